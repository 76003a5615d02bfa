"""From a book's README and its examples' summaries: its web page, and the TeX of its results."""

import base64
import json
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

from seismend.pictures.report import document

Summary = dict[str, Any]
Table = list[list[str]]  # the first row is the heading

COLUMNS = {"label": "SNR, dB", "paper": "paper", "ours": "ours", "gain": "gain"}
COLUMNS |= {"linear": "linear", "sfmend": "sfmend"}
CLAIMS = ["The paper's claim", "Paper", "Ours", "Holds"]
_TEX = str.maketrans(
    {x: f"\\{x}" for x in "%&#_$"} | {"^": r"\^{}", "<": "$<$", ">": "$>$", "/": r"\slash{}"}
)


def summaries_of(book: Path, examples: Sequence[str]) -> dict[str, Summary]:
    return {name: json.loads((book / name / "summary.json").read_text()) for name in examples}


def _scores(summary: Summary) -> Table:
    rows = summary["rows"]
    keys = [key for key in COLUMNS if any(row[key] for row in rows)]
    return [[COLUMNS[key] for key in keys], *([row[key] for key in keys] for row in rows)]


def _claims(summaries: dict[str, Summary]) -> Table:
    return [CLAIMS, *(claim for summary in summaries.values() for claim in summary["claims"])]


def _html_table(table: Table) -> str:
    rows = [
        "".join(f"<{tag}>{escape(cell) or '-'}</{tag}>" for cell in row)
        for row, tag in zip(table, ["th"] + ["td"] * len(table), strict=False)
    ]
    return (
        "<table>" + "".join(f"<tr>{row}</tr>\n" for row in rows) + "</table>\n" if table[1:] else ""
    )


def _html_figure(folder: Path, figure: dict[str, str]) -> str:
    number = figure["number"] and f"Figure {figure['number']} of the paper. "
    caption = escape(number + figure["caption"])
    encoded = base64.b64encode((folder / f"Fig/{figure['name']}.png").read_bytes()).decode()
    image = f'<img alt="{caption}" src="data:image/png;base64,{encoded}">'
    return f"<figure>{image}<figcaption>{caption}</figcaption></figure>\n"


def web_page(book: Path, summaries: dict[str, Summary]) -> str:
    title, *paragraphs = (book / "README.md").read_text().removeprefix("# ").split("\n\n")
    parts = [*(f"<p>{escape(text)}</p>\n" for text in paragraphs), _html_table(_claims(summaries))]
    for name, summary in summaries.items():
        parts.append(f"<h2>{escape(summary['title'])}</h2>\n<p>{escape(summary['text'])}</p>\n")
        parts.append(_html_table(_scores(summary)))
        parts += [_html_figure(book / name, figure) for figure in summary["figures"]]
    return document(title, "".join(parts))


def _tex_table(table: Table, columns: str, may_break: bool = False) -> str:
    """One that `may_break` over pages must not share a page with figures, which would overflow."""
    head, *rows = (" & ".join(cell.translate(_TEX) for cell in row) + r" \\" for row in table)
    lines = "\n".join([r"\toprule", head, r"\midrule" + r"\endhead" * may_break, *rows])
    kind = "longtable" if may_break else "tabular"
    body = rf"\small\begin{{{kind}}}{{{columns}}}{lines}\bottomrule\end{{{kind}}}"
    return f"{{{body}}}" if may_break else rf"\begin{{center}}{body}\end{{center}}"


def results_tex(summaries: dict[str, Summary]) -> str:
    """Defines what `\\result{NAME}` gives in paper.tex. A name that is not here is an error.

    The names are `claims`; and for each example `EXAMPLE`, `EXAMPLE/table` and `EXAMPLE/FIGURE`.
    """
    ragged = r">{{\raggedright\arraybackslash}}p{{{}\textwidth}}".format
    texts = {"claims": _tex_table(_claims(summaries), f"{ragged(0.4)}{ragged(0.2) * 2}l", True)}
    for name, summary in summaries.items():
        texts[name] = summary["text"].translate(_TEX)
        if summary["rows"]:
            table = _scores(summary)
            texts[f"{name}/table"] = _tex_table(table, ragged(0.5) + "r" * (len(table[0]) - 1))
        texts |= {f"{name}/{x['name']}": x["caption"].translate(_TEX) for x in summary["figures"]}
    lines = [
        "% Written by the book's SConstruct, from the results of its examples.",
        r"\sloppy",
        r"\DeclareRobustCommand{\result}[1]{\ifcsname result:#1\endcsname"
        r"\csname result:#1\endcsname\else\errmessage{There is no result #1}\fi}",
        *(
            rf"\expandafter\def\csname result:{key}\endcsname{{{text}}}"
            for key, text in texts.items()
        ),
    ]
    return "\n".join(lines) + "\n"

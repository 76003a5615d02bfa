"""A book's page, from its README and its examples' summaries: `python page.py BOOK EXAMPLE...`."""

import base64
import json
import sys
from html import escape
from pathlib import Path
from typing import Any

from seismend.pictures.report import document

COLUMNS = {"label": "", "paper": "paper", "ours": "ours", "linear": "linear", "sfmend": "sfmend"}


def section(folder: Path) -> str:
    summary: dict[str, Any] = json.loads((folder / "summary.json").read_text())
    parts = [f"<h2>{escape(summary['title'])}</h2>", f"<p>{escape(summary['text'])}</p>"]
    if summary["rows"]:
        columns = [key for key in COLUMNS if any(row[key] for row in summary["rows"])]
        head = "".join(f"<th>{COLUMNS[key] or 'SNR, dB'}</th>" for key in columns)
        cells = (
            "".join(f"<td>{escape(row[key]) or '-'}</td>" for key in columns)
            for row in summary["rows"]
        )
        parts.append(
            "<table>" + "".join(f"<tr>{row}</tr>\n" for row in (head, *cells)) + "</table>"
        )
    for figure in summary["figures"]:
        caption, image = escape(figure["caption"]), ""
        if "picture" in figure:
            encoded = base64.b64encode((folder / figure["picture"]).read_bytes()).decode()
            image = f'<img alt="{caption}" src="data:image/png;base64,{encoded}">'
        parts.append(f"<figure>{image}<figcaption>{caption}</figcaption></figure>")
    return "\n".join(parts) + "\n"


def main() -> None:
    book = Path(sys.argv[1])
    title, *paragraphs = (book / "README.md").read_text().removeprefix("# ").split("\n\n")
    body = "".join(f"<p>{escape(text)}</p>\n" for text in paragraphs)
    body += "".join(section(book / example) for example in sys.argv[2:])
    (book / "index.html").write_text(document(title, body), encoding="utf-8")


if __name__ == "__main__":
    main()

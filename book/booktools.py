"""What the examples' SConstruct files share: steps in Python, figures, tables and claims."""

import json
import os
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import seismend
from seismend.arrays import Array
from seismend.flows import datasets, figures, plain
from seismend.installation import source_digest
from seismend.proj import End, Fetch, Flow, Result, project
from seismend.solvers.linear import linear

__all__ = [
    *("Beats", "Claim", "Compute", "Curves", "Drawing", "Errors", "Figure", "Graphs", "Marine"),
    *("Public", "Reaches", "Remark", "Row", "Skip", "Summary", "np", "seismend"),
]

STYLE = str(Path(__file__).with_name("matplotlibrc"))  # larger letters, for the printed page
os.environ["MATPLOTLIBRC"] = project["ENV"]["MATPLOTLIBRC"] = STYLE
REPRODUCED = 1.5  # dB under a paper's SNR, within which ours counts as reaching it

Verdict = Callable[..., tuple[str, bool]]  # from samples, to our figure and whether a claim holds

_SCORED = "ours", "gain", "linear", "sfmend"  # the columns of a row that name files
_figures: list[dict[str, str]] = []
_rows: list[dict[str, str]] = []
_remarks: list[tuple[list[str], Callable[..., str]]] = []
_claims: list[tuple[str, str, list[str], Verdict]] = []
_baselines: set[str] = set()


def _read(node: Any) -> tuple[Array, Mapping[str, str]]:
    return seismend.read_rsf(node.abspath)


def rule(
    target: str | list[str], sources: list[str], work: Callable[..., None], *settings: object
) -> Any:
    """A step in Python, run again when its `settings`, the SConstruct or seismend change."""
    nodes = project.Command(target, sources, project.Action(work, "Compute $TARGET"))
    stamp = project.Value(repr((settings, source_digest())))
    shared = [*Path(__file__).parent.glob("*.py"), *Path.cwd().parent.glob("*.py")]
    project.Depends(nodes, [stamp, "SConstruct", *map(str, sorted(shared))])
    project.Default(nodes)
    return nodes


def Compute(target: str, sources: str, function: Callable[..., Any], **keys: object) -> None:
    """`function` of the sources' samples, with the first one's header and then `keys`."""

    def work(target: Any, source: Any, env: Any) -> None:
        read = [_read(node) for node in source]
        result = function(*(samples for samples, _ in read))
        seismend.write_rsf(target[0].abspath, result, read[0][1] if read else None, **keys)

    rule(f"{target}.rsf", plain.names(sources, ".rsf"), work, keys)


def Remark(sources: str, function: Callable[..., str]) -> None:
    """A sentence for the example's text, from the sources' samples."""
    _remarks.append((sources.split(), function))


def Public(name: str) -> None:
    """Fetches a public file, and gives its credit. Without the file, the example is skipped."""
    try:
        datasets.locate(name)
    except datasets.DataUnavailable as error:
        Skip(str(error))
    Fetch(name)
    dataset = datasets.DATASETS[name]
    origin = f"from {dataset.repository} on GitHub ({dataset.licence})"
    Remark("", lambda: f"Data: {dataset.credit}, {origin}.")


def Marine(target: str, samples: slice, traces: slice = slice(None)) -> None:
    """A part of the Mississippi Canyon shot."""
    Public("gom_data.npz")

    def work(target: Any, source: Any, env: Any) -> None:
        shot = np.load(source[0].abspath)["data"].T[traces, samples]
        time = {"o1": 0.004 * samples.start, "d1": 0.004, "label1": "Time", "unit1": "s"}
        seismend.write_rsf(target[0].abspath, shot / np.abs(shot).max(), time, label2="Trace")

    rule(f"{target}.rsf", ["gom_data.npz"], work)


def Errors(*results: str, truth: str = "true") -> None:
    """`NAME-error` for each of the `results`."""
    for name in results:
        Compute(f"{name}-error", f"{name} {truth}", np.subtract)


def Figure(
    name: str, panels: Mapping[str, str], options: str, caption: str, number: str = ""
) -> None:
    """The `panels`, from title to file, with one clip. `number` is that of the paper's figure.

    Among the `options` of `sfmendplot`, `ref=FILE` adds an error.
    """
    files = list(panels.values())
    others = " ".join(f"${{SOURCES[{i}]}}" for i in range(1, len(files)))
    files += [word[4:] for word in options.split() if word.startswith("ref=")]
    project.Depends(
        Result(name, files, f"mendplot {others} title='{':'.join(panels)}' {options}"), STYLE
    )
    _figures.append({"name": name, "caption": caption, "number": number})


def Curves(name: str, curves: Mapping[str, str], caption: str, number: str = "") -> None:
    Figure(name, curves, "type=curve", caption, number)


def Drawing(
    name: str, sources: str, draw: Callable[..., None], caption: str, number: str = ""
) -> None:
    """For what `sfmendplot` cannot make. `draw` gets an empty figure, and the sources' samples."""

    def work(target: Any, source: Any, env: Any) -> None:
        from matplotlib import figure

        drawn = figure.Figure(dpi=110, layout="constrained")
        draw(drawn, *(_read(node)[0] for node in source))
        drawn.savefig(target[0].abspath)
        drawn.savefig(target[1].abspath, metadata={"CreationDate": None})

    pictures = rule([f"Fig/{name}.png", f"Fig/{name}.pdf"], plain.names(sources, ".rsf"), work)
    figures.add_targets(project, name, pictures)
    _figures.append({"name": name, "caption": caption, "number": number})


def Graphs(
    name: str, graphs: Mapping[str, Mapping[str, str]], caption: str, number: str = ""
) -> None:
    """SNR against iteration, in two columns. Each of the `graphs` has its title and its curves."""

    def draw(figure: Any, *curves: Array) -> None:
        rows, left = -(-len(graphs) // 2), iter(curves)
        figure.set_size_inches(10, 3.8 * rows)
        for frame, (title, labels) in zip(
            figure.subplots(rows, 2).flat, graphs.items(), strict=True
        ):
            for label in labels:
                curve = next(left).ravel()
                frame.plot(np.arange(len(curve)) + 1, curve, label=f"{label}: {curve[-1]:.1f} dB")
            frame.set(title=title, xlabel="Iteration", ylabel="SNR (dB)")
            frame.grid(alpha=0.3)
            frame.legend(fontsize="small")

    Drawing(name, " ".join(x for y in graphs.values() for x in y.values()), draw, caption, number)


def Row(
    label: str,
    result: str,
    seen: str,
    truth: str = "true",
    paper: str = "",
    mend: str = "",
    also: str = "",
    after: str = "",
) -> None:
    """A row of the table: `result` beside linear interpolation and `sfmend` on the same input.

    `mend` has further arguments for that, and `also` further sources. The row also shows the gain
    over the result that it comes `after`.
    """
    if seen not in _baselines:
        _baselines.add(seen)
        Compute(f"{seen}-linear", seen, linear)
        Flow(f"{seen}-mend", f"{seen} {also}", f"mend {mend}")
    files = {"ours": result, "linear": f"{seen}-linear", "sfmend": f"{seen}-mend", "truth": truth}
    _rows.append({"label": label, "paper": paper, "gain": after, **files})


def Claim(text: str, paper: str, sources: str, verdict: Verdict) -> None:
    """A row of the book's table of claims. `paper` is the evidence that the paper gives."""
    _claims.append((text, paper, sources.split(), verdict))


def Reaches(text: str, published: float, result: str, truth: str = "true") -> None:
    """The claim that a method reaches this SNR."""

    def verdict(found: Array, true: Array) -> tuple[str, bool]:
        snr = seismend.snr(found, true)
        return f"{snr:.2f} dB", snr > published - REPRODUCED

    Claim(text, f"{published:g} dB", f"{result} {truth}", verdict)


def Beats(text: str, paper: str, *results: str, by: float = 0, truth: str = "true") -> None:
    """The claim that each of the `results` is better than the next, `by` so many dB."""

    def verdict(true: Array, *found: Array) -> tuple[str, bool]:
        scores = [seismend.snr(x, true) for x in found]
        return ", ".join(f"{x:.1f}" for x in scores) + " dB", bool(max(np.diff(scores)) < -by)

    Claim(text, paper, " ".join((truth, *results)), verdict)


def _scored(row: dict[str, str], read: Mapping[str, Array]) -> dict[str, str]:
    scores = {key: seismend.snr(read[row[key]], read[row["truth"]]) for key in _SCORED if row[key]}
    cells = {key: f"{score:.1f}" for key, score in scores.items()}
    if row["gain"]:
        cells["gain"] = f"{scores['ours'] - scores['gain']:+.1f}"
    return row | cells


def Summary(title: str, text: str) -> None:
    """Closes an example: scores its rows and claims, and writes summary.json for the book."""
    names = {row[key] for row in _rows for key in (*_SCORED, "truth") if row[key]}
    names.update(*(x[0] for x in _remarks), *(x[2] for x in _claims))

    def work(target: Any, source: Any, env: Any) -> None:
        read = {Path(node.name).stem: _read(node)[0] for node in source if node.suffix == ".rsf"}
        texts = [text, *(remark(*map(read.get, names)) for names, remark in _remarks)]
        claims = []
        for claim, paper, sources, verdict in _claims:
            ours, holds = verdict(*map(read.get, sources))
            claims.append([claim, paper, ours, "yes" if holds else "no"])
        rows = [_scored(row, read) for row in _rows]
        summary = {"title": title, "text": " ".join(texts), "rows": rows, "claims": claims}
        Path(target[0].abspath).write_text(json.dumps(summary | {"figures": _figures}, indent=1))

    files = [f"{name}.rsf" for name in sorted(names)] + [f"Fig/{x['name']}.png" for x in _figures]
    rule("summary.json", files, work)
    End()


def Skip(reason: str) -> None:
    """Ends the SConstruct without an error, and says why here and on the book's page."""
    print(f"Skipped: {reason}")
    summary: dict[str, object] = {"title": Path.cwd().name, "text": f"Skipped: {reason}"}
    summary |= {"rows": [], "claims": [], "figures": [], "skipped": True}
    Path("summary.json").write_text(json.dumps(summary))
    sys.exit(0)

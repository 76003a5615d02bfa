"""The HTML report of `sfmend`: one page, with its pictures inside it."""

import base64
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
from matplotlib.figure import Figure

from seismend import __version__
from seismend.arrays import Array, decibels, energy
from seismend.gathers.edits import Edit
from seismend.geometry.axes import Axis
from seismend.pictures import plots

TRACES_SHOWN = 4
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 72em; margin: 2em auto; padding: 0 1em }
img { max-width: 100% }
pre { background: #f3f3f3; padding: 0.7em; white-space: pre-wrap; overflow-wrap: anywhere }
table { border-collapse: collapse }
th, td { border-bottom: 1px solid #ccc; padding: 0.2em 1em; text-align: right }
th:first-child, td:first-child { text-align: left }
"""


@dataclass(frozen=True)
class GatherReport:
    """What the page shows of a result. The fields are those of `seismend.Assessment`."""

    summary: str
    data: Array
    error: Array
    live: Array
    recorded: Array
    held: Array
    predictions: Array
    scores: Mapping[str, float]
    weights: Mapping[str, float]
    faults: Sequence[Edit]
    _mended: Array
    _raw: Array


def page(result: GatherReport, axes: list[Axis], command: str) -> str:
    axes = [*axes, *[Axis(1)] * (2 - len(axes))]
    axes = [Axis(a.n, a.o, a.d, a.label or f"Axis {i}", a.unit) for i, a in enumerate(axes, 1)]
    live = result.live.reshape([axis.n for axis in reversed(axes[1:])])
    across, where = _section(live)
    place = ", ".join(
        f"{axis.label} = {axis.coordinates[i]:g}"
        for axis, i in zip(axes[1:], reversed(where), strict=True)
        if not isinstance(i, slice) and axis.n > 1
    )

    def panel(array: Array, title: str) -> plots.Panel:
        section = array.reshape(*live.shape, -1)[where]
        return plots.Panel.of(section, [axes[0], axes[across]], title)

    pair = [panel(result.recorded, "Input"), panel(result.data, "Output")]
    style = plots.Style.of(pair, 99, None, "gray", "Amplitude")
    parts = {
        "Input, output and error": (
            f"One section, at {place}. " * bool(place) + "About 95% of the true errors are expected"
            " to lie within twice the standard error.",
            image(_sections(pair, panel(result.error, "Standard error"), style), "sections"),
        ),
        "Mask": ("Recorded traces are dark.", image(_mask(live, axes), "mask")),
        "f-k spectra": ("", image(plots.draw(pair, ["fk"], style), "f-k spectra")),
        "Held-out traces": _held_out(result, axes[0]),
        "Predictors": (
            "Held-out traces have fewer near neighbours than the missing ones, so under regular or"
            " jittered sampling these scores are lower than the expected SNR.",
            table_of(result.scores, result.weights),
        ),
    }
    if result.faults:
        rows = np.unique([edit.trace for edit in result.faults], return_index=True)
        raw = result._raw[rows[1][:60]]
        parts["Bad traces"] = edits_shown(result.faults, raw, result._mended[rows[1][:60]], axes[0])
    return whole_page("sfmend report", result.summary, parts, command)


def whole_page(title: str, summary: str, parts: dict[str, tuple[str, str]], command: str) -> str:
    """Each part has a heading, a text, and its content in HTML."""
    if command:
        parts["Command"] = "", f"<pre>{text_of(command)}</pre>"
    body = "".join(
        f"<h2>{name}</h2>\n<p>{text_of(text)}</p>\n{content}\n"
        for name, (text, content) in parts.items()
    )
    return document(title, f"<p><strong>{text_of(summary)}.</strong></p>\n{body}")


def side_by_side(panels: Mapping[str, Array], time: Axis, like: Array) -> str:
    """Rows of traces, all with the clip that suits those `like` them."""
    shown = [
        plots.Panel.of(x, [time, Axis(len(x), 1, 1, "Trace")], name) for name, x in panels.items()
    ]
    style = plots.Style.of([plots.Panel.of(like, shown[0].axes, "")], 99, None, "gray", "Amplitude")
    return image(plots.draw(shown, ["section"], style), ", ".join(panels))


def edits_shown(edits: Sequence[Edit], raw: Array, mended: Array, time: Axis) -> tuple[str, str]:
    """`raw` and `mended` are the first of the traces that have the edits."""
    panels = {"As recorded": raw, "Mended": mended, "Taken out": raw - mended}
    rows = "".join(
        f"<tr><td>{x.trace + 1}</td><td>{x.kind}</td><td>{x.size:.1f}</td></tr>\n"
        for x in edits[:60]
    )
    table = f"<table>\n<tr><th>trace</th><th>edit</th><th>size, dB</th></tr>\n{rows}</table>"
    text = f"The first {len(raw)} of {len({x.trace for x in edits})}; edits= lists them all."
    return text, side_by_side(panels, time, mended) + table


def document(title: str, body: str) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{text_of(title)}</title>\n<style>{_STYLE}</style>\n<h1>{text_of(title)}</h1>\n{body}"
        f"<footer>seismend {__version__}</footer>\n</html>\n"
    )


def text_of(text: str) -> str:
    return escape(plots.readable(text))


def image(figure: Figure, name: str) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    encoded = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="{name}" src="data:image/png;base64,{encoded}">'


def _section(live: Array) -> tuple[int, tuple[int | slice, ...]]:
    """The longest axis, by its place among all axes, and a line along it that is typical."""
    axis = max(reversed(range(live.ndim)), key=lambda i: live.shape[i])
    shares = live.mean(axis=axis)
    typical = np.median(shares[shares > 0])
    off_centre = sum(np.ix_(*(np.abs(np.arange(n) / n - 0.5) for n in shares.shape)))
    index = np.unravel_index(np.argmin(np.abs(shares - typical) + 0.02 * off_centre), shares.shape)
    where: list[int | slice] = [int(i) for i in index]
    where.insert(axis, slice(None))
    return live.ndim - axis, tuple(where)


def _sections(pair: list[plots.Panel], error: plots.Panel, style: plots.Style) -> Figure:
    figure = Figure(figsize=(12, 5), dpi=110, layout="constrained")
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=(2, 1.15))[0]
    plots.sections(left, pair, style)
    frame, (time, space) = right.subplots(), error.axes
    top = plots.Style.of([error], 99, None, "gray", None).clip
    right.colorbar(
        plots.image(frame, error.data, space, time, "viridis", 0, top), label="Amplitude"
    )
    frame.set_title(error.title)
    return figure


def _mask(live: Array, axes: list[Axis]) -> Figure:
    """Further axes are unrolled: even ones to the right and odd ones down."""
    right, down = list(range(live.ndim)[::-2][::-1]), list(range(live.ndim - 1)[::-2][::-1])
    flat = live.transpose(*right, *down).reshape(np.prod([live.shape[i] for i in right]), -1)

    def unrolled(group: list[int], n: int) -> Axis:
        members = [axes[live.ndim - i] for i in reversed(group)]
        return (
            members[0]
            if len(members) == 1
            else Axis(n, label=" within ".join(a.label for a in members))
        )

    figure = Figure(figsize=(12, 4 if down else 1.2), dpi=110, layout="constrained")
    frame = figure.subplots()
    plots.image(
        frame, flat, unrolled(right, len(flat)), unrolled(down, flat.shape[1]), "gray_r", 0, 1.3
    )
    if not down:
        frame.set_yticks([])
    return figure


def _held_out(result: GatherReport, time: Axis) -> tuple[str, str]:
    truth = result.recorded[result.held]
    if not len(truth):
        return "No trace was held out.", ""
    scores = [
        decibels(energy(x), energy(x - y)) for x, y in zip(truth, result.predictions, strict=True)
    ]
    ranks = np.unique(np.linspace(0, len(truth) - 1, TRACES_SHOWN).round().astype(int))
    figure = Figure(figsize=(12, 0.6 + 1.4 * len(ranks)), dpi=110, layout="constrained")
    frames = figure.subplots(len(ranks), 1, sharex=True, squeeze=False)[:, 0]
    for frame, row in zip(frames, np.argsort(scores)[::-1][ranks], strict=True):
        frame.plot(time.coordinates, truth[row], "k", linewidth=1.2, label="recorded")
        frame.plot(
            time.coordinates, result.predictions[row], "C1", linewidth=0.8, label="predicted"
        )
        frame.set_title(
            f"Trace {np.flatnonzero(result.held)[row]}: {scores[row]:.1f} dB",
            loc="left",
            fontsize=10,
        )
    frames[0].legend(loc="upper right", ncols=2)
    frames[-1].set_xlabel(plots.label(time))
    overall = decibels(energy(truth), energy(truth - result.predictions))
    text = (
        f"{len(truth)} recorded traces were hidden and predicted from the rest, at"
        f" {overall:.1f} dB. These run from the best to the worst."
    )
    return text, image(figure, "held-out traces and their predictions")


def table_of(scores: Mapping[str, float], weights: Mapping[str, float]) -> str:
    rows = "".join(
        f"<tr><td>{name}</td><td>{score:.1f}</td>"
        f"<td>{f'{weights[name]:.0%}' if name in weights else 'dropped'}</td></tr>\n"
        for name, score in scores.items()
    )
    head = "<tr><th>method</th><th>held-out SNR, dB</th><th>mean weight</th></tr>"
    return f"<table>\n{head}\n{rows}</table>"

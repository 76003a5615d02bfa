"""The HTML report of `sfmendsurvey`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from seismend.arrays import Array, decibels, energy
from seismend.gathers.edits import Edit
from seismend.geometry.axes import Axis
from seismend.pictures import report, statics_report

MOST_POINTS = 20_000  # on a map
MOST_EDITS = 60  # traces
BINS = 8  # of offset and of azimuth, in which amplitudes are averaged
FEWEST = 3  # traces in a bin whose mean is drawn
NARROW = 0.9  # the mean of exp(2i azimuth), above which a survey has only one azimuth


@dataclass(frozen=True)
class Reflector:
    """Its `time` in seconds, and its `recorded` and `predicted` amplitudes on some traces.

    Their `offsets` are (traces, 2), from source to receiver.
    """

    time: float
    offsets: Array
    recorded: Array
    predicted: Array


@dataclass(frozen=True)
class SurveyReport:
    """`known` and `wanted` are coordinates, and `energies` each wanted trace's signal and error.

    Some `traces` were held out and `predicted`. The predictors have `scores` and `weights`, and the
    corrections `gains`. `raw` and `mended` are the first traces with `edits`. New traces are
    expected at `ratio` times the true amplitude. The predictions have `held_ratio` times it, and
    are also picked on the strongest `reflector`.
    """

    summary: str
    known: Array
    wanted: Array
    prestack: bool
    energies: Array
    traces: Array
    predicted: Array
    time: Axis
    scores: Mapping[str, float]
    weights: Mapping[str, float]
    gains: Mapping[str, float]
    edits: Sequence[Edit]
    raw: Array
    mended: Array
    ratio: float | None
    held_ratio: float | None
    reflector: Reflector | None


def page(shown: SurveyReport, command: str, statics: Mapping[str, tuple[str, str]]) -> str:
    """`statics` are the parts about the stations' terms."""
    parts = {
        "Maps": ("Fold counts the midpoints in each square.", report.image(_maps(shown), "maps"))
    }
    parts |= statics
    if len(shown.traces):
        left = shown.traces - shown.predicted
        panels = {
            "Recorded": shown.traces,
            "Predicted from the others": shown.predicted,
            "Leakage": left,
        }
        parts["Leakage"] = (
            "These recorded traces were hidden, and predicted at"
            f" {decibels(energy(shown.traces), energy(left)):.1f} dB. Events in the last panel are"
            " signal that new traces will lack.",
            report.side_by_side(panels, shown.time, shown.traces),
        )
    if shown.ratio is not None:
        parts["Amplitudes"] = _amplitudes(shown.ratio, shown.held_ratio, shown.reflector)
    if shown.gains or len(shown.traces):
        parts["Corrections"] = statics_report.gains(shown.gains)
    if len(shown.traces):
        parts["Predictors"] = "", report.table_of(shown.scores, shown.weights)
    if shown.edits:
        parts["Bad traces"] = report.edits_shown(shown.edits, shown.raw, shown.mended, shown.time)
    return report.whole_page("sfmendsurvey report", shown.summary, parts, command)


def _amplitudes(ratio: float, held: float | None, reflector: Reflector | None) -> tuple[str, str]:
    text = (
        "What cannot be predicted fades toward zero. New traces are expected to have"
        f" {ratio:.2f} of their true amplitude."
    )
    if held is not None:
        text += f" The held-out traces above, which may be easier or harder, have {held:.2f}."
    if reflector is None:
        return text, ""
    text += (
        f" The strongest reflector is at {reflector.time:.3f} s. Its amplitudes are picked without"
        " the stations' terms, and the lines join their means. Where the lines part, new traces"
        " would bias AVO."
    )
    return text, report.image(_avo(reflector), "amplitude against offset and azimuth")


def _avo(reflector: Reflector) -> Figure:
    east, north = reflector.offsets.T
    azimuths = np.arctan2(east, north)
    keys = {"Offset": np.hypot(east, north)}
    if abs(keys["Offset"] @ np.exp(2j * azimuths)) < NARROW * keys["Offset"].sum():
        keys["Azimuth, degrees clockwise from y"] = np.degrees(azimuths) % 180
    figure = Figure(figsize=(12, 4), dpi=110, layout="constrained")
    frames = figure.subplots(1, len(keys), sharey=True, squeeze=False)[0]
    for frame, (label, key) in zip(frames, keys.items(), strict=True):
        counts, edges = np.histogram(key, BINS)
        full = counts >= FEWEST
        for name, values, style in (
            ("recorded", reflector.recorded, "k-"),
            ("predicted from the others", reflector.predicted, "C1--"),
        ):
            x, y = (np.histogram(key, edges, weights=x)[0][full] for x in (key, values))
            frame.plot(key, values, style.rstrip("-") + ".", markersize=3, alpha=0.4)
            frame.plot(x / counts[full], y / counts[full], style, linewidth=2, label=name)
        frame.axhline(0, color="0.8")
        frame.set_xlabel(label)
    frames[0].set_ylabel("Amplitude")
    frames[0].legend()
    return figure


def _midpoints(coordinates: Array, prestack: bool) -> Array:
    flat = np.pad(coordinates, ((0, 0), (0, 1)))[:, :2]
    return np.asarray((flat + coordinates[:, 2:]) / 2 if prestack else flat)


def _maps(shown: SurveyReport) -> Figure:
    figure = Figure(figsize=(12, 7.5), dpi=110, layout="constrained")
    charts = list(figure.subplots(2, 3).flat)
    frames = iter(charts)
    known, wanted = (_midpoints(x, shown.prestack) for x in (shown.known, shown.wanted))
    points = {"Midpoints": (known, wanted)}
    if shown.prestack:
        points = {
            name: (shown.known[:, i : i + 2], shown.wanted[:, i : i + 2])
            for name, i in (("Sources", 0), ("Receivers", 2))
        } | points
    for name, (old, new) in points.items():
        frame = next(frames)
        for locations, colour, label in (new, "C1", "wanted"), (old, "k", "recorded"):
            frame.plot(
                *locations[:: len(locations) // MOST_POINTS + 1].T,
                ".",
                color=colour,
                markersize=2,
                label=label,
            )
        frame.set_title(name)
    frame.legend(markerscale=4)
    both = np.concatenate([known, wanted])
    edges = np.histogram2d(both[:, 0], both[:, 1], bins=int(np.clip(len(known) ** 0.5 / 6, 4, 80)))[
        1:
    ]
    before, new, signal, error = (
        np.histogram2d(x[:, 0], x[:, 1], edges, weights=w)[0].T
        for x, w in (
            (known, None),
            (wanted, None),
            (wanted, shown.energies[:, 0]),
            (wanted, shown.energies[:, 1]),
        )
    )
    snr = np.where(new > 0, 10 * np.log10((signal + 1e-30) / (error + 1e-30)), np.nan)
    for name, values in {
        "Fold before": before,
        "Fold after": before + new,
        "Expected SNR, dB": snr,
    }.items():
        frame = next(frames)
        figure.colorbar(frame.pcolormesh(*edges, np.where(values != 0, values, np.nan)))
        frame.set_title(name)
    for frame in frames:
        frame.remove()
    for frame in figure.axes:
        frame.tick_params(labelsize=7)
    for frame in charts:
        frame.locator_params(nbins=4)
        frame.ticklabel_format(style="plain", useOffset=False)
    return figure

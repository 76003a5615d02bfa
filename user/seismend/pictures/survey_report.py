"""The HTML report of `sfmendsurvey`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from seismend.arrays import Array, decibels, energy
from seismend.gathers.edits import Edit
from seismend.geometry.axes import Axis
from seismend.pictures import report, stack_report, statics_report, survey_maps

BINS = 8  # of offset and of azimuth, in which amplitudes are averaged
FEWEST = 3  # traces in a bin whose mean is drawn
NARROW = 0.9  # the mean of exp(2i azimuth), above which a survey has only one azimuth


@dataclass(frozen=True)
class Reflector:
    """Its `time` in seconds, and its `recorded` and `predicted` amplitudes on some traces.

    Their `offsets` are x + iy, from source to receiver.
    """

    time: float
    offsets: Array
    recorded: Array
    predicted: Array


@dataclass(frozen=True)
class Hidden:
    """Some held-out traces as they were `recorded` and `predicted`, and picks on a `reflector`."""

    recorded: Array
    predicted: Array
    reflector: Reflector | None


@dataclass(frozen=True)
class SurveyReport:
    """`counts` are of the recorded traces, the new ones, and all that are stacked after filling.

    New traces are `expected` at an SNR, between a low and a high one, over the `judged` samples;
    and at `ratio` times their true amplitude. The predictors have `scores` and `weights`, and the
    corrections `gains`. `raw` and `mended` are the first traces with `edits`.
    """

    summary: str
    counts: tuple[int, int, int]
    replaces: bool
    preserves: bool
    denoises: bool
    expected: tuple[float, float, float] | None
    is_tested: bool
    ratio: float | None
    time: Axis
    judged: slice
    coverage: survey_maps.Coverage
    stacks: stack_report.Stacks
    hidden: Hidden | None
    scores: Mapping[str, float]
    weights: Mapping[str, float]
    gains: Mapping[str, float]
    edits: Sequence[Edit]
    raw: Array
    mended: Array


def page(shown: SurveyReport, command: str, statics: Mapping[str, tuple[str, str]]) -> str:
    """`statics` are the parts about the stations' terms."""
    parts = {"Result": _result(shown)}
    on_a_map, hidden = shown.coverage.on_a_map, shown.hidden
    parts |= stack_report.parts(shown.stacks, shown.time, shown.judged, on_a_map, _fate(shown))
    parts |= survey_maps.parts(shown.coverage)
    if hidden and hidden.reflector:
        parts["Amplitudes"] = _amplitudes(hidden.reflector)
    if hidden:
        parts["Held-out traces"] = _held_out(hidden, shown)
    parts |= statics
    if shown.gains or hidden:
        parts["Corrections"] = statics_report.gains(shown.gains)
    if hidden:
        parts["Predictors"] = "", report.table_of(shown.scores, shown.weights)
    if shown.edits:
        parts["Bad traces"] = report.edits_shown(shown.edits, shown.raw, shown.mended, shown.time)
    summary = shown.summary[0].upper() + shown.summary[1:]
    return report.whole_page("sfmendsurvey report", summary, parts, command)


def _result(shown: SurveyReport) -> tuple[str, str]:
    recorded, new, after = shown.counts
    rows = {"Recorded traces": f"{recorded}", "New traces": f"{new}", "Traces after": f"{after}"}
    text = (
        "The output takes the place of the recorded traces, so After is the output alone."
        if shown.replaces
        else "Before is the recorded traces, and After is those together with the new ones."
    )
    if shown.expected:
        snr, low, high = shown.expected
        times = shown.time.coordinates[shown.judged]
        rows["Expected SNR of the new traces"] = f"{snr:.1f} dB"
        rows["Its range, in nine runs of ten"] = f"{low:.1f} to {high:.1f} dB"
        rows["Times that are judged"] = f"{times[0]:.3f} to {times[-1]:.3f} s"
        if not shown.is_tested:
            text += " No held-out trace was as hard as the new ones, so their SNR may be less."
    if shown.ratio is not None:
        text += (
            " What cannot be predicted fades toward zero. New traces are expected to have"
            f" {shown.ratio:.2f} of their true amplitude."
        )
    cells = "".join(f"<tr><td>{name}</td><td>{x}</td></tr>\n" for name, x in rows.items())
    return text, f"<table>\n{cells}</table>"


def _fate(shown: SurveyReport) -> str:
    """What became of the leakage."""
    if shown.preserves:
        return "These residuals were carried to the new traces, which keep any geology seen here."
    lacking = "all traces of the output" if shown.denoises else "the new traces"
    return f"Any geology seen here is missing from {lacking}; preserve=y carries it to new ones."


def _held_out(hidden: Hidden, shown: SurveyReport) -> tuple[str, str]:
    missed = hidden.recorded - hidden.predicted
    panels = {
        "Recorded": hidden.recorded,
        "Predicted from the others": hidden.predicted,
        "Difference": missed,
    }
    score = decibels(energy(hidden.recorded[:, shown.judged]), energy(missed[:, shown.judged]))
    text = (
        f"These recorded traces were hidden, and predicted at {score:.1f} dB. That figure counts"
        " their own noise as error. Events in the last panel could not be predicted."
    )
    text += " The traces are in order of offset." * shown.coverage.prestack
    text += " Each pair has the recorded trace's automatic gain." * shown.stacks.has_gain
    return text, report.side_by_side(panels, shown.time, hidden.recorded)


def _amplitudes(reflector: Reflector) -> tuple[str, str]:
    text = (
        f"The strongest reflector is at {reflector.time:.3f} s. Its amplitudes are picked on"
        " recorded traces that were hidden, and on their predictions, without the stations' terms."
        " The lines join their means. Where the lines part, new traces would bias AVO."
        " Strong noise also parts them, since it raises the recorded peaks."
    )
    return text, report.image(_avo(reflector), "amplitude against offset and azimuth")


def _avo(reflector: Reflector) -> Figure:
    east, north = reflector.offsets.real, reflector.offsets.imag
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

"""The parts of a survey's report that show its stack: before and after filling, and the leakage."""

from collections.abc import Mapping
from dataclasses import dataclass

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from seismend.arrays import Array
from seismend.geometry.axes import Axis
from seismend.pictures import plots, report
from seismend.pictures.survey_maps import draw_cells

CLIP = 99  # percentile of the amplitudes
EMPTY = "#f6ecd2"  # the colour of a bin with no trace
GAINS = 1, 2, 3, 5, 10, 20  # of a faint panel; what needs more is of no account


@dataclass(frozen=True)
class TimeSlices:
    """At `times` in seconds. The `panels` are (across, along, times), between these `corners`."""

    times: Array
    corners: Array
    panels: Mapping[str, Array]


@dataclass(frozen=True)
class Stacks:
    """The `sections` are (bins, samples), `along` a line between two `ends`, which are x + iy.

    They and the panels of the `slices` are named Before, After and perhaps Leakage. A bin with no
    trace has NaN. The `strongest` event is at that sample.
    """

    sections: Mapping[str, Array]
    along: Axis
    ends: Array
    strongest: int
    slices: TimeSlices | None
    has_moveout: bool
    has_gain: bool
    lacks_terms: bool


def parts(
    stacks: Stacks, time: Axis, judged: slice, on_a_map: bool, fate: str
) -> dict[str, tuple[str, str]]:
    """`fate` is a sentence on what became of the leakage."""
    sections, slices = _with_difference(stacks.sections), stacks.slices
    clip = _clip(*(sections[name][:, judged] for name in ("Before", "After")))
    start, end = (f"({x.real:.7g}, {x.imag:.7g})" for x in stacks.ends.round(2) + 0)
    text = f"The line runs from {start} to {end}, through the middle of the new traces. "
    text += "Normal moveout is applied. " if stacks.has_moveout else "No moveout is applied. "
    text += "The stations' terms are taken out. " * stacks.lacks_terms
    text += "Each trace gets an automatic gain. " * stacks.has_gain
    text += "All panels have one clip, and bins with no trace are tinted."
    if (share := _share(sections["Difference"], sections["Before"], judged)) is not None:
        text += f" In the bins that both have, the difference has {share} of the energy before."
    shown = {name: sections[name] for name in ("Before", "After", "Difference")}
    found = {"Stack": (text, report.image(_sections(shown, stacks, time, clip), "stack"))}
    if slices:
        cubes = _with_difference(slices.panels)
        drawn = _slices({name: cubes[name] for name in shown}, slices, on_a_map)
        text = "They cut the strongest events of the stack, about the middle of the line above."
        found["Time slices"] = text, report.image(drawn, "time slices")
    if "Leakage" in sections:
        found["Leakage"] = _leakage(stacks, time, judged, clip, on_a_map, fate)
    return found


def _leakage(
    stacks: Stacks, time: Axis, judged: slice, clip: float, on_a_map: bool, fate: str
) -> tuple[str, str]:
    before, leakage = stacks.sections["Before"], stacks.sections["Leakage"]
    text = (
        "This is the stack of what was taken for noise: each recorded trace less its own"
        " prediction. It should show no geology."
    )
    if (share := _share(leakage, before, judged)) is not None:
        text += f" On the line it has {share} of the stack's energy."
    gain = _gain(clip, leakage[:, judged])
    shown = {"Before": before, "Leakage": leakage}
    shown |= {f"Leakage, {gain} times stronger": gain * leakage} if gain > 1 else {}
    pictures = report.image(_sections(shown, stacks, time, clip), "leakage")
    if slices := stacks.slices:
        before, leakage = slices.panels["Before"], slices.panels["Leakage"]
        gain = _gain(_clip(before), leakage)
        shown = {"Before": before, "Leakage": leakage}
        shown |= {f"Leakage, {gain} times stronger": gain * leakage} if gain > 1 else {}
        pictures += report.image(_slices(shown, slices, on_a_map), "time slices of the leakage")
    return f"{text} {fate}", pictures


def _with_difference(panels: Mapping[str, Array]) -> dict[str, Array]:
    """A bin that was empty has changed by all that it now holds."""
    return {**panels, "Difference": panels["After"] - np.nan_to_num(panels["Before"])}


def _clip(*panels: Array) -> float:
    sizes = np.abs(np.concatenate([x.ravel() for x in panels]))
    return float(np.percentile(sizes[sizes > 0], CLIP)) if (sizes > 0).any() else 1.0


def _gain(clip: float, faint: Array) -> int:
    """A round number that brings a `faint` panel near the `clip`."""
    most = clip / _clip(faint) if (np.abs(faint) > 0).any() else 1
    return max(x for x in GAINS if x <= max(most, 1))


def _share(part: Array, whole: Array, judged: slice) -> str | None:
    """Of the energy, in the bins that both have."""
    both = np.isfinite(part + whole).all(axis=1)
    part, whole = part[both, judged], whole[both, judged]
    if not whole.any():
        return None
    size = np.abs(whole).max()
    share = np.square(part / size).sum() / np.square(whole / size).sum()
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"


def _sections(panels: Mapping[str, Array], stacks: Stacks, time: Axis, clip: float) -> Figure:
    figure = Figure(figsize=(12, 5), dpi=110, layout="constrained")
    frames = figure.subplots(1, len(panels), sharey=True)
    for frame, (title, section) in zip(frames, panels.items(), strict=True):
        drawn = plots.image(frame, section, stacks.along, time, "gray", -clip, clip)
        frame.set(title=title, facecolor=EMPTY)
        frame.label_outer()
    figure.colorbar(drawn, ax=frames, label="Amplitude")
    return figure


def _slices(panels: Mapping[str, Array], slices: TimeSlices, on_a_map: bool) -> Figure:
    """A row for each time, with a clip of its own."""
    figure = Figure(figsize=(12, 3.6 * len(slices.times)), dpi=110, layout="constrained")
    rows = figure.subplots(len(slices.times), len(panels), squeeze=False)
    colours = mpl.colormaps["RdBu"].with_extremes(bad=EMPTY)
    for i, (frames, time) in enumerate(zip(rows, slices.times, strict=True)):
        limits = _clip(*(slices.panels[x][..., i] for x in ("Before", "After"))) * np.array([-1, 1])
        for frame, (title, cube) in zip(frames, panels.items(), strict=True):
            mesh = draw_cells(frame, slices.corners, cube[..., i], colours, limits, on_a_map)
            frame.set_title(f"{title}, at {time:.3f} s")
            frame.tick_params(labelleft=frame is frames[0])
        figure.colorbar(mesh, ax=frames, label="Amplitude")
    return figure

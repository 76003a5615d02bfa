"""The parts of a survey's report that show its stations, fold and expected SNR."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Colormap
from matplotlib.figure import Figure

from seismend.arrays import Array
from seismend.pictures import report


@dataclass(frozen=True)
class Coverage:
    """The sources and receivers of some `recorded` and `new` traces, as x + iy, and maps of cells.

    A cell is `merged` times as long as a bin, which has `steps`: one on a line, and else two. The
    bins are the output's if that `is_grid`. The cells have `corners`, a fold `before` and `after`,
    and the expected `snr` of their new traces, all of the shape (across, along).
    """

    recorded: tuple[Array, Array]
    new: tuple[Array, Array]
    prestack: bool
    on_a_map: bool
    corners: Array
    steps: tuple[float, ...]
    merged: int
    is_grid: bool
    before: Array
    after: Array
    snr: Array


def parts(coverage: Coverage) -> dict[str, tuple[str, str]]:
    size = " by ".join(f"{x:.4g}" for x in coverage.steps)
    whose = "the output's grid" if coverage.is_grid else "the recorded survey"
    text = f"The bins are those of {whose}, and measure {size}."
    if coverage.merged > 1:
        text += f" Each value is the mean of {coverage.merged} bins along each axis."
    for name, fold in ("Before", coverage.before), ("After", coverage.after):
        if fold.any():
            low, usual, high = (
                f"{x:.3g}" for x in np.percentile(fold[fold > 0], (5, 50, 95), method="nearest")
            )
            text += f" {name}, the median fold is {usual}, and nine in ten of the bins with traces"
            text += f" have {low} to {high}."
    drawn = _profiles(coverage) if len(coverage.steps) == 1 else _maps(coverage)
    return {
        "Fold": (text, report.image(drawn, "fold and expected SNR")),
        "Layout": ("", report.image(_layout(coverage), "layout")),
    }


def draw_cells(
    frame: Axes,
    corners: Array,
    values: Array,
    colours: str | Colormap,
    limits: Array,
    on_a_map: bool,
) -> QuadMesh:
    """Cells with no value stay blank."""
    low, high = limits
    mesh = frame.pcolormesh(corners.real, corners.imag, values, cmap=colours, vmin=low, vmax=high)
    _as_map(frame, on_a_map)
    return mesh


def _as_map(frame: Axes, is_to_scale: bool) -> None:
    if is_to_scale:
        frame.set_aspect("equal", "datalim")
    frame.tick_params(labelsize=8)
    frame.locator_params(nbins=4)
    frame.ticklabel_format(style="plain", useOffset=False)


def _maps(coverage: Coverage) -> Figure:
    figure = Figure(figsize=(12, 4.3), dpi=110, layout="constrained")
    has_new = bool(np.isfinite(coverage.snr).any())
    frames = figure.subplots(1, 2 + has_new)
    folds = {"Fold before": coverage.before, "Fold after": coverage.after}
    limits = np.array([0, max(x.max() for x in folds.values())])
    for frame, (title, fold) in zip(frames, folds.items(), strict=False):
        values = np.where(fold > 0, fold, np.nan)
        mesh = draw_cells(frame, coverage.corners, values, "viridis", limits, coverage.on_a_map)
        frame.set_title(title)
    figure.colorbar(mesh, ax=frames[:2], location="bottom", aspect=50, label="Traces in a bin")
    if has_new:
        limits = np.nanpercentile(coverage.snr, (1, 99)) + np.array([-0.5, 0.5])
        mesh = draw_cells(
            frames[2], coverage.corners, coverage.snr, "magma", limits, coverage.on_a_map
        )
        frames[2].set_title("Expected SNR of the new traces")
        figure.colorbar(mesh, location="bottom", aspect=25, label="dB")
    return figure


def _profiles(coverage: Coverage) -> Figure:
    figure = Figure(figsize=(12, 4.3), dpi=110, layout="constrained")
    upper, lower = figure.subplots(2, 1, sharex=True, height_ratios=(2, 1))
    edges = np.abs(coverage.corners[0] - coverage.corners[0, 0]) - coverage.steps[0] / 2
    upper.stairs(coverage.after[0], edges, fill=True, color="C1", alpha=0.6, label="after")
    upper.stairs(coverage.before[0], edges, color="k", label="before")
    upper.set_ylabel("Fold")
    upper.legend()
    lower.plot((edges[1:] + edges[:-1]) / 2, coverage.snr[0], "C1.")
    lower.set(xlabel="Distance along the line", ylabel="Expected SNR, dB")
    return figure


def _layout(coverage: Coverage) -> Figure:
    titles = ("Sources", "Receivers") if coverage.prestack else ("Traces",)
    is_line = len(coverage.steps) == 1
    figure = Figure(figsize=(12, 2.5 if is_line else 4.3), dpi=110, layout="constrained")
    frames = figure.subplots(1, len(titles), squeeze=False)[0]
    for end, (frame, title) in enumerate(zip(frames, titles, strict=True)):
        for ends, style, size, label in (
            (coverage.new, "C1.", 5, "new"),
            (coverage.recorded, "k.", 2.5, "recorded"),
        ):
            points = np.unique(ends[end])
            frame.plot(points.real, points.imag, style, markersize=size, label=label)
        frame.set_title(title)
        _as_map(frame, coverage.on_a_map)
    figure.legend(handles=list(frame.lines), markerscale=2, loc="outside right upper")
    return figure

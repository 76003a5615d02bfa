"""Drawing sections, f-k spectra, cube slices and curves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import AxesImage

from seismend.arrays import Array
from seismend.errors import SeismendError
from seismend.geometry.axes import Axis

SPECTRUM_RANGE = 60  # dB
MOST_CURVES = 12  # of one panel


@dataclass(frozen=True)
class Panel:
    """`axes` are in RSF order: time first."""

    data: Array
    axes: list[Axis]
    title: str

    @classmethod
    def of(cls, data: Array, axes: list[Axis], title: str) -> "Panel":
        """Real values, without spatial axes of length 1."""
        kept = [axes[0], *(axis for axis in axes[1:] if axis.n > 1)]
        kept += [Axis(1)] * (2 - len(kept))
        values = np.abs(data) if np.iscomplexobj(data) else data
        values = np.where(np.isfinite(values), values, np.nan)
        return cls(values.reshape([axis.n for axis in reversed(kept)]), kept, _plain(title))

    def middle(self, dimensions: int) -> Array:
        return np.asarray(self.data[tuple(n // 2 for n in self.data.shape[:-dimensions])])


Row = tuple[str, Sequence[Panel | None]]  # a kind of picture, and its panels; None leaves a blank
Limits = tuple[tuple[float | None, float | None], ...]  # the first and last shown, on axes 1 and 2


@dataclass(frozen=True)
class Style:
    clip: float
    color: str
    bar: str | None
    from_zero: bool = False
    limits: Limits = ((None, None), (None, None))

    @classmethod
    def of(
        cls,
        panels: list[Panel],
        pclip: float,
        clip: float | None,
        color: str,
        bar: str | None,
        *more: Any,
    ) -> "Style":
        if color not in mpl.colormaps:
            raise SeismendError(f"color={color} is no Matplotlib colour map; try gray or RdBu")
        sizes = [np.abs(panel.data[np.abs(panel.data) > 0]) for panel in panels]
        found = max((float(np.percentile(x, pclip)) for x in sizes if x.size), default=1.0)
        return cls(clip or found, color, bar and _plain(bar), *more)


def draw(panels: list[Panel], kinds: Sequence[str], style: Style) -> Figure:
    """A row of the `panels` for each of the `kinds`."""
    return draw_rows([(kind, panels) for kind in kinds], style)


def draw_rows(rows: Sequence[Row], style: Style) -> Figure:
    """All sections share the clip of the `style`, and all spectra one peak."""
    kinds = [kind for kind, _ in rows]
    columns = max((len(panels) for kind, panels in rows if kind != "curve"), default=2)
    heights = [{"section": 5.0, "cube": 5.0}.get(kind, 3.6) for kind in kinds]
    width = (5.0 if "cube" in kinds else 3.6) * columns + 1.2
    figure = Figure(figsize=(width, sum(heights)), dpi=110, layout="constrained")
    strips = figure.subfigures(len(rows), 1, squeeze=False, height_ratios=heights)[:, 0]
    spectra = [_spectrum(x) for kind, panels in rows if kind == "fk" for x in panels if x]
    peak = max((x.max() for x in spectra), default=0) or 1.0
    for strip, (kind, panels) in zip(strips, rows, strict=True):
        padded = [*panels, *[None] * (columns - len(panels))]
        if kind == "fk":
            _spectra(strip, padded, peak)
        else:
            _ROWS[kind](strip, padded, style)
    return figure


def _frames(strip: SubFigure, panels: Sequence[Panel | None]) -> list[tuple[Axes, Panel]]:
    frames = strip.subplots(1, len(panels), squeeze=False)[0]
    for frame, panel in zip(frames, panels, strict=True):
        if panel is None:  # still there, so that the columns line up
            frame.axis("off")
    return [(frame, panel) for frame, panel in zip(frames, panels, strict=True) if panel]


def readable(text: str) -> str:
    """With the bytes of a header that were not UTF-8 taken as Latin-1."""
    return "".join(chr(ord(c) - 0xDC00) if 0xDC80 <= ord(c) <= 0xDCFF else c for c in text)


def _plain(text: str) -> str:
    """So that Matplotlib does not take it for a formula."""
    return readable(text).replace("$", r"\$")


def label(axis: Axis) -> str:
    return _plain(f"{axis.label} ({axis.unit})".strip() if axis.unit else axis.label)


def _span(axis: Axis) -> tuple[float, float]:
    return axis.o - axis.d / 2, axis.o + axis.d * (axis.n - 0.5)


def image(
    frame: Axes, values: Array, across: Axis, down: Axis, color: str, low: float, high: float
) -> AxesImage:
    top, bottom = _span(down)
    frame.set(xlabel=label(across), ylabel=label(down))
    extent = (*_span(across), bottom, top)
    return frame.imshow(values.T, color, aspect="auto", vmin=low, vmax=high, extent=extent)


def _amplitudes(frame: Axes, values: Array, across: Axis, down: Axis, style: Style) -> AxesImage:
    low = 0 if style.from_zero else -style.clip
    return image(frame, values, across, down, style.color, low, style.clip)


def sections(strip: SubFigure, panels: Sequence[Panel | None], style: Style) -> None:
    for frame, panel in _frames(strip, panels):
        drawn = _amplitudes(frame, panel.middle(2), panel.axes[1], panel.axes[0], style)
        frame.set(title=panel.title, ylim=style.limits[0][::-1], xlim=style.limits[1])
    if style.bar is not None:
        strip.colorbar(drawn, ax=strip.axes, label=style.bar)


def _spectrum(panel: Panel) -> Array:
    """A sample stands for its cell, so that a densified gather is as bright as its source."""
    cell = abs(panel.axes[0].d * panel.axes[1].d)
    return np.asarray(np.abs(np.fft.rfft2(np.nan_to_num(panel.middle(2).astype(float)))) * cell)


def _spectra(strip: SubFigure, panels: Sequence[Panel | None], peak: float) -> None:
    for frame, panel in _frames(strip, panels):
        spectrum = _spectrum(panel)
        time, space = panel.axes[:2]
        unit = {"s": "Hz", "ms": "kHz", "": ""}.get(time.unit, f"1/{time.unit}")
        frequency = Axis(spectrum.shape[1], 0, 1 / (time.n * time.d), "Frequency", unit)
        # Reversed, so that events that arrive later along the axis have positive wavenumbers.
        step, unit = (
            1 / (space.n * space.d),
            f"1/{space.unit or ('trace' if abs(space.d) == 1 else 'unit')}",
        )
        wavenumber = Axis(space.n, -((space.n - 1) // 2) * step, step, "Wavenumber", unit)
        decibels = 20 * np.log10(np.fft.fftshift(spectrum, 0)[::-1] / peak + 1e-12)
        drawn = image(frame, decibels, wavenumber, frequency, "magma", -SPECTRUM_RANGE, 0)
        frame.set_title(panel.title)
        frame.locator_params("x", nbins=5)
    strip.colorbar(drawn, ax=strip.axes, label="dB", location="bottom", shrink=0.3, aspect=30)


def _cubes(strip: SubFigure, panels: Sequence[Panel | None], style: Style) -> None:
    for part, panel in zip(strip.subfigures(1, len(panels), squeeze=False)[0], panels, strict=True):
        if panel is None:
            continue
        if panel.data.ndim < 3:
            raise SeismendError("type=cube needs three axes; use type=section")
        cube, (time, inline, crossline) = panel.middle(3), panel.axes[:3]
        (top, corner), (front, side) = part.subplots(
            2, 2, width_ratios=(2, 1), height_ratios=(1, 2)
        )
        drawn = _amplitudes(front, cube[crossline.n // 2], inline, time, style)
        _amplitudes(side, cube[:, inline.n // 2], crossline, time, style)
        _amplitudes(top, cube[..., time.n // 2].T, inline, crossline, style)
        top.invert_yaxis()
        top.set(title=panel.title, xlabel="", xticklabels=[])
        side.set(ylabel="", yticklabels=[])
        corner.axis("off")
        if style.bar is not None:
            part.colorbar(drawn, cax=corner.inset_axes((0.1, 0, 0.1, 1)), label=style.bar)


def _curves(strip: SubFigure, row: Sequence[Panel | None], style: Style) -> None:
    frame, panels = strip.subplots(), [panel for panel in row if panel]
    for panel in panels:
        curves = panel.middle(2)
        if len(curves) > MOST_CURVES:
            raise SeismendError(f"{len(curves)} traces are too many for type=curve; window them")
        for number, values in enumerate(curves, 1):
            name = f"{panel.title} {number}" if len(curves) > 1 else panel.title
            marker = "o" if len(values) == 1 else None
            frame.plot(panel.axes[0].coordinates, values, label=name, marker=marker)
    frame.set(xlabel=label(panels[0].axes[0]), ylabel=style.bar or "")
    frame.set(xlim=style.limits[0], ylim=style.limits[1])
    frame.grid(alpha=0.3)
    if len(frame.lines) == 1:
        frame.set_title(panels[0].title)
    elif frame.get_legend_handles_labels()[0]:
        frame.legend()


_ROWS = {"section": sections, "cube": _cubes, "curve": _curves}

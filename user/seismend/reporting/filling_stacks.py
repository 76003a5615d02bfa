"""Stacks before and after filling, and of the leakage: along one line, and as time slices.

All come from the bins about the middle of the new traces, so that their cost has a bound however
large the survey is. A bin has all its traces, unless it alone would pass that bound.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array
from seismend.assessing.amplitudes import flattened
from seismend.geometry.axes import Axis
from seismend.paging import release
from seismend.pictures.stack_report import Stacks, TimeSlices
from seismend.reporting.delivery import Delivery
from seismend.reporting.midpoint_bins import MidpointBins

LINE, SQUARE = 200, 50  # the most bins to each side of the middle, in the section and in a slice
READ = 2**26  # samples that are stacked for one panel
PREDICTED = 2**23  # samples of leakage for one panel, which cost as much as new traces do
TILE = 32  # bins along the side of a square that has one velocity function
PIECE = 2**21  # samples that are held at once
SLICES = 2  # at the strongest reflectors


@dataclass(frozen=True)
class _Window:
    """The bins from `low` up to `high`, on both axes."""

    low: Array
    high: Array

    def holding(self, bins: MidpointBins, numbers: Array) -> Array:
        index = bins.index[:, numbers].T
        return np.asarray(numbers[((index >= self.low) & (index < self.high)).all(axis=1)])


def stacks_about(delivery: Delivery, bins: MidpointBins) -> Stacks:
    """The section runs along the first axis, unless the survey is far longer on the other."""
    middle = bins.middle(delivery.new if len(delivery.new) else delivery.before)
    sizes = bins.index.max(axis=1) + 1
    axis = int(sizes[1] > 1.5 * sizes[0])
    stacker = _Stacker(delivery, bins, middle)
    line, panels = stacker.panels(LINE * (np.arange(2) == axis), np.arange(delivery.time.n))
    sections = {name: x.reshape(-1, delivery.time.n) for name, x in panels.items()}
    ends = bins.corners(*np.column_stack([line.low, line.high - 1]) + 0.5).diagonal()
    events, slices = _reflectors(sections["After"], delivery), None
    if sizes.min() > 2:
        times = np.sort(events)
        square, panels = stacker.panels(np.full(2, SQUARE), times)
        corners = bins.corners(*map(np.arange, square.low, square.high + 1))
        slices = TimeSlices(delivery.time.coordinates[times], corners, panels)
    along = Axis(len(sections["After"]), 0, bins.steps[axis], "Distance along the line")
    has_moveout = stacker.velocity is not None
    return Stacks(
        sections,
        along,
        ends,
        events[0],
        slices,
        has_moveout,
        delivery.is_raw,
        bool(delivery.removed),
    )


def _reflectors(section: Array, delivery: Delivery) -> list[int]:
    """The samples of its strongest events within the judged times, a few periods apart."""
    recording = delivery.found.estimate.recording
    section = section[np.isfinite(section[:, 0])]
    section = section / (np.abs(section).max(initial=0) or 1)
    # Noise cancels in the product of neighbours, however low the fold.
    power = (section * np.roll(section, 1, axis=0)).sum(axis=0)
    samples = np.arange(len(power))
    left, times = samples[slice(*recording.options.judged)], list[int]()
    while len(left) and len(times) < SLICES:
        times.append(int(left[power[left].argmax()]))
        left = left[np.abs(left - times[-1]) > 2 * recording.period]
    return times


class _Stacker:
    """Of the bins about one in the `middle`."""

    def __init__(self, delivery: Delivery, bins: MidpointBins, middle: Array) -> None:
        self._delivery, self._bins, self._middle = delivery, bins, middle
        estimate = delivery.found.estimate
        self.velocity = estimate.recording.covariance.model.velocity
        edited = [x.trace for x in delivery.found.edits]
        self._sound = np.setdiff1d(delivery.before, edited) if estimate.filler.tests else None

    def panels(self, reach: Array, times: Array) -> tuple[_Window, dict[str, Array]]:
        """Stacks of the shape (across, along, `times`), with NaN in a bin that has no trace."""
        delivery = self._delivery
        window = self._window(reach, READ, delivery.before, delivery.after)
        sources = {
            "Before": (window, delivery.before, READ, self._plain(delivery.recorded)),
            "After": (window, delivery.after, READ, self._plain(delivery.output)),
        }
        if self._sound is not None:
            sound = window.holding(self._bins, self._sound)
            inner = self._window(reach, PREDICTED, sound)
            sources["Leakage"] = inner, sound, PREDICTED, self._leakage
        panels = {}
        for name, (part, numbers, most, read) in sources.items():
            numbers = part.holding(self._bins, numbers)
            numbers = numbers[:: max(-(-len(numbers) * delivery.time.n // most), 1)]
            panels[name] = self._stack(window, numbers, read, times)
        return window, panels

    def _window(self, reach: Array, samples: int, *sets: Array) -> _Window:
        """The widest within `reach`, in which none of the `sets` has more than so many samples."""
        most, radius = samples // self._delivery.time.n, int(reach.max())
        widest = _Window(self._middle - reach, self._middle + reach + 1)
        for numbers in sets:
            index = self._bins.index[:, widest.holding(self._bins, numbers)]
            rings = np.abs(index - self._middle[:, None]).max(axis=0)
            if len(rings) > most:
                radius = min(radius, max(np.partition(rings, most)[most] - 1, 0))
        reach = np.minimum(reach, radius)
        last = self._bins.index.max(axis=1)
        return _Window((self._middle - reach).clip(0), np.minimum(self._middle + reach, last) + 1)

    def _plain(self, read: Callable[[Array], Array]) -> Callable[[Array], Array]:
        def gained(numbers: Array) -> Array:
            traces = read(numbers)
            return np.asarray(traces * self._delivery.gain(traces))

        return gained

    def _leakage(self, numbers: Array) -> Array:
        traces = self._delivery.recorded(numbers)
        residuals = (traces - self._delivery.denoised(numbers)) * (traces != 0)
        return np.asarray(residuals * self._delivery.gain(traces))

    def _stack(
        self, window: _Window, numbers: Array, read: Callable[[Array], Array], times: Array
    ) -> Array:
        """The mean of the samples that are not muted."""
        delivery, geometry = self._delivery, self._delivery.found.geometry
        width, height = window.high - window.low
        total, fold = np.zeros((2, height * width, len(times)))
        along, across = self._bins.index[:, numbers] - window.low[:, None]
        cells, tiles = across * width + along, across // TILE * width + along // TILE
        for tile in np.unique(tiles):
            inside = np.flatnonzero(tiles == tile)
            inside = inside[np.argsort(cells[inside], kind="stable")]
            centre = geometry.coordinates[delivery.rows[numbers[inside]], :2].mean(axis=0)
            velocity = self.velocity and self.velocity.at(centre)
            for part in np.array_split(inside, -(-len(inside) * delivery.time.n // PIECE)):
                release()
                offsets = geometry.offsets(delivery.rows[numbers[part]])
                traces = flattened(read(numbers[part]), offsets, velocity)[:, times]
                np.add.at(total, cells[part], traces)
                np.add.at(fold, cells[part], traces != 0)
        total /= fold.clip(1)
        total[np.bincount(cells, minlength=len(total)) == 0] = np.nan
        return np.asarray(total.reshape(height, width, -1))

"""Predictors that work on gathers with evenly spaced nodes, in every domain that has such."""

from dataclasses import dataclass
from threading import Lock
from typing import ClassVar

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.predictors.predictor import Predicted, Predictor
from seismend.auto.recording import Recording
from seismend.gathers.measures import dominant_period, live_spacing
from seismend.gathers.mutes import muted
from seismend.gathers.progress import in_parts
from seismend.gathers.sections import along_each_axis
from seismend.geometry.domains import Domain, Section
from seismend.kernels import sinc
from seismend.kernels.shifts import delay
from seismend.runtime import each, once
from seismend.slopes.estimator import SlopeEstimator
from seismend.solvers.slope_kriging import krige

SAMPLED = 4000  # traces that stand for all, in the dominant period


class SparseGather:
    """A section of a `recording`. `samples` is (*nodes, time), and zero where none is `live`.

    The nodes that are `wanted` are to be predicted. On one axis, traces are moved to and from their
    nodes along the slopes. On two, `shifts` are left to the method, as in MWNI's `Slices`.
    """

    def __init__(self, recording: Recording, section: Section, rows: Array) -> None:
        self.rows = rows  # that were asked for, which the section's `targets` index
        self.recording, self.section, self.shifts = recording, section, None
        self.samples, self.live = recording.gather(section)
        self.wanted = np.zeros_like(self.live)
        self.wanted.flat[section.target_cells] = True
        if section.shifts is not None and self.live.ndim > 1:
            shifts = np.zeros((2, self.live.size, self.live.ndim))
            shifts[0, section.known_cells], shifts[1, section.target_cells] = section.shifts
            self.shifts = shifts.reshape(2, *self.live.shape, -1)
        elif section.shifts is not None:
            estimator = SlopeEstimator.broad(recording.period, live_spacing(self.live))
            self._slopes, cells = estimator(self.samples, self.live), section.known_cells
            self.samples[cells] = _later(
                self.samples[cells], -section.shifts[0] * self._slopes[cells]
            )

    def at_targets(self, rows: Array, moved: bool = False) -> Array:
        """From a row for each wanted node, to one for each target."""
        cells, shifts = self.section.target_cells, self.section.shifts
        if len(cells) != len(rows) or (np.diff(cells) < 0).any():
            rows = rows[np.cumsum(self.wanted)[cells] - 1]
        if moved and shifts is not None and self.shifts is None:
            return _later(rows, shifts[1] * self._slopes[cells])
        return rows

    @once
    def period(self) -> float:
        traces = np.argwhere(self.live)[:: int(self.live.sum()) // SAMPLED + 1]
        return dominant_period(self.samples[tuple(traces.T)])

    @once
    def kriged(self) -> Array:
        """The estimate of kriging along the slopes, its variance, and those slopes."""

        def method(section: Floats, live: Flags, where: object) -> tuple[Floats, ...]:
            slope = SlopeEstimator()(section, live)
            return *krige(section, live, slope), slope

        return along_each_axis(method, self.samples, self.live, outputs=3, order=self.axis_order)

    @once
    def mute(self) -> Flags:
        return muted(self.samples, self.live, self.wanted)

    @property
    def axis_order(self) -> list[int]:
        """The longest first, and of equal ones the fastest."""
        return sorted(range(self.live.ndim), key=lambda axis: (-self.live.shape[axis], -axis))

    def window_noise(self, samples: int) -> Array | None:
        """The noise's variance in the spectrum of a window, whose taper halves the energy."""
        noise = self.recording.noise
        return noise(np.fft.rfftfreq(samples)) ** 2 * samples / 2 if noise else None


def _later(traces: Floats, delays: Array) -> Floats:
    moved = np.empty(traces.shape, np.float32)
    delay(sinc.pad(traces), np.ascontiguousarray(delays, np.float32), moved)
    return np.asarray(moved * (traces != 0))


@dataclass(frozen=True)
class GatherPredictor(Predictor):
    """A subclass declares the `forms` of the gathers that it works on, and how to `fill` one."""

    domain: Domain
    on_nodes: ClassVar[bool] = True  # or else it predicts each target at its true position
    has_variance: ClassVar[bool] = False  # whether `fill` finds one at no further cost

    def fill(self, gather: SparseGather) -> Predicted:
        """A row for each wanted node, all of which it covers."""
        raise NotImplementedError

    def predict(self, recording: Recording, rows: Array) -> Predicted:
        with recording.cache.setdefault("lock", Lock()):  # the domain's methods share its gathers
            if "gathers" not in recording.cache:
                sections = self.domain.sections(recording.live, rows, recording.halo)
                recording.cache["gathers"] = each(
                    lambda x: SparseGather(recording, x, rows), sections
                )
        gathers: list[SparseGather] = recording.cache["gathers"]
        found, times = in_parts(self.fill, gathers), slice(*recording.times)

        def gathered(parts: list[Array | None], moved: bool = False) -> Floats:
            is_share = any(x is not None and x.ndim == 1 for x in parts)
            result = np.zeros((len(rows), *[recording.length] * (not is_share)), np.float32)
            for gather, part in zip(gathers, parts, strict=True):
                if part is not None and not is_share:
                    part[gather.mute] = 0
                    result[gather.section.targets, times] = gather.at_targets(part, moved)
                elif part is not None:
                    result[gather.section.targets] = gather.at_targets(part)
            return result

        covered = np.zeros(len(rows), bool)
        for gather in gathers:
            covered[gather.section.targets] = True
        mean = gathered([x.mean for x in found], self.on_nodes)
        variances = [x.variance for x in found]

        def variance() -> Floats:
            return gathered([x() if callable(x) else x for x in variances])

        if any(x is None for x in variances):  # zeros in its place would claim to be exact
            return Predicted(mean, None, covered)
        return Predicted(mean, variance() if self.has_variance else variance, covered)

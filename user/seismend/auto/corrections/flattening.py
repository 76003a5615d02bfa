"""Shifting each trace of a gather so that its strongest hyperbola is flat.

The events near it are then nearly flat too, and so no longer aliased where the traces are sparse.
"""

import math
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.corrections.correction import Correction
from seismend.auto.recording import Recording
from seismend.solvers.hyperbola import Hyperbola, strongest_hyperbola

# Periods by which the hyperbola moves from one live trace to the next, where it is steepest. Below
# that, the predictors follow it themselves.
ALIASED = 0.4
# Share by which the traces may grow, for each such period. The time of the run grows with them.
LONGER = 0.35
MORE_ALIKE = 0.2  # the least that it must add to the correlation of neighbouring live traces
MARGIN = 16  # samples of padding, so that the ringing at one end does not reach the other


@dataclass(frozen=True)
class Flattening(Correction):
    """Each row is delayed by its `delays`, and so grows from `length` samples."""

    hyperbola: Hyperbola
    delays: Array
    length: int
    needs = -0.3  # the quick predictor follows slopes, and gains less than the others

    @classmethod
    def fit(cls, recording: Recording) -> "Flattening | None":
        options = recording.options
        if options.method or options.judged != (0, None):  # which are times as they were recorded
            return None
        if (hyperbola := hyperbola_in(recording)) is None:
            return None
        times = hyperbola.times(np.arange(len(recording.live)))
        step = np.abs(np.diff(times)).max() / recording.live.mean() / recording.period
        if step < ALIASED or np.ptp(times) > LONGER * max(step, 1) * recording.length:
            return None
        found, rows = (
            cls(hyperbola, times.max() - times, recording.length),
            np.flatnonzero(recording.live),
        )
        traces = recording.read(rows)
        gain = _likeness(found.remove(traces, rows)) - _likeness(traces)
        return found if gain > MORE_ALIKE else None

    @property
    def _longer(self) -> int:
        return self.length + math.ceil(float(self.delays.max()))

    def remove(self, traces: Floats, rows: Array) -> Floats:
        return _delayed(traces, self.delays[rows], self._longer)

    def remove_variance(self, variance: Floats, rows: Array) -> Floats:
        return _by_whole_samples(variance, self.delays[rows], self._longer)

    def restore(self, traces: Floats, rows: Array) -> Floats:
        return _delayed(traces, -self.delays[rows], self.length)

    def restore_variance(self, variance: Floats, traces: Floats, rows: Array) -> Floats:
        return _by_whole_samples(variance, -self.delays[rows], self.length)


def hyperbola_in(recording: Recording) -> Hyperbola | None:
    """The strongest of a gather on a grid, as it was recorded."""
    root = recording.root
    if (removed := flattening_of(root)) is not None:
        return removed.hyperbola
    if Hyperbola not in root.cache:
        rows = np.flatnonzero(root.live)
        root.cache[Hyperbola] = strongest_hyperbola(root.read(rows), rows, root.period)
    found: Hyperbola | None = root.cache[Hyperbola]
    return found


def flattening_of(recording: Recording) -> Flattening | None:
    return next((x for x in recording.removed if isinstance(x, Flattening)), None)


def _likeness(traces: Floats) -> float:
    return float(np.vecdot(traces[1:], traces[:-1]).sum() / np.square(traces).sum())


def _delayed(traces: Floats, delays: Array, length: int) -> Floats:
    """To that `length`. Mutes stay zero."""
    size = max(length, traces.shape[1]) + MARGIN
    size += 1 - size % 2  # so that no frequency is its own alias, and the shift can be undone
    ramps = np.exp(-2j * np.pi * np.outer(delays, np.fft.rfftfreq(size))).astype(np.complex64)
    moved = np.fft.irfft(np.fft.rfft(traces, size) * ramps, size)[:, :length]
    sounding = [_by_whole_samples(traces != 0, x(delays), length) for x in (np.floor, np.ceil)]
    return np.asarray(moved * (sounding[0] | sounding[1]), np.float32)


def _by_whole_samples(traces: Array, delays: Array, length: int) -> Array:
    times = np.arange(length) - np.rint(delays).astype(int)[:, None]
    is_inside = (times >= 0) & (times < traces.shape[1])
    return np.asarray(np.take_along_axis(traces, times.clip(0, traces.shape[1] - 1), 1) * is_inside)

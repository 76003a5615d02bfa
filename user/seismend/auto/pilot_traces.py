"""Comparing traces with a pilot: the stack of their neighbours from other groups, after moveout.

Traces of the same shot or station would share its delay, or its error of position, and hide it.
"""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.groups import Groups
from seismend.auto.recording import Read, Recording
from seismend.gathers.filters import smooth
from seismend.gathers.spectra import quick_length, spectra_of
from seismend.kernels import stacking
from seismend.runtime import by_rows
from seismend.solvers.scattered.neighbourhoods import halved

STACKED, SEARCHED = (
    6,
    36,
)  # traces in a pilot on the first pass; and more, among which they are sought
QUIET = 0.05  # of a trace's loudest stretch; what is quieter is not raised further
PERIODS = 2  # radius of the smoothing that evens the amplitudes
TOGETHER = 128  # traces that are kept side by side, when all are put in order
REACH = 4  # periods; the longest delay that is sought


def agc_gain(traces: Floats, period: float) -> Floats:
    """The gain that evens out their amplitudes with time, as an AGC does."""
    level = np.sqrt(smooth(np.square(traces), round(2 * PERIODS * period), 1))
    return np.asarray(1 / (level + QUIET * level.max(axis=1, keepdims=True) + np.float32(1e-20)))


@dataclass(frozen=True)
class _Evened:
    read: Read
    period: float

    def __call__(self, rows: Array) -> Floats:
        found = np.empty_like(traces := self.read(rows))

        def even(part: slice) -> None:
            gains = np.sqrt(agc_gain(traces[part], self.period))  # or noise would count as much
            own = traces[part] * gains
            found[part] = own / (np.sqrt(np.vecdot(own, own))[:, None] + np.float32(1e-20))

        by_rows(even, *traces.shape)
        return found


class Pilots:
    """Correlations have a column for each of the `lags`, in samples."""

    def __init__(self, recording: Recording) -> None:
        self._covariance = recording.covariance.across_stations(recording.policy)
        self._live = recording.live
        self.period = self._covariance.model.period
        self._read = recording.changed(_Evened(recording.read, self.period)).read
        reach = max(min(round(REACH * self.period), recording.length // 3), 1)
        self.lags, self._length = np.arange(-reach, reach + 1), recording.length

    def neighbours(
        self, groups: Groups, rows: Array, coordinates: Array, count: int = STACKED
    ) -> tuple[Array, Floats]:
        """The rows and weights of the pilots of `rows`, if those were at these coordinates."""
        covariance = self._covariance

        def some(part: slice) -> tuple[Array, Floats]:
            own, points = rows[part, None], covariance.model.space.scaled(coordinates[part])
            near = covariance.known[covariance.neighbours.nearest(points, count + SEARCHED)]
            usable = (groups.index[near] != groups.index[own]) & self._live[near]
            order = np.argsort(~usable, axis=1, kind="stable")[:, :count]
            near, usable = (np.take_along_axis(x, order, 1) for x in (near, usable))
            steps = covariance.points(near.ravel()).reshape(*near.shape, -1) - points[:, None]
            apart = np.square(steps).sum(axis=2).astype(np.float32)
            return np.where(usable, near, own).astype(np.int32), apart

        parts = by_rows(some, len(rows), 8 * (count + SEARCHED))
        near, apart = map(np.concatenate, zip(*parts, strict=True))
        weights = (near != rows[:, None]) / (apart + np.median(apart[:, 0]) + np.float32(1e-12))
        return near, weights / (weights.max() + np.float32(1e-30))

    def correlations(
        self, rows: Array, coordinates: Array, near: Array, weights: Floats, delays: Array
    ) -> Floats:
        """Of each trace with its pilot, once every row's `delays` are taken out. At most 1."""
        covariance, length = self._covariance, self._length
        size = quick_length(length + len(self.lags))
        velocity, slowness = covariance.model.velocity, np.zeros(length, np.float32)
        if velocity:
            slowness[:] = np.interp(np.arange(length), velocity.times, velocity.slowness)
        start = velocity.start if velocity else length  # so that no time is negative
        firsts = (start - delays).astype(np.float32)

        def correlate(part: Array) -> None:
            pilots, own = np.zeros((len(part), length), np.float32), rows[part]
            needed, others = np.union1d(own, near[part]), near[part]
            padded = np.pad(self._read(needed), ((0, 0), (1, 1)))
            squares = np.square(covariance.coordinates[others, 2:4]).sum(axis=2)
            squares -= np.square(coordinates[part, None, 2:4]).sum(axis=2)
            among, more = np.searchsorted(needed, others), squares.astype(np.float32)
            stacking.pilots(
                padded, among, weights[part], more, slowness, firsts[own], firsts[others], pilots
            )
            pilots /= np.linalg.norm(pilots, axis=1, keepdims=True) + np.float32(1e-20)
            traces = padded[np.searchsorted(needed, own), 1:-1]
            product = spectra_of(traces, size) * spectra_of(pilots, size).conj()
            found[part] = np.fft.irfft(product, size)[:, self.lags]

        # Traces that lie together share their neighbours, which are then read once.
        order = np.concatenate(halved(covariance.model.space.scaled(coordinates), TOGETHER))
        found = np.empty((len(rows), len(self.lags)), np.float32)
        by_rows(lambda part: correlate(order[part]), len(rows), 4 * length)
        return found

    def by_group(self, groups: Groups, rows: Array, correlations: Floats) -> Array:
        """Their mean for each group."""
        sums = np.zeros((groups.count, correlations.shape[1]))
        np.add.at(sums, groups.index[rows], correlations)
        return np.asarray(
            sums / np.bincount(groups.index[rows], minlength=groups.count).clip(1)[:, None]
        )

    def first_pass(self, groups: Groups, fold: int) -> Array:
        """The correlations of each group, from so many of its traces."""
        rows = groups.sample(self._live, fold)
        at = self._covariance.coordinates[rows]
        found = self.correlations(
            rows, at, *self.neighbours(groups, rows, at), np.zeros(len(self._live))
        )
        return self.by_group(groups, rows, found)

"""The quick form, for one or two axes: weights on slopes, which vary smoothly with frequency.

Weights are (frequencies, slopes across, windows, slopes along), for the windows of a column, which
differ only in time. Each update solves only some of the frequencies, and the rest are interpolated.
A column may start from what its neighbour has learnt, which spares it most of the scans.
"""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.filters import blurred
from seismend.kernels import wave_covariance as kernels
from seismend.solvers.mwni.wave_plan import WavePlan

STEEPEST, USUAL = 1.25, 0.25  # slopes in dominant periods a trace, as in `Settings`
RADIUS = 8  # frequencies that the first update after the scans pools
FEWEST = 5  # frequencies of an update; with fewer, chance decides which slopes are given up
EMPHASIS = 0.2  # solved frequencies are as dense as this power of the signal's spectrum
GOLDEN = 0.618  # of their spacing, by which they move from one update to the next
SURPRISE = 0.01  # weight of the prior beside a neighbour's weights, for events that are new
TURNING = 0.15  # share of a neighbour's weight that goes to each next slope, since events curve
_TINY = np.float32(1e-20)


@dataclass(frozen=True)
class Update:
    """It solves these `frequencies`, and takes the sums of its `pool`, a matrix, across them."""

    frequencies: Array
    pool: Floats
    is_scan: bool


def schedule(plan: WavePlan, power: Array) -> tuple[list[Update], list[Update]]:
    """For a signal with this `power` at each frequency: from the prior, and from a neighbour."""
    found, emphasis = [], (power / power.max()) ** EMPHASIS
    for turn, share in enumerate(plan.scans + plan.updates, -len(plan.scans)):
        density = np.minimum(max(share, FEWEST / emphasis.sum()) * emphasis, 1)
        phase = (0.5 + GOLDEN * (turn + 1 - len(plan.updates))) % 1
        solved = np.flatnonzero(np.diff(np.floor(np.cumsum(density) + phase), prepend=0))
        pool = np.ones((1, len(solved)))
        if turn >= 0:
            radius = np.maximum(RADIUS / (1 + turn), 1.5 / density[solved, None])
            pool = np.maximum(1 - np.abs(solved[:, None] - solved) / radius, 0)
        found.append(Update(solved, pool.astype(np.float32), turn < 0))
    return found, [found[len(plan.scans) - 1], *found[len(plan.scans) :][-2:]]


class WaveTables:
    """From weights to the kernels' tables and back, for windows of this `shape` in space.

    `cycles` are the frequencies, in dominant ones.
    """

    def __init__(self, shape: tuple[int, ...], cycles: Array, cells: float) -> None:
        self._matrices, priors = [], []
        for n in shape:
            step, lags = 1 / (cells * n), np.arange(n)[:, None]
            reach = int(STEEPEST / step) if n > 1 else 0
            slopes = step * np.arange(-reach, reach + 1)
            phase = 2 * np.pi * cycles[:, None, None] * lags * slopes
            # A weight stands for the slopes around its own too, and so fades with the lag.
            fading = np.sinc(np.maximum(cycles / 2, 0.5)[:, None, None] * lags * step) ** 2
            waves = np.concatenate([np.cos(phase) * fading, np.sin(phase) * fading], axis=1)
            self._matrices.append(waves.astype(np.float32))
            priors.append((1 + (slopes / USUAL) ** 2) ** -1.5)
        prior = np.outer(*priors)
        self.prior = (prior / prior.sum()).astype(np.float32)[None, :, None]

    def table(self, weights: Floats, frequencies: Array | slice = slice(None)) -> Floats:
        across, along = (x[frequencies] for x in self._matrices)
        bands, slopes, windows, _ = weights.shape
        half = across.reshape(bands, -1, slopes) @ weights.reshape(bands, slopes, -1)
        table = half.reshape(len(along), -1, along.shape[2]) @ along.swapaxes(1, 2)
        return table.reshape(len(along), -1, windows, along.shape[1])

    def slopes(self, table: Floats, frequencies: Array, together: bool) -> Floats:
        """The adjoint, for each of the frequencies or for all `together`."""
        across, along = (x[frequencies] for x in self._matrices)
        windows, bands = table.shape[2], 1 if together else len(table)
        half = table.reshape(len(along), -1, along.shape[1]) @ along
        across = across.reshape(bands, -1, across.shape[2]).swapaxes(1, 2)
        found = across @ half.reshape(bands, -1, windows * along.shape[2])
        return found.reshape(bands, -1, windows, along.shape[2])


def nodes_of(traces: Flags) -> Array:
    """As the kernels name the traces of a window."""
    row, column = traces.nonzero()
    return np.asarray(row * (2 * traces.shape[1] - 1) + column)


@dataclass(frozen=True)
class Learnt:
    """`weights`, and `noise` of shape (frequencies, windows), at the `known` frequencies."""

    weights: Floats
    noise: Floats
    known: Array

    @classmethod
    def nothing(cls, waves: WaveTables, windows: int) -> "Learnt":
        noise = np.full((1, windows), 0.1, np.float32)
        return cls(np.repeat(waves.prior, windows, axis=2), noise, np.zeros(1, int))

    def passed_on(self, waves: WaveTables, trust: Floats) -> "Learnt":
        """As the next column's start, with the same weights for all frequencies."""
        weights = np.einsum("fawb,fw->awb", self.weights, trust[self.known])[None]
        weights = _spread(weights, TURNING)
        weights /= weights.sum(axis=(1, 3), keepdims=True) + _TINY
        return Learnt(weights + np.float32(SURPRISE) * waves.prior, self.noise, self.known)

    def completed(self, waves: WaveTables, least: Floats) -> tuple[Floats, Floats]:
        """The table and the noise at every frequency."""
        every = np.arange(len(least))
        weights, noise = (_interpolated(x, self.known, every) for x in (self.weights, self.noise))
        return waves.table(weights), np.maximum(noise, least)


def learn(
    waves: WaveTables,
    start: Learnt,
    updates: list[Update],
    blur: float,
    nodes: Array,
    data: Floats,
    trust: Floats,
    least: Floats,
) -> Learnt:
    """By the updates of `solve_exactly`.

    `data` is (2 * traces, frequencies, windows). `trust` and the `least` noise have one for each
    of its slices.
    """
    weights, noise, known = start.weights.copy(), start.noise, start.known
    for update in updates:
        some, pool = update.frequencies, update.pool
        noise = np.maximum(_interpolated(noise, known, some), least[some])
        weights = weights if update.is_scan else _interpolated(weights, known, some)
        table, known = waves.table(weights, some), some
        sums = np.empty((2, *table.shape), np.float32)
        slices = data.take(some, 1).reshape(len(data), -1)
        kernels.weigh(table, nodes, slices, noise.ravel(), trust[some].ravel(), *sums)
        fitted, expected = (_rows(waves.slopes(x, some, update.is_scan)) for x in sums)
        if update.is_scan:
            kernels.rescale(np.ones((1, 1), np.float32), fitted, expected, 2, _rows(weights))
            weights /= weights.sum(axis=(1, 3), keepdims=True)
            np.maximum(weights, 1e-10, out=weights)
        else:
            kernels.rescale(pool, fitted, expected, 1, _rows(weights))
            weights = _spread(weights, blur) if blur else weights
        misfit, tolerated = (pool @ x[:, 0, :, 0] + _TINY for x in sums)
        noise = (noise * misfit / tolerated).clip(1e-6, 1e3)
    return Learnt(weights, noise, known)


def _spread(weights: Floats, share: float) -> Floats:
    """With that `share` of each given to each neighbouring slope."""
    weights = blurred(weights, (1, 3), share / (1 - 2 * share))
    weights *= np.float32((1 - 2 * share) ** 2)
    return weights


def _interpolated(values: Floats, known: Array, frequencies: Array) -> Floats:
    """From a row for each `known` frequency, or from one for all."""
    if len(values) == 1:
        return values.repeat(len(frequencies), axis=0)
    rows = np.arange(len(known))
    shares = 1 - np.abs(np.interp(frequencies, known, rows)[:, None] - rows)
    found = np.empty((len(frequencies), *values.shape[1:]), np.float32)
    kernels.banded_product(np.maximum(shares, 0, dtype=np.float32), _rows(values), _rows(found))
    return found


def _rows(values: Floats) -> Floats:
    """A view with a row for each frequency."""
    return values.reshape(len(values), -1)

"""The quick form, for one or two axes: weights on slopes, which a band of frequencies shares.

Weights are (bands, slopes across, windows, slopes along), for the windows of a column, which differ
only in time. They are learnt on one frequency of each band.
"""

import copy
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.filters import blurred
from seismend.kernels import plane_waves as kernels
from seismend.solvers.mwni.slices import across_frequencies

STEEPEST, USUAL = 1.25, 0.25  # slopes in dominant periods a trace, as in `Settings`
RADIUS = 8  # frequencies that the first update after the scans pools
GIVEN_UP = 5e-4  # share of the likeliest slope's weight
_TINY = np.float32(1e-20)


@dataclass(frozen=True)
class Plan:
    """What is spent on a window."""

    traces: int  # live ones in it
    periods: float  # its length
    laps: tuple[float, float]  # the shares by which it overlaps the next in space and in time
    unsolved: float  # share of the energy in the frequencies that are left out
    band: int  # frequencies that share their weights
    cells: float  # slopes to a period across the window
    scans: int  # updates that pool all frequencies
    updates: int  # and those after them
    blur: float = 0.0  # share of a weight that each of those gives to each neighbouring slope


class Waves:
    """From weights to the kernels' tables and back, for windows of this `shape` in space.

    `cycles` are the frequencies, in dominant ones. They fill whole bands.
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

    def narrowed(self, weights: Floats) -> tuple["Waves", Floats]:
        """Without the slopes, on either axis, that these `weights` have given up."""
        shares = weights.sum(axis=(0, 3)).max(axis=1), weights.sum(axis=(0, 1)).max(axis=0)
        across, along = (np.flatnonzero(x >= GIVEN_UP * x.max()) for x in shares)
        fewer = copy.copy(self)
        fewer._matrices = [self._matrices[0].take(across, 2), self._matrices[1].take(along, 2)]
        return fewer, weights.take(across, 1).take(along, 3)

    def table(self, weights: Floats, frequencies: slice = slice(None)) -> Floats:
        across, along = (x[frequencies] for x in self._matrices)
        bands, slopes, windows, _ = weights.shape
        half = across.reshape(bands, -1, slopes) @ weights.reshape(bands, slopes, -1)
        table = half.reshape(len(along), -1, along.shape[2]) @ along.swapaxes(1, 2)
        return table.reshape(len(along), -1, windows, along.shape[1])

    def slopes(self, table: Floats, frequencies: slice, together: bool) -> Floats:
        """The adjoint, for each of the frequencies or for all `together`."""
        across, along = (x[frequencies] for x in self._matrices)
        windows, bands = table.shape[2], 1 if together else len(table)
        half = table.reshape(len(along), -1, along.shape[1]) @ along
        across = across.reshape(bands, -1, across.shape[2]).swapaxes(1, 2)
        found = across @ half.reshape(bands, -1, windows * along.shape[2])
        return found.reshape(bands, -1, windows, along.shape[2])


def places_of(traces: Flags) -> Array:
    """As the kernels name the traces of a window."""
    row, column = traces.nonzero()
    return np.asarray(row * (2 * traces.shape[1] - 1) + column)


def learn(
    waves: Waves, plan: Plan, places: Array, data: Floats, trust: Floats, least: Floats
) -> tuple[Floats, Floats]:
    """The table, and the noise at each frequency, by the updates of `solve_exactly`.

    `data` is (2 * traces, frequencies, windows). `trust` and the `least` noise have one for each
    of its slices.
    """
    some = slice(plan.band // 2, None, plan.band)
    data = np.ascontiguousarray(data[:, some]).reshape(len(data), -1)
    trust = np.ascontiguousarray(trust[some])
    weights = np.repeat(waves.prior, trust.shape[1], axis=2)
    noise = np.full(trust.shape, 0.1, np.float32)
    for update in range(-plan.scans, plan.updates):
        scans, noise = update < 0, np.maximum(noise, least[some])
        table = waves.table(weights, some)
        sums = np.empty((2, *table.shape), np.float32)
        kernels.weigh(table, places, data, noise.ravel(), trust.ravel(), *sums)
        radius = np.inf if scans else max(RADIUS / plan.band / (1 + update), 1.5)
        fitted, expected = (waves.slopes(x, some, together=scans) for x in sums)
        if not scans:
            fitted, expected = (across_frequencies(x, radius) for x in (fitted, expected))
        ratio = (np.abs(fitted) / (np.abs(expected) + _TINY)).clip(1e-3, 1e3)
        weights = weights * ratio
        if scans:
            weights *= ratio
            weights /= weights.sum(axis=(1, 3), keepdims=True)
            np.maximum(weights, 1e-10, out=weights)
            if update >= -2 and not plan.blur:
                waves, weights = waves.narrowed(weights)
        elif plan.blur:
            weights = blurred(weights, (1, 3), plan.blur / (1 - 2 * plan.blur))
            weights *= np.float32((1 - 2 * plan.blur) ** 2)
        misfit, tolerated = (across_frequencies(x[:, 0, :, 0], radius) + _TINY for x in sums)
        noise = (noise * misfit / tolerated).clip(1e-6, 1e3)
    return waves.table(weights), np.maximum(noise.repeat(plan.band, axis=0), least)

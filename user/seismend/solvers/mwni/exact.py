"""For windows with few traces: exact solves, and weights of maximum likelihood."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from seismend.arrays import Array
from seismend.gathers.filters import blurred
from seismend.kernels import hermitian
from seismend.runtime import split
from seismend.solvers.mwni.rays import Rays
from seismend.solvers.mwni.slices import Estimate, Settings, Slices, across_frequencies
from seismend.transforms.separable import apply, fourier_matrix
from seismend.transforms.slice_fourier import GROUP, whole_groups

PAD = 2
FLOOR = 1e-5  # of a slice's power; the least noise, which bounds every solve
SCANS = 4  # updates that pool all frequencies
RADII = (12, 6, 4)  # of the frequencies pooled by the updates after those
BLUR = 0.1  # share of a weight that goes to each neighbour after each of those
_TINY = np.float32(1e-20)


def solve_exactly(slices: Slices, settings: Settings) -> Iterator[Estimate]:
    """Yield after each update of the weights.

    At the likelihood's maximum, |a' C^-1 y|^2 equals a' C^-1 a for each plane wave a. A weight is
    multiplied by the ratio of the two (MacKay's update), each pooled along the wave's slope.
    """
    system = _System(slices)
    rays = (
        Rays(slices, settings, settings.steepest, slices.frequencies)
        if settings.antialias
        else None
    )
    shape = slices.trust.shape
    flat = np.full(slices.grid, 1 / math.prod(slices.grid), np.float32)
    first = rays.prior if rays else flat
    weights: Array = np.broadcast_to(first, (1, shape[1], *first.shape))
    scans = min(SCANS, settings.niter) if rays else 0
    least = 0 if slices.noise is None else slices.noise
    noise = np.maximum(np.full(shape, 0.1, np.float32), least)

    def pooled(values: Array, radius: float) -> Array:
        values = values.astype(np.float32) * slices.trust.reshape(*shape, *[1] * (values.ndim - 2))
        values = rays.slopes(values) if rays and values.ndim > 2 else values
        return across_frequencies(values, radius) + _TINY

    def power() -> Array:
        found = rays.wavenumbers(weights) if rays else weights
        return np.broadcast_to(found + 1e-7 * flat, (*shape, *slices.grid))

    solution, diagonal, expected = system.solve(power(), noise)
    fitted = system.spectrum(solution)
    for update in range(settings.niter):
        later = RADII[min(max(update - scans, 0), len(RADII) - 1)] if rays else 2
        radius = math.inf if update < scans else later
        ratio = pooled(np.abs(fitted) ** 2, radius) / pooled(expected, radius)
        ratio = ratio.clip(0, 1e3)
        weights = slices.shares(weights * ratio**2) if update < scans else weights * ratio
        if update >= scans:
            weights = _blur(weights, slices.axes)
        weights = weights.clip(1e-12, 1e3)
        misfit, tolerated = (x.sum(axis=2) for x in (np.abs(solution) ** 2, diagonal))
        noise = np.maximum(noise * pooled(misfit, radius) / pooled(tolerated, radius), least)
        current = power()
        solution, diagonal, expected = system.solve(current, noise)
        fitted = system.spectrum(solution)
        yield system.estimate(current, fitted)


def _blur(weights: Array, axes: tuple[int, ...]) -> Array:
    """Left alone, the updates would end in a few spikes that fit only the live traces."""
    if len(weights) > 1:
        ends = np.concatenate([weights[:1], weights, weights[-1:]])
        weights = (1 - 2 * BLUR) * weights + BLUR * (ends[2:] + ends[:-2])
    return blurred(weights, axes, BLUR / (1 - 2 * BLUR)) * np.float32((1 - 2 * BLUR) ** len(axes))


class _System:
    def __init__(self, slices: Slices) -> None:
        self._slices = slices
        self._data = slices.data.reshape(-1, slices.data.shape[-1]).astype(complex)
        self._waves = [fourier_matrix(*n) for n in zip(slices.live.shape, slices.grid, strict=True)]
        places = np.argwhere(slices.live)
        lags = np.moveaxis((places[:, None] - places) % slices.grid, -1, 0)
        # Below the diagonal no lag on the first axis is negative, so those are left out.
        self._kept = (slices.live.shape[0], *slices.grid[1:])
        self._lags = np.ravel_multi_index(tuple(lags), self._kept, mode="clip")
        sizes = zip(self._kept, slices.grid, strict=True)
        self._forward = [fourier_matrix(n, cells, np.complex128) for n, cells in sizes]
        self._backward = [np.ascontiguousarray(matrix.conj().T) for matrix in self._forward]

    def spectrum(self, values: Array) -> Array:
        """From values on the live traces to the grid of wavenumbers."""
        live = self._slices.live
        if live.ndim == 1:
            return apply(values.astype(np.complex64), [self._waves[0][live]])
        traces = np.zeros((*values.shape[:-1], *live.shape), np.complex64)
        traces[..., live] = values
        return apply(traces, self._waves)

    def estimate(self, power: Array, fitted: Array) -> Estimate:
        @cache
        def all_groups() -> Array:
            sizes = zip(self._slices.grid, self._slices.inner, strict=True)
            back = [np.roll(fourier_matrix(n, n).conj(), part.start, axis=1) for n, part in sizes]
            return whole_groups(np.moveaxis(apply(power * fitted, back), 0, -1))

        return lambda group: all_groups()[..., group * GROUP : (group + 1) * GROUP]

    def _to_lags(self, power: Array) -> Array:
        if len(self._kept) > 1:
            return apply(power.astype(complex), self._backward)
        return apply(power.astype(float), [self._backward[0].view(float)]).view(complex)

    def _real_spectrum(self, by_lag: Array) -> Array:
        if len(self._kept) > 1:
            return apply(by_lag, self._forward).real
        return apply(by_lag.view(float), [self._backward[0].view(float).T])

    def solve(self, power: Array, noise: Array) -> tuple[Array, Array, Array]:
        """C^-1 y, the diagonal of C^-1, and a' C^-1 a for every plane wave a."""
        slices, (rows, traces) = self._slices, self._data.shape
        covariance = self._to_lags(power).reshape(rows, -1)
        covariance[:, 0] += noise.ravel() + FLOOR * covariance[:, 0].real
        solution, diagonal = np.empty((rows, traces), complex), np.empty((rows, traces))
        lag_sums = np.empty(covariance.shape, complex)
        arguments = covariance, self._lags, self._data, solution, diagonal, lag_sums
        split(hermitian.solve, rows, traces**3 // 8, *arguments)
        solutions, diagonals = (x.reshape(slices.data.shape) for x in (solution, diagonal))
        below = self._real_spectrum(lag_sums.reshape(*power.shape[:2], *self._kept))
        return solutions, diagonals, 2 * below + slices.spread(diagonals.sum(axis=2))

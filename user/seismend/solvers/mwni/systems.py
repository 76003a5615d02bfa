"""The covariance between a window's live traces that weights on the wavenumbers give."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from seismend.arrays import Array
from seismend.kernels import hermitian
from seismend.runtime import split
from seismend.solvers.mwni.slices import SliceEstimate, Slices
from seismend.transforms.separable import apply, fourier_matrix
from seismend.transforms.slice_fourier import GROUP, SliceFourier, whole_groups

FLOOR = 1e-5  # of a slice's power; the least noise, which bounds every solve


class OnGridSystem:
    """Traces on nodes have few distinct lags, and the transforms go axis by axis."""

    def __init__(self, slices: Slices) -> None:
        self._slices = slices
        self._data = slices.data.reshape(-1, slices.data.shape[-1]).astype(complex)
        self._waves = [fourier_matrix(*n) for n in zip(slices.live.shape, slices.grid, strict=True)]
        nodes = np.argwhere(slices.live)
        lags = np.moveaxis((nodes[:, None] - nodes) % slices.grid, -1, 0)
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

    def estimate(self, power: Array, fitted: Array) -> SliceEstimate:
        @cache
        def all_groups() -> Array:
            sizes = zip(self._slices.grid, self._slices.inner, strict=True)
            back = [np.roll(fourier_matrix(n, n).conj(), part.start, axis=1) for n, part in sizes]
            return whole_groups(np.moveaxis(apply(power * fitted, back), 0, -1))

        return self._in_groups(all_groups)

    def _in_groups(self, padded: Callable[[], Array]) -> SliceEstimate:
        """From all frequencies on the padded grid, which has the window's traces in its middle."""
        grid, inner = self._slices.grid, self._slices.inner

        def part(group: int) -> Array:
            return padded()[..., group * GROUP : (group + 1) * GROUP]

        return SliceEstimate(
            lambda group: part(group)[(slice(None), *inner)],
            lambda group: SliceFourier(grid, grid).forward(part(group)) / math.prod(grid),
        )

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


class OffGridSystem(OnGridSystem):
    """Each pair of traces has a lag of its own, and the transforms are whole matrices."""

    def __init__(self, slices: Slices) -> None:
        super().__init__(slices)
        assert slices.shifts is not None
        recorded, wanted = np.moveaxis(np.indices(slices.live.shape), 0, -1) + slices.shifts
        numbers = np.stack(np.meshgrid(*map(np.fft.fftfreq, slices.grid), indexing="ij"))
        self._recorded, self._wanted = (
            np.exp(2j * np.pi * x.reshape(-1, len(numbers)) @ numbers.reshape(len(numbers), -1))
            .astype(np.complex64)
            .T.copy()
            for x in (recorded[slices.live], wanted)
        )
        later, earlier = np.tril_indices(int(slices.live.sum()), -1)
        self._lags, self._kept = np.zeros_like(self._lags), (len(later) + 1,)
        self._lags[later, earlier] = np.arange(1, len(later) + 1)
        pairs = (
            self._recorded[:, np.append(0, later)] * self._recorded[:, np.append(0, earlier)].conj()
        )
        self._pairs = np.ascontiguousarray(pairs).view(np.float32)

    def spectrum(self, values: Array) -> Array:
        found = values.astype(np.complex64).reshape(-1, values.shape[-1]) @ self._recorded.conj().T
        return np.asarray(found.reshape(*values.shape[:-1], *self._slices.grid))

    def estimate(self, power: Array, fitted: Array) -> SliceEstimate:
        @cache
        def all_groups() -> Array:
            slices, found = self._slices, np.zeros(fitted.shape, np.complex64)
            traces = (power * fitted).reshape(-1, len(self._wanted)) @ self._wanted
            found[(slice(None), slice(None), *slices.inner)] = traces.reshape(
                *fitted.shape[:2], *slices.live.shape
            )
            return whole_groups(np.moveaxis(found, 0, -1))

        return self._in_groups(all_groups)

    def _to_lags(self, power: Array) -> Array:
        by_pair = power.astype(np.float32).reshape(-1, len(self._pairs)) @ self._pairs
        return np.asarray(by_pair.astype(float).view(complex))

    def _real_spectrum(self, by_lag: Array) -> Array:
        found = (
            by_lag.view(float).astype(np.float32).reshape(-1, self._pairs.shape[1]) @ self._pairs.T
        )
        return np.asarray(found.reshape(*by_lag.shape[:2], *self._slices.grid))

"""Between slopes and wavenumbers.

An event of slope p lies on the ray k = -f p, wrapped. Its aliases lie on lines that miss the
origin, so they do not survive a sum over frequency at constant slope.
"""

from functools import reduce

import numpy as np

from seismend import separable
from seismend.arrays import Array
from seismend.solvers.mwni.slices import Settings, Slices


class Rays:
    """Arrays are (frequencies, windows, ...), over a grid of slopes or of wavenumbers."""

    def __init__(self, slices: Slices, settings: Settings, steepest: float) -> None:
        self._forward, priors = [], []
        frequencies = slices.frequencies[:, None, None]
        for cells in slices.grid:
            # Slopes are one cell of wavenumber apart at the dominant frequency.
            reach = int(steepest * cells)
            slopes = np.arange(-reach, reach + 1) / cells
            cycles = frequencies * settings.period
            apart = np.abs((cycles * slopes[:, None] * cells + np.arange(cells)) % cells)
            weights = np.maximum(1 - np.minimum(apart, cells - apart) / np.maximum(cycles, 1), 0)
            weights /= weights.sum(axis=2, keepdims=True)
            self._forward.append(weights[:, None].astype(np.float32))
            priors.append((1 + (slopes / settings.usual) ** 2) ** -1.5)
        self._backward = [np.ascontiguousarray(matrix.swapaxes(2, 3)) for matrix in self._forward]
        self.prior = slices.shares(reduce(np.multiply.outer, priors)).astype(np.float32)

    def wavenumbers(self, by_slope: Array) -> Array:
        return self._apply(by_slope, self._forward)

    def slopes(self, by_wavenumber: Array) -> Array:
        return self._apply(by_wavenumber, self._backward)

    @staticmethod
    def _apply(array: Array, matrices: list[Array]) -> Array:
        array = np.broadcast_to(array, (len(matrices[0]), *array.shape[1:]))
        if len(matrices) == 1:  # one product for all windows
            return np.asarray(array @ matrices[0][:, 0])
        return separable.apply(array, matrices)

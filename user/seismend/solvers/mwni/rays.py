"""Between slopes and wavenumbers.

An event of slope p lies on the ray k = -f p, wrapped. Its aliases lie on lines that miss the
origin, so they do not survive a sum over frequency at constant slope.
"""

from functools import reduce

import numpy as np

from seismend.arrays import Array
from seismend.solvers.mwni.slices import Settings, Slices
from seismend.transforms import separable


class Rays:
    """Arrays are (frequencies, windows, ...), over a grid of slopes or of wavenumbers."""

    def __init__(
        self, slices: Slices, settings: Settings, steepest: float, frequencies: Array
    ) -> None:
        self._forward, priors = [], []
        for cells in slices.grid:
            # Slopes are one cell of wavenumber apart at the dominant frequency.
            reach = int(steepest * cells)
            slopes = np.arange(-reach, reach + 1) / cells
            cycles = (frequencies[:, None, None] * settings.period).astype(np.float32)
            turns = (
                cycles * slopes[:, None].astype(np.float32)
                + np.arange(cells, dtype=np.float32) / cells
            )
            turns -= np.rint(turns)
            weights = np.maximum(np.maximum(cycles, 1) / cells - np.abs(turns), 0)
            weights /= weights @ np.ones((cells, 1), np.float32)
            self._forward.append(weights[:, None])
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

"""The orthonormal Fourier transform across the traces of frequency slices (f-x)."""

import math
from collections.abc import Sequence

import numpy as np

from seismend.arrays import Array
from seismend.slice_fourier import GROUP, SliceFourier
from seismend.transforms.base import Design, Transform
from seismend.transforms.fourier import fast_length, padded_lengths

_LONGEST_PRODUCT = 256  # traces; beyond, an FFT is quicker


class Wavenumbers(Transform):
    """For groups of complex slices, which have the shape of a gather with GROUP samples a trace.

    The traces are padded as the design says, unless a `grid` is given.
    """

    def __init__(self, data: Sequence[int], design: Design, grid: Sequence[int] = ()) -> None:
        if not grid:
            grid = [2 * math.ceil(n / 2) if n > 1 else 1 for n in padded_lengths(data, design)[:-1]]
            grid = grid if max(grid) <= _LONGEST_PRODUCT else [fast_length(n) for n in grid]
        super().__init__((*data[:-1], GROUP), (*grid, GROUP))
        self._axes = tuple(range(-len(data), -1))
        self._products = SliceFourier(grid, grid, True) if max(grid) <= _LONGEST_PRODUCT else None

    def forward(self, gather: Array) -> Array:
        if self._products:
            return self._products.forward(gather)
        import scipy.fft

        return np.asarray(scipy.fft.fftn(gather, None, self._axes, "ortho"))

    def inverse(self, coefficients: Array) -> Array:
        if self._products:
            return self._products.adjoint(coefficients)
        import scipy.fft

        return np.asarray(scipy.fft.ifftn(coefficients, None, self._axes, "ortho"))

    def frequencies(self) -> list[Array]:
        return list(np.ix_(*map(np.fft.fftfreq, self.shape)))

"""The orthonormal Fourier transform across the traces of frequency slices (f-x)."""

import math
from collections.abc import Sequence

import numpy as np

from seismend.arrays import Array
from seismend.transforms.fourier import fast_length, padded_lengths
from seismend.transforms.slice_fourier import GROUP, SliceFourier
from seismend.transforms.transform import Design, Transform

_LONGEST_PRODUCT = 256  # traces; beyond, an FFT is quicker


class Wavenumbers(Transform):
    """For groups of complex slices, which have the shape of a gather with GROUP samples a trace.

    The traces are padded as the design says, unless a `grid` is given. Margins that `faded` marks,
    before and after each axis, would stay zero, so they are left out of `shape` and skipped.
    """

    def __init__(
        self,
        data: Sequence[int],
        design: Design,
        grid: Sequence[int] = (),
        faded: Sequence[tuple[bool, bool]] = (),
    ) -> None:
        if not grid:
            grid = [2 * math.ceil(n / 2) if n > 1 else 1 for n in padded_lengths(data, design)[:-1]]
            grid = grid if max(grid) <= _LONGEST_PRODUCT else [fast_length(n) for n in grid]
        super().__init__((*data[:-1], GROUP), (*grid, GROUP))
        self.grid, self._axes = tuple(grid), tuple(range(-len(data), -1))
        self._products = None
        if max(grid) > _LONGEST_PRODUCT:
            return
        shape, inner = list(self.shape), list(self.inner)
        for axis, (before, after) in enumerate(faded):
            first, stop = inner[axis].start, inner[axis].stop
            front, back = before * first, after * (grid[axis] - stop)
            shape[axis], inner[axis] = grid[axis] - front - back, slice(first - front, stop - front)
        self.shape, self.inner = tuple(shape), tuple(inner)
        self._products = SliceFourier(shape[:-1], grid, unitary=True)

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
        return list(np.ix_(*map(np.fft.fftfreq, (*self.grid, GROUP))))

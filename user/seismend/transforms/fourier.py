"""The orthonormal Fourier transform: over all axes (f-k), or over one frequency slice (f-x)."""

import math
from collections.abc import Sequence

import numpy as np
import scipy.fft

from seismend import separable
from seismend.arrays import Array
from seismend.parallel import thread_count
from seismend.transforms.base import Design, Transform

SPATIAL_PAD = 1.4
_LONGEST_PRODUCT = 48  # up to this length a matrix product is quicker than an FFT


def _padded(data: Sequence[int], design: Design) -> list[float]:
    pad = design.pad or (*[SPATIAL_PAD] * (len(data) - 1), 1)
    return [n * factor if n > 1 else 1 for n, factor in zip(data, pad, strict=True)]


def _fast(length: float) -> int:
    """Even, so that the aliases of every second trace fall on the grid of wavenumbers."""
    return 1 if length == 1 else 2 * int(scipy.fft.next_fast_len(math.ceil(length / 2)))


class Fourier(Transform):
    """Only positive frequencies are kept. They are scaled so that they carry all the energy."""

    def __init__(self, data: Sequence[int], design: Design) -> None:
        super().__init__(data, [_fast(n) for n in _padded(data, design)])
        self._axes = tuple(range(-len(data), 0))
        self._scale = np.full(self.shape[-1] // 2 + 1, math.sqrt(2), np.float32)
        self._scale[[0, -1]] = 1

    def forward(self, gather: Array) -> Array:
        spectrum: Array = scipy.fft.rfftn(gather, None, self._axes, "ortho", workers=thread_count())
        spectrum *= self._scale
        return spectrum

    def inverse(self, coefficients: Array) -> Array:
        spectrum = coefficients * (1 / self._scale)
        return np.asarray(
            scipy.fft.irfftn(spectrum, self.shape, self._axes, "ortho", True, thread_count())
        )

    def frequencies(self) -> list[Array]:
        return list(np.ix_(*map(np.fft.fftfreq, self.shape[:-1]), np.fft.rfftfreq(self.shape[-1])))


class Wavenumbers(Transform):
    """For complex frequency slices, whose shape is that of a gather with one sample a trace."""

    def __init__(self, data: Sequence[int], design: Design) -> None:
        lengths = [2 * math.ceil(n / 2) if n > 1 else 1 for n in _padded(data, design)[:-1]]
        self._products = len(lengths) > 1 and max(lengths) <= _LONGEST_PRODUCT
        super().__init__(
            (*data[:-1], 1), (*(lengths if self._products else map(_fast, lengths)), 1)
        )
        self._axes = tuple(range(-len(data), -1))
        if self._products:
            self._forward = [separable.fourier_matrix(n, n) / np.float32(n**0.5) for n in lengths]
            self._inverse = [matrix.conj() for matrix in self._forward]

    def forward(self, gather: Array) -> Array:
        if self._products:
            return separable.apply(gather[..., 0], self._forward)[..., None]
        return np.asarray(scipy.fft.fftn(gather, None, self._axes, "ortho"))

    def inverse(self, coefficients: Array) -> Array:
        if self._products:
            return separable.apply(coefficients[..., 0], self._inverse)[..., None]
        return np.asarray(scipy.fft.ifftn(coefficients, None, self._axes, "ortho"))

    def frequencies(self) -> list[Array]:
        return list(np.ix_(*map(np.fft.fftfreq, self.shape)))

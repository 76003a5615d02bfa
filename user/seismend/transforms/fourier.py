"""The orthonormal Fourier transform over all axes (f-k)."""

import math
from collections.abc import Sequence
from itertools import count

import numpy as np

from seismend.arrays import Array
from seismend.runtime import thread_count
from seismend.transforms.transform import Design, Transform

SPATIAL_PAD = 1.4


def padded_lengths(data: Sequence[int], design: Design) -> list[float]:
    """The least length of the transform on each axis of the shape `data`, time last."""
    pad = design.pad or (*[SPATIAL_PAD] * (len(data) - 1), 1)
    return [n * factor if n > 1 else 1 for n, factor in zip(data, pad, strict=True)]


def fast_length(length: float) -> int:
    """Even, so that the aliases of every second trace fall on the grid of wavenumbers."""
    if length == 1:
        return 1
    smooth = math.prod((2, 3, 5, 7, 11)) ** 64  # a multiple of all numbers with only those factors
    return 2 * next(n for n in count(math.ceil(length / 2)) if smooth % n == 0)


class Fourier(Transform):
    """Only positive frequencies are kept. They are scaled so that they carry all the energy."""

    def __init__(self, data: Sequence[int], design: Design) -> None:
        super().__init__(data, [fast_length(n) for n in padded_lengths(data, design)])
        self._axes = tuple(range(-len(data), 0))
        self.gains = np.full(self.shape[-1] // 2 + 1, math.sqrt(2), np.float32)
        self.gains[[0, -1]] = 1

    def forward(self, gather: Array) -> Array:
        import scipy.fft

        spectrum: Array = scipy.fft.rfftn(gather, None, self._axes, "ortho", workers=thread_count())
        spectrum *= self.gains
        return spectrum

    def inverse(self, coefficients: Array) -> Array:
        import scipy.fft

        spectrum = coefficients * (1 / self.gains)
        return np.asarray(
            scipy.fft.irfftn(spectrum, self.shape, self._axes, "ortho", True, thread_count())
        )

    def frequencies(self) -> list[Array]:
        return list(np.ix_(*map(np.fft.fftfreq, self.shape[:-1]), np.fft.rfftfreq(self.shape[-1])))

"""Small transforms over several axes, as one matrix product for each."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import DTypeLike

from seismend.arrays import Array


def apply(array: Array, matrices: Sequence[Array]) -> Array:
    """Multiply each of the last `len(matrices)` axes by its matrix, of shape (..., old, new).

    Leading axes of a matrix broadcast against those of the array. Each product also moves its axis
    round, so that the next needs no copy. Only one factor is ever a transposed view: with two,
    OpenBLAS 0.3.31 gives wrong single-precision products if two threads call it at once.
    """
    lead = array.shape[: array.ndim - len(matrices)]
    if matrices[0].ndim > 2:
        for matrix in map(np.ascontiguousarray, matrices):
            array = array.reshape(*lead, matrix.shape[-2], -1).swapaxes(-1, -2) @ matrix
    elif len(matrices) == 1:
        array = array.reshape(-1, array.shape[-1]) @ matrices[0]
    else:  # a few large products, after which the leading axes are last
        for matrix in reversed(matrices):
            array = np.ascontiguousarray(matrix.T) @ array.reshape(-1, len(matrix)).T
        array = np.ascontiguousarray(array.reshape(-1, math.prod(lead)).T)
    return array.reshape(*lead, *(matrix.shape[-1] for matrix in matrices))


@lru_cache(256)
def fourier_matrix(length: int, padded: int, dtype: DTypeLike = np.complex64) -> Array:
    """The DFT, unscaled, of `length` samples followed by zeros. Callers share it."""
    phase = np.outer(np.arange(length), np.arange(padded)) / padded
    return np.asarray(np.exp(-2j * np.pi * phase), dtype)

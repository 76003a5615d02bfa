"""Small transforms over several axes, as one matrix product for each."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from seismend.arrays import Array


def apply(array: Array, matrices: Sequence[Array]) -> Array:
    """Multiply each of the last `len(matrices)` axes by its matrix, of shape (..., old, new).

    Leading axes of a matrix broadcast against those of the array. Each product also moves its axis
    to the end, so nothing is ever transposed in memory.
    """
    if len(matrices) == 1 and matrices[0].ndim == 2:  # one large product, not many small ones
        return np.tensordot(array, matrices[0], 1)
    lead = array.shape[: array.ndim - len(matrices)]
    for matrix in matrices:
        array = array.reshape(*lead, matrix.shape[-2], -1).swapaxes(-1, -2) @ matrix
    return array.reshape(*lead, *(matrix.shape[-1] for matrix in matrices))


def fourier_matrix(length: int, padded: int, dtype: DTypeLike = np.complex64) -> Array:
    """The DFT, unscaled, of `length` samples followed by zeros."""
    phase = np.outer(np.arange(length), np.arange(padded)) / padded
    return np.asarray(np.exp(-2j * np.pi * phase), dtype)

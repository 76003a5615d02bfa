"""Inverting many small covariance matrices that depend only on the lags between traces."""

import numpy as np

from seismend.arrays import Array
from seismend.kernels.jit import helper, kernel


@helper
def _invert(real: Array, imag: Array, column_real: Array, column_imag: Array) -> None:
    """Sweep the lower triangle of a positive definite matrix into that of minus its inverse."""
    n = len(real)
    for k in range(n):
        for i in range(k):
            column_real[i], column_imag[i] = real[k, i], -imag[k, i]
        for i in range(k, n):
            column_real[i], column_imag[i] = real[i, k], imag[i, k]
        pivot = 1 / real[k, k]
        for i in range(n):
            a, b = column_real[i] * pivot, column_imag[i] * pivot
            # Past the diagonal, to a whole number of vectors: that is quicker than stopping at it.
            for j in range((i + 8) & -8):
                real[i, j] -= a * column_real[j] + b * column_imag[j]
                imag[i, j] -= b * column_real[j] - a * column_imag[j]
        for i in range(k):
            real[k, i], imag[k, i] = column_real[i] * pivot, -column_imag[i] * pivot
        for i in range(k + 1, n):
            real[i, k], imag[i, k] = column_real[i] * pivot, column_imag[i] * pivot
        real[k, k], imag[k, k] = -pivot, 0


@kernel
def solve(
    first: int,
    stop: int,
    covariance: Array,
    noise: Array,
    lags: Array,
    data: Array,
    solution: Array,
    diagonal: Array,
    lag_sums: Array,
) -> None:
    """For each row, with C[i, j] = covariance[lags[i, j]] + noise (i == j): solve C x = data.

    Also gives the diagonal of the inverse, and the sums by lag of what lies below it.
    """
    n = len(lags)
    width = (n + 7) & -8
    real, imag = np.zeros((n, width)), np.zeros((n, width))
    column_real, column_imag = np.zeros(width), np.zeros(width)
    for row in range(first, stop):
        real[:] = 0
        imag[:] = 0
        for i in range(n):
            for j in range(i + 1):
                value = covariance[row, lags[i, j]]
                real[i, j], imag[i, j] = value.real, value.imag
            real[i, i] += noise[row]
            imag[i, i] = 0
        _invert(real, imag, column_real, column_imag)
        lag_sums[row] = 0
        for i in range(n):
            diagonal[row, i] = -real[i, i]
            total = -real[i, i] * data[row, i]
            for j in range(i):
                entry = -complex(real[i, j], imag[i, j])
                total += entry * data[row, j]
                solution[row, j] += entry.conjugate() * data[row, i]
                lag_sums[row, lags[i, j]] += entry
            solution[row, i] = total

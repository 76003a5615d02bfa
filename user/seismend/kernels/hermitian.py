"""Inverting many small covariance matrices that depend only on the lags between traces.

Each lane of a vector holds a matrix of its own, so nothing is wasted however small they are. A
triangle is stored by rows, each entry as a vector of real parts and one of imaginary parts.
"""

import numpy as np

from seismend.arrays import Array
from seismend.kernels.jit import kernel, scratch
from seismend.kernels.simd import BYTES, load, spread, store, root

LANES = BYTES // 8
ENTRY = 2 * LANES


def _at(row: int, column: int) -> int:
    return (row * (row + 1) // 2 + column) * ENTRY


def _factor(matrix: Array, n: int) -> None:
    """Cholesky's L of a positive definite matrix, in place, with reciprocals on the diagonal."""
    for i in range(n):
        for j in range(i + 1):
            a, b = _at(i, 0), _at(j, 0)
            real, imag = load(matrix, _at(i, j)), load(matrix, _at(i, j) + LANES)
            more_real, more_imag = spread(0.0), spread(0.0)
            for k in range(0, j * ENTRY, ENTRY):
                ar, ai = load(matrix, a + k), load(matrix, a + k + LANES)
                br, bi = load(matrix, b + k), load(matrix, b + k + LANES)
                real, more_real = real - ar * br, more_real - ai * bi
                imag, more_imag = imag - ai * br, more_imag + ar * bi
            if i == j:
                store(matrix, _at(i, i), spread(1.0) / root(real + more_real))
                store(matrix, _at(i, i) + LANES, spread(0.0))
            else:
                pivot = load(matrix, _at(j, j))
                store(matrix, _at(i, j), (real + more_real) * pivot)
                store(matrix, _at(i, j) + LANES, (imag + more_imag) * pivot)


def _invert(matrix: Array, n: int, row: Array) -> None:
    """From that factor to the lower triangle of the inverse X, by X L = inverse(L)'.

    Column j of X follows from the columns after it. Each entry read serves two products.
    """
    for j in range(n - 1, -1, -1):
        pivot, sums = load(matrix, _at(j, j)), n * ENTRY
        for i in range(j + 1, n):
            for part in range(0, ENTRY, LANES):
                store(row, i * ENTRY + part, load(matrix, _at(i, j) + part) * pivot)
        for i in range(j + 1, n):
            lr, li = load(row, i * ENTRY), load(row, i * ENTRY + LANES)
            own, start = load(matrix, _at(i, i)), _at(i, 0)
            real, imag, more_real, more_imag = own * lr, own * li, spread(0.0), spread(0.0)
            for k in range((j + 1) * ENTRY, i * ENTRY, ENTRY):
                xr, xi = load(matrix, start + k), load(matrix, start + k + LANES)
                kr, ki = load(row, k), load(row, k + LANES)
                real, more_real = real + xr * kr, more_real - xi * ki
                imag, more_imag = imag + xi * kr, more_imag + xr * ki
                store(row, sums + k, load(row, sums + k) + xr * lr + xi * li)
                store(row, sums + k + LANES, load(row, sums + k + LANES) + xr * li - xi * lr)
            store(row, sums + i * ENTRY, real + more_real)
            store(row, sums + i * ENTRY + LANES, imag + more_imag)
        own = pivot * pivot
        for i in range(j + 1, n):
            real, imag = load(row, sums + i * ENTRY), load(row, sums + i * ENTRY + LANES)
            own = own + real * load(row, i * ENTRY) + imag * load(row, i * ENTRY + LANES)
            store(matrix, _at(i, j), real * -1.0)
            store(matrix, _at(i, j) + LANES, imag * -1.0)
        store(matrix, _at(j, j), own)


def _to_lanes(values: Array, first: int, stop: int, out: Array) -> None:
    """Rows from `first` on. Lanes past `stop` repeat the last."""
    for lane in range(LANES):
        source = values[min(first + lane, stop - 1)]
        for k in range(len(source)):
            out[k, 0, lane], out[k, 1, lane] = source[k].real, source[k].imag


def _from_lanes(lanes: Array, first: int, stop: int, out: Array) -> None:
    for lane in range(min(LANES, stop - first)):
        for k in range(out.shape[1]):
            out[first + lane, k] = complex(lanes[k, 0, lane], lanes[k, 1, lane])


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
    matrix: Array = scratch(lambda lags: _at(len(lags), 0), np.float64),
    by_trace: Array = scratch(lambda lags: (2 * len(lags), 2, LANES), np.float64),
    by_lag: Array = scratch(lambda covariance: (covariance.shape[1], 2, LANES), np.float64),
) -> None:
    """For each row, with C[i, j] = covariance[lags[i, j]] + noise (i == j): solve C x = data.

    Also gives the diagonal of the inverse, and the sums by lag of what lies below it.
    """
    n = len(lags)
    sums = n * ENTRY
    for start in range(first, stop, LANES):
        _to_lanes(covariance, start, stop, by_lag)
        for i in range(n):
            for j in range(i + 1):
                for part in range(0, ENTRY, LANES):
                    store(matrix, _at(i, j) + part, load(by_lag, lags[i, j] * ENTRY + part))
            for lane in range(LANES):
                matrix[_at(i, i) + lane] += noise[min(start + lane, stop - 1)]
        _factor(matrix, n)
        _invert(matrix, n, by_trace)

        _to_lanes(data, start, stop, by_trace)
        for k in range(0, by_lag.size, LANES):
            store(by_lag, k, spread(0.0))
        for i in range(n):
            yr, yi = load(by_trace, i * ENTRY), load(by_trace, i * ENTRY + LANES)
            own = load(matrix, _at(i, i))
            real, imag = own * yr, own * yi
            for j in range(i):
                xr, xi = load(matrix, _at(i, j)), load(matrix, _at(i, j) + LANES)
                k, lag = j * ENTRY, lags[i, j] * ENTRY
                kr, ki = load(by_trace, k), load(by_trace, k + LANES)
                real, imag = real + xr * kr - xi * ki, imag + xi * kr + xr * ki
                k += sums
                store(by_trace, k, load(by_trace, k) + xr * yr + xi * yi)
                store(by_trace, k + LANES, load(by_trace, k + LANES) + xr * yi - xi * yr)
                store(by_lag, lag, load(by_lag, lag) + xr)
                store(by_lag, lag + LANES, load(by_lag, lag + LANES) + xi)
            store(by_trace, sums + i * ENTRY, real)
            store(by_trace, sums + i * ENTRY + LANES, imag)
            for lane in range(min(LANES, stop - start)):
                diagonal[start + lane, i] = matrix[_at(i, i) + lane]
        _from_lanes(by_trace[n:], start, stop, solution)
        _from_lanes(by_lag, start, stop, lag_sums)

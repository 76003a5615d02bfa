"""Solves with the covariances that plane waves give between the traces of a window on two axes.

A `table` is (frequencies, 2 * rows, windows, 2 * columns). It holds the sums, over the waves, of
the cosine or sine of their phase at a lag in rows times that at a lag in columns, cosines first.
Each frequency of each window is a *slice*, and has a lane of its own, in single precision.

A trace's node is row * (2 * columns - 1) + column, so the difference of two names their lag.
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.kernels.hermitian import at, factor, invert, multiply, substitute
from seismend.runtime import kernel, scratch
from seismend.runtime.simd import (
    LANES,
    Vector,
    as_complex,
    conjugate,
    larger,
    load,
    load_complex,
    load_part,
    real_part,
    size,
    smaller,
    spread,
    store,
    store_complex,
    store_part,
)

ENTRY = 2 * LANES
CACHED = 1024  # columns of which all rows stay in the cache
FLOOR = 3e-5  # of a slice's power: the least noise, without which rounding could spoil the factor


def _lag_shape(table: Floats) -> tuple[int, ...]:
    return table.shape[1] - 1, table.shape[3] - 1, 2, LANES


def _triangle(nodes: Array) -> int:
    return len(nodes) * (len(nodes) + 1) // 2 * ENTRY


def _read_lags(table: Floats, first: int, by_lag: Floats) -> None:
    """For the slices from `first` on. Lanes past the last repeat it."""
    rows, windows, columns = table.shape[1] // 2, table.shape[2], table.shape[3] // 2
    for lane in range(LANES):
        frequency, window = divmod(min(first + lane, len(table) * windows - 1), windows)
        for row in range(rows):
            cosines, sines = table[frequency, row, window], table[frequency, rows + row, window]
            lags = by_lag[rows - 1 + row]
            for k in range(columns):
                ahead, behind, sine = columns - 1 + k, columns - 1 - k, columns + k
                lags[ahead, 0, lane] = cosines[k] - sines[sine]
                lags[ahead, 1, lane] = sines[k] + cosines[sine]
                lags[behind, 0, lane] = cosines[k] + sines[sine]
                lags[behind, 1, lane] = sines[k] - cosines[sine]
    middle = _middle(by_lag)
    for k in range(ENTRY, middle + ENTRY, ENTRY):
        store_complex(by_lag, middle - k, conjugate(load_complex(by_lag, middle + k)))


def _write_lags(by_lag: Floats, first: int, weights: Floats, table: Floats) -> None:
    """The adjoint, for lags that are not negative, with a weight for each slice."""
    rows, windows, columns = table.shape[1] // 2, table.shape[2], table.shape[3] // 2
    for lane in range(min(LANES, len(weights) - first)):
        frequency, window = divmod(first + lane, windows)
        weight = weights[first + lane]
        for row in range(rows):
            cosines, sines = table[frequency, row, window], table[frequency, rows + row, window]
            lags = by_lag[rows - 1 + row]
            cosines[0] = weight * lags[columns - 1, 0, lane]
            sines[0] = weight * lags[columns - 1, 1, lane]
            cosines[columns] = sines[columns] = 0
            for k in range(1, columns):
                ahead, behind, sine = columns - 1 + k, columns - 1 - k, columns + k
                cosines[k] = weight * (lags[ahead, 0, lane] + lags[behind, 0, lane])
                sines[sine] = weight * (lags[behind, 0, lane] - lags[ahead, 0, lane])
                sines[k] = weight * (lags[ahead, 1, lane] + lags[behind, 1, lane])
                cosines[sine] = weight * (lags[ahead, 1, lane] - lags[behind, 1, lane])


def _middle(by_lag: Floats) -> int:
    """The offset of no lag."""
    return (by_lag.size - ENTRY) // 2


def _factorise(by_lag: Floats, nodes: Array, noise: Floats, first: int, matrix: Floats) -> None:
    middle = _middle(by_lag)
    own = load(by_lag, middle) * (1 + FLOOR) + load_part(noise, first, len(noise) - first)
    for i in range(len(nodes)):
        for j in range(i):
            lag = middle + (nodes[i] - nodes[j]) * ENTRY
            store_complex(matrix, at(matrix, i, j), load_complex(by_lag, lag))
        store_complex(matrix, at(matrix, i, i), as_complex(own))
    factor(matrix, len(nodes), len(nodes))


def _read_traces(data: Floats, first: int, vectors: Floats) -> None:
    slices = data.shape[1]
    for k in range(len(data)):
        store(vectors, k * LANES, load_part(data, k * slices + first, slices - first))


def _sum_by_lag(matrix: Floats, nodes: Array, by_lag: Floats) -> None:
    """Of a Hermitian matrix, in which each entry below the diagonal stands for two."""
    middle = _middle(by_lag)
    by_lag[:] = 0
    for i in range(len(nodes)):
        for j in range(i + 1):
            lag, value = (
                middle + (nodes[i] - nodes[j]) * ENTRY,
                load_complex(matrix, at(matrix, i, j)),
            )
            if i == j:
                value = as_complex(real_part(value))
            store_complex(by_lag, lag, load_complex(by_lag, lag) + value * (1 + (i != j)))


@kernel
def weigh(
    table: Floats,
    nodes: Array,
    data: Floats,
    noise: Floats,
    trust: Floats,
    fitted: Floats,
    expected: Floats,
    matrix: Floats = scratch(_triangle),
    vectors: Floats = scratch(lambda nodes: 2 * len(nodes) * ENTRY),
    by_lag: Floats = scratch(_lag_shape),
) -> None:
    """The tables of x x' and of inverse(C), each times its slice's `trust`, where C x = `data`.

    `data` is (2 * traces, slices): each trace's real parts, and then its imaginary parts.
    """
    n = len(nodes)
    for first in range(0, len(noise), LANES):
        _read_lags(table, first, by_lag)
        _factorise(by_lag, nodes, noise, first, matrix)
        invert(matrix, n, vectors)
        _sum_by_lag(matrix, nodes, by_lag)
        _write_lags(by_lag, first, trust, expected)

        _read_traces(data, first, vectors)
        multiply(matrix, 0, n, vectors)
        for i in range(n):
            own = load_complex(vectors, (n + i) * ENTRY)
            for j in range(i + 1):
                other = conjugate(load_complex(vectors, (n + j) * ENTRY))
                store_complex(matrix, at(matrix, i, j), own * other)
        _sum_by_lag(matrix, nodes, by_lag)
        _write_lags(by_lag, first, trust, fitted)


def _band(row: Floats) -> tuple[int, int]:
    """From its first value that is not zero to its last."""
    first, stop = 0, len(row)
    while first < stop - 1 and row[first] == 0:
        first += 1
    while stop > first + 1 and row[stop - 1] == 0:
        stop -= 1
    return first, stop


def _mixed(shares: Floats, first: int, stop: int, values: Floats, k: int) -> Vector:
    """The sum of those rows of the `values`, times their `shares`, from the column `k` on."""
    total, width = spread(np.float32(0)), values.shape[1]
    for row in range(first, stop):
        total += shares[row] * load_part(values, row * width + k, width - k)
    return total


@kernel
def banded_product(matrix: Floats, values: Floats, out: Floats) -> None:
    """The product of a small banded `matrix` and long rows of `values`."""
    width = out.shape[1]
    for row in range(len(out)):
        first, stop = _band(matrix[row])
        for k in range(0, width, LANES):
            store_part(out, row * width + k, width - k, _mixed(matrix[row], first, stop, values, k))


@kernel
def rescale(pool: Floats, fitted: Floats, expected: Floats, power: int, weights: Floats) -> None:
    """Multiply the `weights` by the first or second `power` of the ratio, kept within 1000.

    The ratio is that of the products with `pool`, as in `banded_product`.
    """
    width = weights.shape[1]
    for block in range(0, width, CACHED):
        for row in range(len(weights)):
            first, stop = _band(pool[row])
            for k in range(block, min(block + CACHED, width), LANES):
                above = size(_mixed(pool[row], first, stop, fitted, k))
                ratio = above / (size(_mixed(pool[row], first, stop, expected, k)) + 1e-20)
                ratio, at = smaller(larger(ratio, 1e-3), 1e3), row * width + k
                change = ratio * ratio if power == 2 else ratio
                store_part(weights, at, width - k, load_part(weights, at, width - k) * change)


@kernel
def predict(
    table: Floats,
    nodes: Array,
    data: Floats,
    noise: Floats,
    targets: Array,
    found: Floats,
    matrix: Floats = scratch(_triangle),
    vectors: Floats = scratch(lambda nodes: len(nodes) * ENTRY),
    by_lag: Floats = scratch(_lag_shape),
) -> None:
    """The conditional mean at the `targets`, laid out like `data`."""
    slices, middle = len(noise), _middle(by_lag)
    for first in range(0, slices, LANES):
        _read_lags(table, first, by_lag)
        _factorise(by_lag, nodes, noise, first, matrix)
        _read_traces(data, first, vectors)
        substitute(matrix, len(nodes), len(nodes), vectors)
        for i in range(len(targets)):
            total = as_complex(0 * load(by_lag, 0))
            for j in range(len(nodes)):
                lag = middle + (targets[i] - nodes[j]) * ENTRY
                total += load_complex(by_lag, lag) * load_complex(vectors, j * ENTRY)
            store_complex(matrix, 0, total)
            for part in range(2):
                start = (2 * i + part) * slices + first
                store_part(found, start, slices - first, load(matrix, part * LANES))


@kernel
def error_variance(
    table: Floats,
    nodes: Array,
    noise: Floats,
    targets: Array,
    variances: Floats,
    matrix: Floats = scratch(_triangle),
    vectors: Floats = scratch(lambda nodes: len(nodes) * ENTRY),
    by_lag: Floats = scratch(_lag_shape),
) -> None:
    """The variance of that mean's error, without the noise: (wanted, slices)."""
    slices, middle = len(noise), _middle(by_lag)
    for first in range(0, slices, LANES):
        _read_lags(table, first, by_lag)
        _factorise(by_lag, nodes, noise, first, matrix)
        for target in range(len(targets)):
            left = load(by_lag, middle)
            for i in range(len(nodes)):
                value = load_complex(by_lag, middle + (nodes[i] - targets[target]) * ENTRY)
                row = at(matrix, i, 0)
                for k in range(0, i * ENTRY, ENTRY):
                    value -= load_complex(matrix, row + k) * load_complex(vectors, k)
                value *= load(matrix, row + i * ENTRY)
                store_complex(vectors, i * ENTRY, value)
                left -= real_part(value * conjugate(value))
            store_part(variances, target * slices + first, slices - first, left)

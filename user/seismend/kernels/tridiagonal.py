"""A symmetric matrix as Q T Q', with T tridiagonal, and the systems T + v for many numbers v.

The reduction is by Householder's reflections. It is the first part of an eigendecomposition and a
small share of its work, yet leaves each T + v as quick to solve.

T + v is L D L', where L has ones on its diagonal. `links` is what L has below those, from the
second row on, and `inverses` is 1 / D. Both are (rows, values of v).
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.runtime import kernel, scratch
from seismend.runtime.simd import LANES, Vector, load, load_part, spread, store, store_part

WIDTH = LANES // 2  # doubles in a vector
TOGETHER = 5  # values of v that are solved side by side, since each row waits for the one before
U, W, V, P = range(4)  # rows of `work`: the pending update is u w' + w u', and p is the matrix by v


def _updated(matrix: Array, row: int, column: int, work: Array, u: Vector, w: Vector) -> Vector:
    at = row * matrix.shape[1] + column
    values = load(matrix, at) - work[U, row] * w - work[W, row] * u
    store(matrix, at, values)
    return values


def _update_and_multiply(matrix: Array, size: int, work: Array, sums: Array) -> None:
    """One pass over the first `size` rows, up to the end of the square on their diagonal."""
    length = work.shape[1]
    work[P, :] = 0
    for row in range(0, size, 4):
        square = row - row % WIDTH
        v0, v1, v2, v3 = work[V, row], work[V, row + 1], work[V, row + 2], work[V, row + 3]
        s0 = s1 = s2 = s3 = spread(0.0)
        for at in range(0, square + WIDTH, WIDTH):
            u, w, v = load(work, at), load(work, W * length + at), load(work, V * length + at)
            a, b = _updated(matrix, row, at, work, u, w), _updated(matrix, row + 1, at, work, u, w)
            c = _updated(matrix, row + 2, at, work, u, w)
            d = _updated(matrix, row + 3, at, work, u, w)
            s0, s1, s2, s3 = s0 + a * v, s1 + b * v, s2 + c * v, s3 + d * v
            if at < square:  # these stand for their mirror images too
                mirrored = load(work, P * length + at) + v0 * a + v1 * b + v2 * c + v3 * d
                store(work, P * length + at, mirrored)
        for i, total in enumerate((s0, s1, s2, s3)):
            store(sums, (row + i) * WIDTH, total)
    for row in range(size):
        for lane in range(WIDTH):
            work[P, row] += sums[row, lane]


def _reflector(row: Array, v: Array) -> float:
    """Sets v so that 1 - v v' gathers all of `row` in its last element, which is returned."""
    last, square = len(row) - 1, 0.0
    for i in range(len(row)):
        square += row[i] * row[i]
    left = square**0.5 * (1 if row[last] < 0 else -1)
    scale = 1 / (square - left * row[last]) ** 0.5 if square > 1e-200 else 0.0
    for i in range(len(row)):
        v[i] = scale * row[i]
    v[last] -= scale * left
    return float(left)


@kernel
def reduce(
    source: Array,
    diagonal: Array,
    beside: Array,
    reflectors: Floats,
    matrix: Array = scratch(lambda reflectors: (reflectors.shape[1],) * 2, np.float64),
    work: Array = scratch(lambda reflectors: (4, reflectors.shape[1]), np.float64),
    sums: Array = scratch(lambda reflectors: (reflectors.shape[1], WIDTH), np.float64),
) -> None:
    """T's `diagonal`, and what is `beside` it from the second row on, for the matrix `source`.

    Each row of `reflectors`, of whole vectors, gets the v of a factor 1 - v v' of Q.
    """
    count = len(source)
    for row in range(count):
        for column in range(min(row - row % WIDTH + WIDTH, count)):
            matrix[row, np.uint64(column)] = source[row, np.uint64(column)]
    u, w, v, p = work[U], work[W], work[V], work[P]
    for size in range(count - 1, -1, -1):
        own, own_u, own_w = matrix[size], u[size], w[size]
        for i in range(size + 1):
            own[i] -= own_u * w[i] + own_w * u[i]
        diagonal[size], v[size] = own[size], 0
        beside[size] = _reflector(own[:size], v) if size else 0
        _update_and_multiply(matrix, size, work, sums)
        half = 0.0
        for i in range(size):
            half += v[i] * p[i] / 2
        for i in range(size + 1):
            u[i], w[i] = v[i], p[i] - half * v[i]
        for i in range(len(v)):
            reflectors[size, i] = v[i]


def _reflected(strip: Floats, row: int, factor: float, sums: Vector) -> Vector:
    values = load(strip, row * LANES) - factor * sums
    store(strip, row * LANES, values)
    return values


@kernel
def basis(
    reflectors: Floats,
    out: Floats,
    strip: Floats = scratch(lambda reflectors: (reflectors.shape[1], LANES)),
) -> None:
    """Q, a strip of columns at a time. One pass applies a reflector and prepares the next."""
    count, zero = len(out), spread(np.float32(0))
    for first in range(0, count, LANES):
        strip[:] = 0
        for lane in range(LANES):
            strip[first + lane, lane] = 1
        sums = zero  # the reflector of row `first` does not reach the strip
        for size in range(first, count):
            v, following = reflectors[size], reflectors[min(size + 1, count - 1)]
            a = b = c = d = zero
            for quad in range(size // 4 + 1):
                row = 4 * quad
                a += following[row] * _reflected(strip, row, v[row], sums)
                b += following[row + 1] * _reflected(strip, row + 1, v[row + 1], sums)
                c += following[row + 2] * _reflected(strip, row + 2, v[row + 2], sums)
                d += following[row + 3] * _reflected(strip, row + 3, v[row + 3], sums)
            sums = (a + b) + (c + d)
        for row in range(count):
            store_part(out, row * count + first, count - first, load(strip, row * LANES))


@kernel
def factorise(
    diagonal: Array,
    beside: Array,
    added: Array,
    links: Floats,
    inverses: Floats,
    last: Array = scratch(lambda added: len(added), np.float64),
) -> None:
    """For each v in `added`. T has no negative eigenvalue but by rounding, so D is at least v."""
    for row in range(len(diagonal)):
        for k in range(len(added)):
            link = beside[row] * last[k]
            last[k] = 1 / (max(diagonal[row] - link * beside[row], 0) + added[k])
            links[row, k], inverses[row, k] = link, last[k]


@kernel
def quadratic_forms(links: Floats, inverses: Floats, columns: Floats, out: Floats) -> None:
    """Of each column y, y' (T + v)^-1 y: (values of v, columns). They go by TOGETHER."""
    count, zero = columns.shape[1], spread(np.float32(0))
    for first in range(0, count, LANES):
        for k in range(0, len(out), TOGETHER):
            a = b = c = d = e = sa = sb = sc = sd = se = zero
            for row in range(len(columns)):
                y = load_part(columns, row * count + first, count - first)
                link, weight = links[row, k:], inverses[row, k:]
                a, b, c = y - link[0] * a, y - link[1] * b, y - link[2] * c
                d, e = y - link[3] * d, y - link[4] * e
                sa, sb, sc = sa + weight[0] * a * a, sb + weight[1] * b * b, sc + weight[2] * c * c
                sd, se = sd + weight[3] * d * d, se + weight[4] * e * e
            for i, total in enumerate((sa, sb, sc, sd, se)):
                store_part(out, (k + i) * count + first, count - first, total)


@kernel
def solve(
    links: Floats,
    inverses: Floats,
    which: Array,
    columns: Floats,
    out: Floats,
    own: Floats = scratch(lambda links: (len(links), 2, LANES)),
) -> None:
    """(T + v)^-1 times `columns` of (sets, rows, columns). `which` indexes each one's v."""
    sets, rows, count = columns.shape
    for first in range(0, count, LANES):
        left = count - first
        for lane in range(min(left, LANES)):
            k = which[first + lane]
            if not first or k != which[first + lane - LANES]:
                for row in range(rows):
                    own[row, 0, lane], own[row, 1, lane] = links[row, k], inverses[row, k]
        for index in range(sets):
            start = first + index * rows * count
            down = up = spread(np.float32(0))
            for row in range(rows):
                at = start + row * count
                down = load_part(columns, at, left) - load(own, 2 * row * LANES) * down
                store_part(out, at, left, down * load(own, (2 * row + 1) * LANES))
            for row in range(rows - 1, -1, -1):
                at = start + row * count
                found = load_part(out, at, left) - up
                store_part(out, at, left, found)
                up = found * load(own, 2 * row * LANES)

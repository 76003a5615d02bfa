"""Short Fourier transforms, as real matrix products on many columns at once.

With phases counted from the middle trace, the traces d before and after it share a cosine and a
sine. So do the wavenumbers k, -k, Nyquist - k and Nyquist + k, but for signs that alternate with d.
That leaves an eighth of the work of a complex product, for any zero padding to an even length.

Both directions *fold* four rows into a *quad*: what the cosines and the sines multiply for even d,
and for odd d. Each quad of the result is a weighted sum of those, and unfolds into four rows.
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.runtime import kernel, scratch
from seismend.runtime.simd import (
    LANES,
    Vector,
    floor,
    load,
    load_twice,
    ramp,
    spread,
    store,
    swapped,
)

Quad = tuple[Vector, Vector, Vector, Vector]
ABSENT = -1  # in place of a row's offset
WEIGH = 0  # in place of a length: the step multiplies by weights


def _times_i(vector: Vector) -> Vector:
    return swapped(vector) * (2 * ramp(0) - 4 * floor(0.5 * ramp(0)) - 1)


def _row(source: Floats, at: int, offset: int) -> Vector:
    return load(source, at + offset) if offset != ABSENT else spread(np.float32(0))


def _fold(source: Floats, at: int, rows: Array, forward: bool) -> Quad:
    a, b = _row(source, at, rows[0]), _row(source, at, rows[1])
    c, d = _row(source, at, rows[2]), _row(source, at, rows[3])
    a, b, c, d = a + b, _times_i(a - b), c + d, _times_i(c - d)
    return (a, b, c, d) if forward else (a + c, b - d, a - c, b + d)


def _unfold(sums: Quad, out: Floats, at: int, rows: Array, forward: bool) -> None:
    a, b, c, d = sums
    if forward:
        a, b, c, d = a + c, b + d, a - c, d - b
    values = a + b, a - b, c + d, c - d
    for i in range(4):
        if rows[i] != ABSENT:
            store(out, at + rows[i], values[i])


def _added(sums: Quad, folded: Floats, at: int, table: Floats, entry: int) -> Quad:
    factors = table[np.uint64(entry)]
    return (
        sums[0] + factors[0] * load(folded, at),
        sums[1] + factors[1] * load(folded, at + LANES),
        sums[2] + factors[2] * load(folded, at + 2 * LANES),
        sums[3] + factors[3] * load(folded, at + 3 * LANES),
    )


def _product(
    source: Floats, out: Floats, step: Array, table: Floats, rows: Array, folded: Floats
) -> None:
    """From (before, n, after) to (before, m, after), a column at a time.

    The sums of one quad take half of the registers of AVX2, so a larger tile would spill.
    """
    before, n, m, after, first, forward = step[0], step[1], step[2], step[3], step[4], step[5] != 0
    quads, zero = n // 4 + 1, spread(np.float32(0))
    old, new = rows[step[6] :], rows[step[6] + quads :]
    for block in range(before):
        for column in range(0, after, LANES):
            for quad in range(quads):
                parts = _fold(source, block * n * after + column, old[np.uint64(quad)], forward)
                for i in range(4):
                    store(folded, (4 * quad + i) * LANES, parts[i])
            for result in range(m // 4 + 1):
                sums = zero, zero, zero, zero
                for quad in range(quads):
                    sums = _added(
                        sums, folded, 4 * quad * LANES, table, first + result * quads + quad
                    )
                _unfold(sums, out, block * m * after + column, new[np.uint64(result)], forward)


def _weighted(quad: Quad, factors: Floats, sums: Quad) -> Quad:
    return (
        sums[0] + factors[0] * quad[0],
        sums[1] + factors[1] * quad[1],
        sums[2] + factors[2] * quad[2],
        sums[3] + factors[3] * quad[3],
    )


def _short_product(source: Floats, out: Floats, step: Array, table: Floats, rows: Array) -> None:
    """The same for 2 to 4 quads, which stay in the registers."""
    before, n, m, after, first, forward = step[0], step[1], step[2], step[3], step[4], step[5] != 0
    quads, zero = n // 4 + 1, spread(np.float32(0))
    old, new = rows[step[6] :], rows[step[6] + quads :]
    for block in range(before):
        for column in range(0, after, LANES):
            at, none = block * n * after + column, (zero, zero, zero, zero)
            a, b = _fold(source, at, old[0], forward), _fold(source, at, old[1], forward)
            c = _fold(source, at, old[2], forward) if quads > 2 else none
            d = _fold(source, at, old[3], forward) if quads > 3 else none
            for result in range(m // 4 + 1):
                own = table[np.uint64(first + result * quads) :]
                sums = _weighted(b, own[1], _weighted(a, own[0], none))
                sums = _weighted(c, own[2], sums) if quads > 2 else sums
                sums = _weighted(d, own[3], sums) if quads > 3 else sums
                _unfold(sums, out, block * m * after + column, new[np.uint64(result)], forward)


@kernel
def run_steps(
    source: Floats,
    steps: Array,
    longest: int,
    table: Floats,
    rows: Array,
    weights: Floats,
    spare: Floats,
    out: Floats,
    folded: Floats = scratch(lambda longest: 4 * (longest // 4 + 1) * LANES),
) -> None:
    """Take each piece of `source` through all `steps`, while it is in the cache.

    A step is (before, n, m, after, its first entry in `table`, forward, its first in `rows`), with
    n at most `longest`. `rows` has the offsets of the rows of each quad, the source's and then the
    result's. `spare` holds what lies between steps. Everything is complex, as pairs of floats, and
    `after` is a multiple of LANES.
    """
    for piece in range(len(source)):
        current, turn = source[piece], 0
        for index in range(len(steps)):
            if steps[index, 1] == WEIGH:
                for at in range(0, weights.shape[1], LANES // 2):
                    store(current, 2 * at, load(current, 2 * at) * load_twice(weights[piece], at))
                continue
            following, turn = out[piece] if index == len(steps) - 1 else spare[turn], 1 - turn
            if 2 <= steps[index, 1] // 4 + 1 <= 4:
                _short_product(current, following, steps[index], table, rows)
            else:
                _product(current, following, steps[index], table, rows, folded)
            current = following

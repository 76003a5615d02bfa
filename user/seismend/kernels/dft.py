"""Short Fourier transforms, as real matrix products on many columns at once.

With phases counted from the middle sample, samples j and n - 1 - j share a cosine and a sine, and
so do wavenumbers k and -k. That leaves a quarter of the work of a complex product, for any zero
padding. Forward and backward have one form: of each pair of rows, the sum goes through the cosines
and the difference through the sines. The lengths before and after are both even, or both odd.
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.kernels.jit import kernel, scratch
from seismend.kernels.simd import (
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

WEIGH = 0  # in place of a length: the step multiplies by weights


def _mirror(row: int, rows: int, wavenumbers: bool) -> int:
    """Wavenumbers are in the FFT's order, and 0 pairs with Nyquist's if there is one."""
    if not wavenumbers:
        return rows - 1 - row
    return rows - row if row else rows // 2 * (1 - rows % 2)


def _put(out: Floats, low: int, high: int, apart: bool, cosine: Vector, sine: Vector) -> None:
    """`cosine` plus and minus i times `sine`; or, for 0 and Nyquist, the two `apart`."""
    turned = swapped(sine) * (2 * ramp(0) - 4 * floor(0.5 * ramp(0)) - 1)
    store(out, high, turned if apart else cosine - turned)
    store(out, low, cosine if apart else cosine + turned)


def _product(source: Floats, out: Floats, step: Array, table: Floats, folded: Floats) -> None:
    """From (before, n, after) to (before, m, after), in tiles of two vectors by four rows."""
    before, n, m, after, first = step[0], step[1], step[2], step[3], step[4]
    forward, pairs, block, column = step[5] != 0, (n + 1) // 2, 0, 0
    while block < before:
        from_a, to_a = block * n * after + column, block * m * after + column
        block, column = (block, column + LANES) if column + LANES < after else (block + 1, 0)
        from_b, to_b = from_a, to_a
        if block < before:
            from_b, to_b = block * n * after + column, block * m * after + column
            block, column = (block, column + LANES) if column + LANES < after else (block + 1, 0)
        for j in range(pairs):
            other, apart = _mirror(j, n, not forward), j == 0 and not forward
            for side in range(2):
                at = from_b if side else from_a
                low, high = load(source, at + j * after), load(source, at + other * after)
                store(folded, (4 * j + 2 * side) * LANES, low if apart else low + high)
                store(folded, (4 * j + 2 * side + 1) * LANES, high if apart else low - high)
        for k in range(0, (m + 1) // 2, 2):
            ca = sa = cb = sb = next_ca = next_sa = next_cb = next_sb = spread(np.float32(0))
            for j in range(pairs):
                at, entry = 4 * j * LANES, np.uint64(first + 2 * k * pairs + 4 * j)
                sum_a, gap_a = load(folded, at), load(folded, at + LANES)
                sum_b, gap_b = load(folded, at + 2 * LANES), load(folded, at + 3 * LANES)
                cosine, sine = table[entry], table[entry + np.uint64(1)]
                ca, sa, cb, sb = (
                    ca + cosine * sum_a,
                    sa + sine * gap_a,
                    cb + cosine * sum_b,
                    sb + sine * gap_b,
                )
                cosine, sine = table[entry + np.uint64(2)], table[entry + np.uint64(3)]
                next_ca, next_sa = next_ca + cosine * sum_a, next_sa + sine * gap_a
                next_cb, next_sb = next_cb + cosine * sum_b, next_sb + sine * gap_b
            low, high, apart = k * after, _mirror(k, m, forward) * after, k == 0 and forward
            _put(out, to_a + low, to_a + high, apart, ca, sa)
            _put(out, to_b + low, to_b + high, apart, cb, sb)
            if 2 * k + 2 < m:
                low, high = low + after, _mirror(k + 1, m, forward) * after
                _put(out, to_a + low, to_a + high, False, next_ca, next_sa)
                _put(out, to_b + low, to_b + high, False, next_cb, next_sb)


@kernel
def run_steps(
    source: Floats,
    steps: Array,
    longest: int,
    table: Floats,
    weights: Floats,
    spare: Floats,
    out: Floats,
    folded: Floats = scratch(lambda longest: 2 * (longest + 1) * LANES),
) -> None:
    """Take each row of `source` through all `steps`, while it is in the cache.

    A step is (before, n, m, after, first entry of `table`, forward), with n at most `longest`.
    `spare` has two rows for what lies between steps. Everything is complex, as pairs of floats, and
    `after` is a multiple of LANES.
    """
    for row in range(len(source)):
        current, turn = source[row], 0
        for index in range(len(steps)):
            if steps[index, 1] == WEIGH:
                for at in range(0, weights.shape[1], LANES // 2):
                    store(current, 2 * at, load(current, 2 * at) * load_twice(weights[row], at))
                continue
            following, turn = out[row] if index == len(steps) - 1 else spare[turn], 1 - turn
            _product(current, following, steps[index], table, folded)
            current = following

"""One step of conjugate gradients on each of a group of slices, which have a pair of lanes each.

For A x = data, with residual r and direction p, the plain method steps by r'r / p'A p. Conjugate
residuals put one more A into each product, and leave the least residual after any number of steps.
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.runtime import kernel
from seismend.runtime.simd import (
    LANES,
    Vector,
    load,
    load_twice,
    smaller,
    spread,
    store,
    swapped,
    where_above,
)

SOLVED = 1e-8  # the squared residual of a trace, in a slice of unit power


def _ratio(top: Vector, bottom: Vector, size: Vector, least: float) -> Vector:
    """Zero for the slices that are solved."""
    return where_above(smaller(size - least, bottom), 0, top / bottom, 0)


@kernel
def advance(
    filtered: Floats,
    live: Array,
    damping: Floats,
    least_residual: bool,
    solution: Floats,
    residual: Floats,
    directions: Floats,
    sums: Floats,
) -> None:
    """Toward A x = data, where A is C + damping, and C times `residual` r is `filtered`.

    Those two are on all traces of each window, and `filtered` is overwritten. On the traces that
    `live` lists are the `solution` and two `directions`, p and A p. `sums` has two vectors for each
    window: r'r, and the last step's numerator. All are updated in place, and the directions
    and that numerator start as zeros.
    """
    for window in range(len(sums)):
        x, r, image = solution[window], residual[window], filtered[window]
        p, q = directions[window, 0], directions[window, 1]
        size, least = load(sums[window], 0), SOLVED * len(live)
        energy = length = left = spread(np.float32(0))
        weight = load_twice(damping[window], 0)
        for i in range(len(live)):
            at = live[i] * LANES
            damped = load(image, at) + weight * load(r, at)
            store(image, at, damped)
            energy += damped * load(r, at)
        energy = energy + swapped(energy) if least_residual else size
        kept = _ratio(energy, load(sums[window], LANES), size, least)
        for i in range(len(live)):
            at = live[i] * LANES
            direction = load(r, at) + kept * load(p, i * LANES)
            moved = load(image, at) + kept * load(q, i * LANES)
            store(p, i * LANES, direction)
            store(q, i * LANES, moved)
            length += moved * (moved if least_residual else direction)
        step = _ratio(energy, length + swapped(length), size, least)
        for i in range(len(live)):
            at = live[i] * LANES
            rest = load(r, at) - step * load(q, i * LANES)
            store(x, i * LANES, load(x, i * LANES) + step * load(p, i * LANES))
            store(r, at, rest)
            left += rest * rest
        store(sums[window], 0, left + swapped(left))
        store(sums[window], LANES, energy)

"""The nearest few of some points, by a sweep along the coordinate by which they are sorted.

It goes outward both ways from a target, until that coordinate alone puts the rest too far away.
The nearest so far form a heap, with the farthest first.
"""

import numpy as np

from seismend.arrays import Array
from seismend.runtime import kernel, scratch
from seismend.runtime.simd import LANES, Vector, any_above, load, smaller, spread, store

WIDTH = LANES // 2  # doubles in a vector
RUN = 4 * WIDTH  # points that are measured at a time


def _replace_first(squares: Array, index: Array, size: int, square: float, new: int) -> None:
    """In the heap of the first `size` of both."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += squares[min(child + 1, size - 1)] > squares[child]
        if squares[child] <= square:
            break
        squares[at], index[at] = squares[child], index[child]
        at = child
    squares[at], index[at] = square, new


def _measure(known: Array, run: int, target: Array, squares: Array) -> Vector:
    """The `squares` of the distances to a run of points. Returns the least in each lane."""
    a = b = c = d = spread(0.0)
    for axis in range(len(target)):
        at, own = (run * len(target) + axis) * RUN, target[axis]
        p, q = load(known, at) - own, load(known, at + WIDTH) - own
        r, s = load(known, at + 2 * WIDTH) - own, load(known, at + 3 * WIDTH) - own
        a, b, c, d = a + p * p, b + q * q, c + r * r, d + s * s
    for k, total in enumerate((a, b, c, d)):
        store(squares, k * WIDTH, total)
    return smaller(smaller(a, b), smaller(c, d))


@kernel
def sweep(
    known: Array,
    targets: Array,
    starts: Array,
    squares: Array,
    index: Array,
    found: Array = scratch(lambda: RUN, np.float64),
    nearer: Array = scratch(lambda: RUN + 1, np.int64),
) -> None:
    """Among the `known` points, (runs, coordinates, RUN), for each row of `targets`.

    A target's first coordinate lies in the run `starts`. Its row of `squares` comes filled with the
    largest squared distance of interest, and `index` is set where a point is nearer.
    """
    for row in range(len(targets)):
        target, heap, own = targets[row], squares[row], index[row]
        left, right, size = starts[row] - 1, starts[row], len(heap)
        while True:
            before = target[0] - known[left, 0, RUN - 1] if left >= 0 else np.inf
            after = max(known[right, 0, 0] - target[0], 0.0) if right < len(known) else np.inf
            if not min(before, after) ** 2 < heap[0]:
                break
            run = left if before < after else right
            left, right = left - (run == left), right + (run == right)
            if not any_above(spread(heap[0]), _measure(known, run, target, found)):
                continue
            count = 0
            for lane in range(RUN):  # with no branch, which would be mispredicted
                nearer[np.uint64(count)] = lane
                count += found[lane] < heap[0]
            for lane in nearer[:count]:
                if found[lane] < heap[0]:
                    _replace_first(heap, own, size, found[lane], run * RUN + lane)
        for last in range(size - 1, 0, -1):
            square, farthest = heap[0], own[0]
            _replace_first(heap, own, last, heap[last], own[last])
            heap[last], own[last] = square, farthest

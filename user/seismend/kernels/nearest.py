"""The nearest few of some points, by a k-d tree whose leaves are runs of points.

Node 1 has all runs, and node k gives the first half of its own to node 2k and the rest to 2k + 1.
The nearest so far form a heap, with the farthest first.
"""

import numpy as np

from seismend.arrays import Array
from seismend.runtime import kernel, scratch
from seismend.runtime.simd import LANES, Vector, any_above, load, smaller, spread, store

WIDTH = LANES // 2  # doubles in a vector
RUN = 4 * WIDTH  # points that are measured at a time
DEEPEST = 64  # nodes that may wait for their turn; there is at most one on each level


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


def _partition(points: Array, order: Array, axis: int, first: int, cut: int, stop: int) -> None:
    """Of `order[first:stop]`, so that no point before the `cut` lies beyond one after it."""
    last = stop - 1
    while first < last:
        pivot, left, right = points[order[cut], axis], first, last
        while left <= right:
            while points[order[left], axis] < pivot:
                left += 1
            while points[order[right], axis] > pivot:
                right -= 1
            if left <= right:
                order[left], order[right] = order[right], order[left]
                left, right = left + 1, right - 1
        first, last = left if right < cut else first, right if cut < left else last


@kernel
def grow(points: Array, order: Array, spans: Array, boxes: Array) -> None:
    """Puts the rows of the `points` in `order`, from the first and last run in `spans[1]`.

    Each node gets those, and in `boxes` the least and the greatest value of each coordinate.
    """
    for node in range(1, len(spans)):
        low, high = spans[node, 0], spans[node, 1]
        if low == high:
            continue
        first, stop, widest, width = low * RUN, min(high * RUN, len(points)), 0, 0.0
        for axis in range(points.shape[1]):
            least, greatest = np.inf, -np.inf
            for row in order[first:stop]:
                least, greatest = min(least, points[row, axis]), max(greatest, points[row, axis])
            boxes[node, axis, 0], boxes[node, axis, 1] = least, greatest
            if greatest - least > width:
                widest, width = axis, greatest - least
        if high - low > 1:
            middle = (low + high) // 2
            _partition(points, order, widest, first, middle * RUN, stop)
            spans[2 * node, 0], spans[2 * node, 1] = low, middle
            spans[2 * node + 1, 0], spans[2 * node + 1, 1] = middle, high


def _to_box(boxes: Array, node: int, target: Array) -> float:
    """The squared distance."""
    total = 0.0
    for axis in range(len(target)):
        outside = max(boxes[node, axis, 0] - target[axis], target[axis] - boxes[node, axis, 1])
        total += max(outside, 0.0) ** 2
    return total


@kernel
def search(
    known: Array,
    spans: Array,
    boxes: Array,
    targets: Array,
    squares: Array,
    index: Array,
    found: Array = scratch(lambda: RUN, np.float64),
    nearer: Array = scratch(lambda: RUN + 1, np.int64),
    waiting: Array = scratch(lambda: DEEPEST, np.int64),
    apart: Array = scratch(lambda: DEEPEST, np.float64),
) -> None:
    """Among the `known` points, (runs, coordinates, RUN), for each row of `targets`.

    Its row of `squares` comes filled with the largest squared distance of interest, and `index` is
    set where a point is nearer.
    """
    for row in range(len(targets)):
        target, heap, own = targets[row], squares[row], index[row]
        waiting[0], apart[0], depth, size = 1, 0.0, int(len(known) > 0), len(heap)
        while depth:
            depth -= 1
            node = waiting[depth]
            if not apart[depth] < heap[0]:
                continue
            run = spans[node, 0]
            if spans[node, 1] - run > 1:
                one, other = _to_box(boxes, 2 * node, target), _to_box(boxes, 2 * node + 1, target)
                waiting[depth], apart[depth] = 2 * node + (one <= other), max(one, other)
                waiting[depth + 1], apart[depth + 1] = 2 * node + (one > other), min(one, other)
                depth += 2
            elif any_above(spread(heap[0]), _measure(known, run, target, found)):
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

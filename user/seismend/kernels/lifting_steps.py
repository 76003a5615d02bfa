"""Lifting along the trace axis (Gan et al., 2015, equations 3 to 8).

A *move* changes one trace. It is a row of `moves`: the trace, the distance to its two neighbours,
and its row in `positions`. That is (2, rows, samples): where the trace's events are on its left and
on its right neighbour.

A neighbour is read through its curves between samples (Farrow's structure), which are found once
for the moves on both sides of it. A shift changes slowly with time, so the LANES positions of a
vector mostly lie on consecutive curves, and plain loads fetch those.
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.kernels.sinc import (
    MARGIN,
    OUTSIDE,
    PHASES,
    Vectors,
    even_terms,
    extend,
    odd_terms,
    value_on,
)
from seismend.runtime import kernel, scratch
from seismend.runtime.simd import (
    LANES,
    TAPS,
    Vector,
    any_above,
    floor,
    load,
    load_part,
    ramp,
    size,
    smaller,
    store,
    store_part,
    where_above,
)


@kernel
def find_spans(positions: Floats, spans: Array) -> None:
    """For each vector of one side's `positions`, the least and the greatest of sample less lane.

    `spans` is (rows, vectors, 2). Lanes that are OUTSIDE do not count.
    """
    rows, samples = positions.shape
    for row in range(rows):
        times = positions[row]
        for t in range(0, samples, LANES):
            least = greatest = int(times[t])
            if any_above(size(floor(load_part(times, t, samples - t)) - ramp(least)), 0):
                least, greatest = samples - 1, -LANES
                for lane in range(min(LANES, samples - t)):
                    if times[t + lane] != OUTSIDE:
                        start = int(times[t + lane]) - lane
                        least, greatest = min(least, start), max(greatest, start)
            spans[row, t // LANES, 0], spans[row, t // LANES, 1] = least, greatest


def _four(array: Floats, at: int, step: int) -> Vectors:
    return (
        load(array, at),
        load(array, at + step),
        load(array, at + 2 * step),
        load(array, at + 3 * step),
    )


def _find_curves(padded: Floats, curves: Floats) -> None:
    """Of one padded trace. `curves` has a row for each even term, and then for each odd one.

    Rows have spare columns on both sides, LANES of them in front. The first holds a copy of the
    trace until its turn, since whole vectors of the trace itself would run past its end.
    """
    stop, width = LANES + len(padded) - 2 * MARGIN, curves.shape[1]
    for t in range(0, len(padded), LANES):
        store(curves, LANES + t, load_part(padded, t + 1, len(padded) - t - 1))
    # Two loops, because the terms of both kinds together do not fit the registers.
    for t in range(LANES, stop, LANES):
        terms = odd_terms(_four(curves, t, 1) + _four(curves, t + MARGIN, 1))
        for row in range(MARGIN):
            store(curves, (MARGIN + row) * width + t, terms[row])
    for t in range(LANES, stop, LANES):
        terms = even_terms(_four(curves, t, 1) + _four(curves, t + MARGIN, 1))
        for row in range(MARGIN):
            store(curves, row * width + t, terms[row])


def _along(curves: Floats, start: int, fraction: Vector) -> Vector:
    """The values on the consecutive curves from sample `start` on."""
    at, width = LANES + start, curves.shape[1]
    return value_on(_four(curves, at, width), _four(curves, at + MARGIN * width, width), fraction)


def _read(curves: Floats, positions: Floats, spans: Array, out: Floats) -> None:
    """The trace of these `curves` at a row of `positions`; zero at those that are OUTSIDE."""
    for vector in range(len(spans)):
        position = load_part(positions, vector * LANES, len(positions) - vector * LANES)
        least, greatest = spans[np.uint64(vector), 0], spans[np.uint64(vector), 1]
        fraction = position - floor(position)
        value = _along(curves, least, fraction)
        for start in range(least + 1, greatest + 1):
            value = where_above(ramp(start), position, value, _along(curves, start, fraction))
        store(out, vector * LANES, where_above(position, OUTSIDE, value, 0))


def _silent(padded: Floats, trace: int) -> bool:
    """After a threshold most traces of fine details are, and lifting them would add nothing."""
    width = padded.shape[1]
    for t in range(0, width if 0 <= trace < len(padded) else 0, LANES):
        if any_above(size(load_part(padded, trace * width + t, width - t)), 0):
            return False
    return True


@kernel
def lift(
    first: int,
    stop: int,
    padded: Floats,
    moves: Array,
    weights: Floats,
    positions: Floats,
    spans: Array,
    curves: Floats = scratch(lambda spans: (TAPS, (spans.shape[2] + 3) * LANES)),
    moved: Floats = scratch(lambda spans: (2, spans.shape[2] * LANES)),
) -> None:
    """Add to each trace in turn its weight times its two neighbours, moved along the events.

    Where an event reaches only one neighbour, that one counts twice. `spans` has those of each
    side's positions.
    """
    samples, held = positions.shape[2], -1  # the trace whose curves are at hand
    for move in range(first, stop):
        trace, stride, row, once = moves[move, 0], moves[move, 1], moves[move, 2], weights[move]
        if _silent(padded, trace - stride) and _silent(padded, trace + stride):
            continue
        right_first = int(held == trace + stride)
        for turn in range(2):
            side = turn ^ right_first
            neighbour = trace + (2 * side - 1) * stride
            if neighbour != held and 0 <= neighbour < len(padded):
                _find_curves(padded[neighbour], curves)
                held = neighbour
            _read(curves, positions[side, row], spans[side, row], moved[side])
        left, right, target = positions[0, row], positions[1, row], padded[trace]
        for t in range(0, samples, LANES):
            count = samples - t
            lowest = smaller(load_part(left, t, count), load_part(right, t, count))
            weight = where_above(lowest, OUTSIDE, once, 2 * once)
            change = weight * (load(moved[0], t) + load(moved[1], t))
            store_part(target, MARGIN + t, count, load_part(target, MARGIN + t, count) + change)
        extend(padded, trace)
        held = -1 if held == trace else held


@kernel
def lift_adjoint(
    gather: Floats, moves: Array, weights: Floats, positions: Floats, taps: Floats
) -> None:
    """The transpose of each move, on a gather that is not padded. `taps` has a row a phase."""
    samples = gather.shape[1]
    for move in range(len(moves)):
        trace, stride, row = moves[move, 0], moves[move, 1], moves[move, 2]
        for t in range(samples):
            both = min(positions[0, row, t], positions[1, row, t]) != OUTSIDE
            value = weights[move] * gather[trace, t] * (1 if both else 2)
            for side in range(2):
                whole, phase = divmod(int(positions[side, row, t] * PHASES), PHASES)
                for tap in range(TAPS if whole != OUTSIDE else 0):
                    time = min(max(whole + tap + 1 - MARGIN, 0), samples - 1)
                    gather[trace + (2 * side - 1) * stride, time] += value * taps[phase, tap]

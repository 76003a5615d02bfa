"""Lifting along the trace axis (Gan et al., 2015, equations 3 to 8).

A *move* changes one trace. It is a row of `moves`: the trace, the distance to its two neighbours,
and its row in `positions`. That is (2, rows, samples): where the trace's events are on its left and
on its right neighbour.
"""

from seismend.arrays import Array, Floats
from seismend.kernels.sinc import MARGIN, OUTSIDE, PHASES, extend, read
from seismend.runtime import kernel
from seismend.runtime.simd import (
    LANES,
    TAPS,
    any_above,
    load_part,
    ramp,
    size,
    smaller,
    store_part,
    where_above,
)


def _silent(padded: Floats, trace: int) -> bool:
    """After a threshold most traces of fine details are, and lifting them would add nothing."""
    width = padded.shape[1]
    for t in range(0, width if 0 <= trace < len(padded) else 0, LANES):
        if any_above(size(load_part(padded, trace * width + t, width - t)), 0):
            return False
    return True


@kernel
def lift(
    first: int, stop: int, padded: Floats, moves: Array, weights: Floats, positions: Floats
) -> None:
    """Add to each trace in turn its weight times its two neighbours, moved along the events.

    Where an event reaches only one neighbour, that one counts twice.
    """
    _, rows, samples = positions.shape
    for move in range(first, stop):
        trace, stride, row, once = moves[move, 0], moves[move, 1], moves[move, 2], weights[move]
        if _silent(padded, trace - stride) and _silent(padded, trace + stride):
            continue
        for t in range(0, samples, LANES):
            at, count = row * samples + t, samples - t
            left, right = (
                load_part(positions, at, count),
                load_part(positions, rows * samples + at, count),
            )
            if count < LANES:
                left, right = (
                    where_above(count, ramp(0), left, OUTSIDE),
                    where_above(count, ramp(0), right, OUTSIDE),
                )
            total = read(padded, trace - stride, left) + read(padded, trace + stride, right)
            weight = where_above(smaller(left, right), OUTSIDE, once, 2 * once)
            at = trace * padded.shape[1] + MARGIN + t
            store_part(padded, at, count, load_part(padded, at, count) + weight * total)
        extend(padded, trace)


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

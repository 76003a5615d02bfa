"""Following events from trace to trace.

A *shift map* gives, for each time on one trace, how many samples later the same event arrives on
another trace.
"""

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.kernels.jit import kernel, scratch
from seismend.kernels.sinc import OUTSIDE, PHASE_BITS, locate, read


def _between(maps: Floats, row: int, time: np.float32) -> np.float32:
    """Linear interpolation along a row, constant past its ends."""
    last = maps.shape[1] - 1
    time = min(max(time, np.float32(0)), np.float32(last))
    before = np.uint32(time)
    after = np.uint32(min(before + 1, last))
    low, high = maps[row, before], maps[row, after]
    return np.float32(low + (time - np.float32(before)) * (high - low))


@kernel
def step(first: int, stop: int, slope: Floats, direction: float, out: Floats) -> None:
    """Shift maps across each interval between traces, rightward (+1) or leftward (-1).

    A slope belongs to the middle of its interval, so it is read half a step ahead.
    """
    sign, half = np.float32(direction), np.float32(direction / 2)
    for row in range(first, stop):
        for t in range(slope.shape[1]):
            out[row, t] = sign * _between(slope, row, np.float32(t) + half * slope[row, t])


@kernel
def compose(
    first: int, stop: int, maps: Floats, rows: Array, then: Floats, then_rows: Array, out: Floats
) -> None:
    """`out[i]` is the shift `maps[rows[i]]` followed by the shift `then[then_rows[i]]`."""
    for i in range(first, stop):
        row, then_row = rows[i], then_rows[i]
        for t in range(maps.shape[1]):
            shift = maps[row, t]
            out[i, t] = shift + _between(then, then_row, np.float32(t) + shift)


@kernel
def positions(first: int, stop: int, maps: Floats, out: Array) -> None:
    """Where on the other trace each sample's event is."""
    samples = maps.shape[1]
    for row in range(first, stop):
        for t in range(samples):
            out[row, t] = locate(np.float32(t) + maps[row, t], samples)


@kernel
def align(
    padded: Floats,
    rightward: Floats,
    leftward: Floats,
    target: int,
    sources: Array,
    out: Floats,
    reached: Flags,
    time: Floats = scratch(lambda out: out.shape[1]),
) -> None:
    """Move the traces `sources`, in rising order, along the events to the place of `target`.

    `reached` is false, and `out` zero, where an event leaves the record on the way.
    """
    samples = out.shape[1]
    first_right = 0
    while first_right < len(sources) and sources[first_right] < target:
        first_right += 1
    for direction in (-1, 1):
        maps = rightward if direction > 0 else leftward
        for t in range(samples):
            time[t] = t
        trace, k = target, first_right + min(direction, 0)
        while 0 <= k < len(sources):
            while trace != sources[k]:
                interval = trace + min(direction, 0)
                for t in range(samples):
                    time[t] += _between(maps, interval, time[t])
                trace += direction
            for t in range(samples):
                position = locate(time[t], samples)
                reached[k, t] = position != OUTSIDE
                out[k, t] = read(padded, trace, position) if position != OUTSIDE else 0
            k += direction


@kernel
def unflatten(
    padded: Floats,
    valid: Flags,
    rightward: Floats,
    leftward: Floats,
    first: int,
    middle: int,
    out: Floats,
    time: Floats = scratch(lambda out: out.shape[1]),
) -> None:
    """Undo `align` to trace `middle`, for the traces from `first` on, at its `valid` times."""
    traces, samples = out.shape
    for row in range(traces):
        direction = 1 if first + row < middle else -1
        maps = rightward if direction > 0 else leftward
        for t in range(samples):
            time[t] = t
        for moved in range(abs(middle - first - row)):
            interval = first + row + moved * direction + min(direction, 0)
            for t in range(samples):
                time[t] += _between(maps, interval, time[t])
        for t in range(samples):
            position = locate(time[t], samples)
            if position != OUTSIDE and valid[position >> PHASE_BITS]:
                out[row, t] = read(padded, row, position)

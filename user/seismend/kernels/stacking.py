"""Sums of traces along moveout curves."""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.runtime import kernel, scratch


def _nearest(times: Floats, slowness: Floats, square: float, start: float, at: Array) -> None:
    """One more than the sample that is nearest to each arrival, at this `square` of an offset."""
    before, more, zero = np.float32(start - 1.5), np.float32(square), np.float32(0)
    for t in range(len(times)):
        arrival = np.sqrt(max(times[t] * times[t] + more * slowness[t] * slowness[t], zero))
        at[t] = np.int32(min(max(arrival - before, zero), np.float32(1e9)))


@kernel
def along_hyperbolas(
    traces: Floats,
    offsets: Floats,
    times: Floats,
    slowness: Floats,
    start: float,
    sums: Floats,
    at: Array = scratch(lambda times: len(times), np.uint32),
    row: Floats = scratch(lambda traces: traces.shape[1] + 2),
    values: Floats = scratch(lambda times: len(times)),
) -> None:
    """Add the nearest samples, and their squares, to `sums` of shape (2, curves, times).

    `slowness` is (curves, times). The `times` count from the shot, and the traces begin at `start`.
    """
    last = np.uint32(len(row) - 1)
    for trace in range(len(traces)):
        for t in range(len(row) - 1):
            row[t] = traces[trace, max(t - 1, 0)]
        for curve in range(len(slowness)):
            _nearest(times, slowness[curve], offsets[trace] ** 2, start, at)
            for t in range(len(times)):
                values[t] = row[min(at[t], last)]
            for t in range(len(times)):
                sums[0, curve, t] += values[t]
                sums[1, curve, t] += values[t] * values[t]


@kernel
def pilots(
    padded: Floats,
    near: Array,
    weights: Floats,
    squares: Floats,
    slowness: Floats,
    leaving: Floats,
    arriving: Floats,
    out: Floats,
    times: Floats = scratch(lambda slowness: len(slowness)),
    at: Array = scratch(lambda slowness: len(slowness), np.uint32),
) -> None:
    """Add to each row of `out` its `near` rows of the traces, `padded` with a zero at each end.

    The first sample of a pilot is at the time `leaving` since the shot, and that of a neighbour at
    `arriving`. `squares` is by how much a neighbour's squared offset exceeds the pilot's.
    """
    last = np.uint32(padded.shape[1] - 1)
    for pilot in range(len(out)):
        for t in range(len(times)):
            times[t] = leaving[pilot] + np.float32(t)
        for k in range(near.shape[1]):
            _nearest(times, slowness, squares[pilot, k], arriving[pilot, k], at)
            trace, weight = padded[near[pilot, k]], weights[pilot, k]
            for t in range(len(times)):
                out[pilot, t] += weight * trace[min(at[t], last)]

"""Sums of traces along moveout curves, and of overlapping segments along a trace."""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.runtime import kernel


@kernel
def along_hyperbolas(
    traces: Floats, offsets: Floats, times: Floats, slowness: Floats, start: float, sums: Floats
) -> None:
    """Add the nearest samples, and their squares, to `sums` of shape (2, curves, times).

    `slowness` is (curves, times). The `times` count from the shot, and the traces begin at `start`.
    """
    before, last = np.float32(start - 0.5), traces.shape[1] - 1
    for curve in range(len(slowness)):
        for trace in range(len(traces)):
            for t in range(len(times)):
                moveout = offsets[trace] * slowness[curve, t]
                arrival = np.sqrt(moveout * moveout + times[t] * times[t]) - before
                if arrival < last + 1:
                    value = traces[trace, max(int(arrival), 0)]
                    sums[0, curve, t] += value
                    sums[1, curve, t] += value * value


@kernel
def overlap(pieces: Floats, starts: Array, weights: Floats, sums: Floats) -> None:
    """Add (traces, segments, length) at their `starts` to `sums[0]`, and `weights` to `sums[1]`."""
    for trace in range(len(pieces)):
        for segment in range(pieces.shape[1]):
            start, piece = starts[trace, segment], pieces[trace, segment]
            total, cover = sums[0, trace, start:], sums[1, trace, start:]
            for t in range(len(piece)):
                total[t] += piece[t]
                cover[t] += weights[t]

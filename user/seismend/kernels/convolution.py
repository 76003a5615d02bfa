"""Convolution of a gather with a short symmetric filter, zero beyond its edges.

Direct sums, not running ones: weights span many decades, and a running sum would leave the
rounding error of a strong event in the quiet samples after it.
"""

import numpy as np

from seismend.arrays import Floats
from seismend.runtime import kernel, scratch
from seismend.runtime.simd import LANES, Vector, load, load_part, spread, store, store_part

RUN = 4 * LANES  # samples that are summed side by side, since each sum waits for its last term


def _store_run(out: Floats, at: int, count: int, sums: tuple[Vector, ...]) -> None:
    for k in range(min((count + LANES - 1) // LANES, 4)):
        store_part(out, at + k * LANES, count - k * LANES, sums[k])


@kernel
def along_time(
    first: int,
    stop: int,
    gather: Floats,
    taps: Floats,
    out: Floats,
    extended: Floats = scratch(lambda gather, taps: gather.shape[1] + len(taps) + RUN),
) -> None:
    """Filter traces `first` to `stop` of (traces, samples) in time, with centred `taps`."""
    samples, half = gather.shape[1], len(taps) // 2
    for trace in range(first, stop):
        for t in range(0, samples, LANES):
            store(extended, half + t, load_part(gather, trace * samples + t, samples - t))
        for t in range(0, samples, RUN):
            a = b = c = d = spread(np.float32(0))
            for k in range(len(taps)):
                a += taps[k] * load(extended, t + k)
                b += taps[k] * load(extended, t + k + LANES)
                c += taps[k] * load(extended, t + k + 2 * LANES)
                d += taps[k] * load(extended, t + k + 3 * LANES)
            _store_run(out, trace * samples + t, samples - t, (a, b, c, d))


@kernel
def across_traces(first: int, stop: int, gather: Floats, taps: Floats, out: Floats) -> None:
    """The same across traces. Traces beyond the edges count as zero."""
    traces, samples = gather.shape
    half = len(taps) // 2
    for trace in range(first, stop):
        for t in range(0, samples, RUN):
            a = b = c = d = spread(np.float32(0))
            for other in range(max(trace - half, 0), min(trace + half + 1, traces)):
                tap, at, left = taps[half + other - trace], other * samples + t, samples - t
                a += tap * load_part(gather, at, left)
                b += tap * load_part(gather, at + LANES, max(left - LANES, 0))
                c += tap * load_part(gather, at + 2 * LANES, max(left - 2 * LANES, 0))
                d += tap * load_part(gather, at + 3 * LANES, max(left - 3 * LANES, 0))
            _store_run(out, trace * samples + t, samples - t, (a, b, c, d))


@kernel
def around(source: Floats, weight: float, out: Floats) -> None:
    """Add `weight` times its two neighbours to each element, along a circular middle axis."""
    before, n, after = source.shape
    size = n * after
    for index in range(before):
        block = index * size
        # The first row, the last, and those between, with the distances to their neighbours.
        for part in range(min(n, 3)):
            first = 0 if part == 0 else size - after if part == 1 else after
            stop = size - after if part == 2 else first + after
            back = size - after if part == 0 else -after
            ahead = after - size if part == 1 or n == 1 else after
            for k in range(block + first, block + stop, LANES):
                count = block + stop - k
                both = load_part(source, k + back, count) + load_part(source, k + ahead, count)
                store_part(out, k, count, load_part(source, k, count) + weight * both)

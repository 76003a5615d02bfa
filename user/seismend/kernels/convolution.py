"""Convolution of a gather with a short symmetric filter, zero beyond its edges.

Direct sums, not running ones: weights span many decades, and a running sum would leave the
rounding error of a strong event in the quiet samples after it.
"""

from seismend.arrays import Floats
from seismend.kernels.jit import kernel, scratch


@kernel
def along_time(first: int, stop: int, gather: Floats, taps: Floats, out: Floats, extended: Floats = scratch(lambda gather, taps: gather.shape[1] + len(taps))) -> None:
    samples, half = gather.shape[1], len(taps) // 2
    for trace in range(first, stop):
        source, total = gather[trace], out[trace]
        middle = extended[half:]
        for t in range(samples):
            middle[t] = source[t]
            total[t] = taps[half] * source[t]
        for lag in range(1, min(half, samples) + 1):
            tap, early, late = taps[half + lag], extended[half - lag :], extended[half + lag :]
            for t in range(samples):
                total[t] += tap * (early[t] + late[t])


@kernel
def across_traces(first: int, stop: int, gather: Floats, taps: Floats, out: Floats) -> None:
    traces, samples = gather.shape
    half = len(taps) // 2
    for trace in range(first, stop):
        total = out[trace]
        for t in range(samples):
            total[t] = 0
        for other in range(max(trace - half, 0), min(trace + half + 1, traces)):
            tap, source = taps[half + other - trace], gather[other]
            for t in range(samples):
                total[t] += tap * source[t]

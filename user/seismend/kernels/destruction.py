"""Plane-wave destruction between two traces, any distance apart.

Fomel (2002) shifts the two traces toward each other with a short all-pass filter, which holds for
slopes of a sample or two. Shifting them by sinc interpolation has no such limit.
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.kernels.jit import kernel, scratch
from seismend.kernels.sinc import OUTSIDE, locate, read


@kernel
def linearise(
    first: int,
    stop: int,
    padded: Floats,
    left: Array,
    right: Array,
    trust: Floats,
    slope: Floats,
    weight: Floats,
    weighted: Floats,
    rows: Floats = scratch(lambda slope: (3, slope.shape[1] + 2)),
    positions: Array = scratch(lambda slope: (2, slope.shape[1]), np.int32),
) -> None:
    """One Gauss-Newton equation a sample: `weight * new slope = weighted`.

    Row i of `slope` lies between traces i and i + 1, and is judged on traces `left[i]` and
    `right[i]`; where `left[i]` is negative, not at all. `trust` weights each time.
    """
    samples = slope.shape[1]
    residual, valid, mean = rows[0], rows[1], rows[2]
    early, late = positions[0], positions[1]
    for i in range(first, stop):
        a, b = left[i], right[i]
        if a < 0:
            for t in range(samples):
                weight[i, t] = weighted[i, t] = 0
            continue
        back, ahead = np.float32(i + 0.5 - a), np.float32(b - i - 0.5)
        gap = back + ahead
        for t in range(samples):
            early[t] = locate(np.float32(t) - back * slope[i, t], samples)
            late[t] = locate(np.float32(t) + ahead * slope[i, t], samples)
        for t in range(samples):
            on_a, on_b = read(padded, a, max(early[t], 0)), read(padded, b, max(late[t], 0))
            residual[t] = (on_b - on_a) / gap
            mean[t + 1] = np.float32(0.5) * (on_a + on_b)
        for t in range(samples):
            valid[t + 1] = (early[t] != OUTSIDE) & (late[t] != OUTSIDE)
        for t in range(samples):
            derivative = np.float32(0.5) * (mean[t + 2] - mean[t])
            trusted = valid[t] * valid[t + 2] * trust[t] * derivative
            weight[i, t] = trusted * derivative
            weighted[i, t] = trusted * (derivative * slope[i, t] - residual[t])


@kernel
def regress(
    first: int,
    stop: int,
    weight: Floats,
    weighted: Floats,
    radius: int,
    ridge: float,
    limit: float,
    slope: Floats,
    out: Floats,
    sums: Floats = scratch(lambda slope: (5, slope.shape[1])),
) -> None:
    """Move `slope`, by at most `limit`, to a line fitted to `weighted / weight` across traces.

    The fit is weighted by `weight` under a triangle of `radius` traces. `ridge` damps its gradient.
    """
    traces, samples = slope.shape
    w0, w1, w2, y0, y1 = sums[0], sums[1], sums[2], sums[3], sums[4]
    most, damping = np.float32(limit), np.float32(ridge)
    for i in range(first, stop):
        for t in range(samples):
            w0[t] = w1[t] = w2[t] = y0[t] = y1[t] = 0
        for other in range(max(i - radius + 1, 0), min(i + radius, traces)):
            x = np.float32((other - i) / radius)
            tap, w, y = np.float32(1) - abs(x), weight[other], weighted[other]
            for t in range(samples):
                w0[t] += tap * w[t]
                w1[t] += tap * x * w[t]
                w2[t] += tap * x * x * w[t]
            for t in range(samples):
                y0[t] += tap * y[t]
                y1[t] += tap * x * y[t]
        for t in range(samples):
            centre, mean = w1[t] / w0[t], y0[t] / w0[t]
            spread = w2[t] / w0[t] - centre * centre + damping
            fitted = mean - centre * (y1[t] / w0[t] - centre * mean) / spread
            out[i, t] = slope[i, t] + min(max(fitted - slope[i, t], -most), most)

"""Plane-wave destruction between two traces, any distance apart.

Fomel (2002) shifts the two traces toward each other with a short all-pass filter, which holds for
slopes of a sample or two. Shifting them by sinc interpolation has no such limit.
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.kernels.sinc import OUTSIDE, locate, read
from seismend.runtime import kernel, scratch
from seismend.runtime.simd import (
    LANES,
    larger,
    load,
    load_part,
    ramp,
    smaller,
    spread,
    store,
    store_part,
    where_above,
)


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
    rows: Floats = scratch(lambda slope: (3, slope.shape[1] + LANES + 2)),
) -> None:
    """One Gauss-Newton equation a sample: `weight * new slope = weighted`.

    Row i of `slope` lies between traces i and i + 1, and is judged on traces `left[i]` and
    `right[i]`; where `left[i]` is negative, not at all. `trust` weights each time.
    """
    samples = slope.shape[1]
    residual, valid, mean = rows[0], rows[1], rows[2]
    for i in range(first, stop):
        a, b = left[i], right[i]
        back, ahead = i + 0.5 - a, b - i - 0.5
        for t in range(0, samples, LANES):
            dip = load_part(slope, i * samples + t, samples - t)
            early, late = (
                locate(ramp(t) - back * dip, samples),
                locate(ramp(t) + ahead * dip, samples),
            )
            early = where_above(samples if a >= 0 else 0, ramp(t), early, OUTSIDE)
            on_a, on_b = read(padded, a, early), read(padded, b, late)
            store(residual, t, (on_b - on_a) * (1 / (b - a)))
            store(mean, t + 1, 0.5 * (on_a + on_b))
            store(valid, t + 1, where_above(smaller(early, late), OUTSIDE, 1, 0))
        for t in range(0, samples, LANES):
            at, count = i * samples + t, samples - t
            derivative = 0.5 * (load(mean, t + 2) - load(mean, t))
            trusted = (
                load(valid, t)
                * load(valid, t + 1)
                * load(valid, t + 2)
                * load_part(trust, t, count)
                * derivative
            )
            store_part(weight, at, count, trusted * derivative)
            moved = derivative * load_part(slope, at, count) - load(residual, t)
            store_part(weighted, at, count, trusted * moved)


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
    taps: Floats = scratch(lambda radius, slope: (min(2 * radius, len(slope)), 3)),
) -> None:
    """Move `slope`, by at most `limit`, to a line fitted to `weighted / weight` across traces.

    The fit is weighted by `weight` under a triangle of `radius` traces. `ridge` damps its gradient.
    """
    traces, samples = slope.shape
    for i in range(first, stop):
        low, high = max(i - radius + 1, 0), min(i + radius, traces)
        for other in range(low, high):
            x = (other - i) / radius
            for power in range(3):
                taps[other - low, power] = (
                    (1 - abs(x)) * (x if power else 1) * (x if power > 1 else 1)
                )
        for t in range(0, samples, LANES):
            count = samples - t
            w0 = w1 = w2 = y0 = y1 = spread(np.float32(0))
            for k in range(high - low):
                w = load_part(weight, (low + k) * samples + t, count)
                w0, w1, w2 = w0 + taps[k, 0] * w, w1 + taps[k, 1] * w, w2 + taps[k, 2] * w
            for k in range(high - low):  # apart, so that the sums fit the registers
                y = load_part(weighted, (low + k) * samples + t, count)
                y0, y1 = y0 + taps[k, 0] * y, y1 + taps[k, 1] * y
            unit = 1 / w0
            centre, mean = w1 * unit, y0 * unit
            gradient = (y1 * unit - centre * mean) / (w2 * unit - centre * centre + ridge)
            fitted = mean - centre * gradient
            old = load_part(slope, i * samples + t, count)
            store_part(
                out, i * samples + t, count, old + smaller(larger(fitted - old, -limit), limit)
            )

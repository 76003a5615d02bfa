"""One lifting step along the trace axis (Gan et al., 2015, equations 3 to 8)."""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.kernels.jit import kernel
from seismend.kernels.simd import TAPS, add_lookups
from seismend.kernels.sinc import MARGIN, OUTSIDE, PHASE_BITS, PHASES, WEIGHTS, read


def _inside(lefts: Array, rights: Array, start: int) -> bool:
    """Whether TAPS positions on both sides are all on the trace; OUTSIDE alone is negative."""
    signs = np.int32(0)
    for lane in range(TAPS):
        signs = np.int32(signs | lefts[np.uint64(start + lane)] | rights[np.uint64(start + lane)])
    return bool(signs >= 0)


@kernel
def lift(
    first: int,
    stop: int,
    padded: Floats,
    stride: int,
    parity: int,
    weight: float,
    from_left: Array,
    from_right: Array,
) -> None:
    """Add to every second trace of a level `weight` times its two neighbours, moved along events.

    The level's traces are every `stride`-th of `padded`; `parity` picks its even or odd ones.
    `from_left[i]` and `from_right[i]` are positions on the neighbours of the level's trace i.
    Where an event reaches only one neighbour, that one counts twice.
    """
    samples, width = from_left.shape[1], padded.shape[1]
    once, twice = np.float32(weight), np.float32(2 * weight)
    for pair in range(first, stop):
        i = 2 * pair + parity
        trace = i * stride
        lefts, rights = from_left[i], from_right[i]
        sources = ((trace - stride) * width + 1, lefts), ((trace + stride) * width + 1, rights)
        for start in range(0, samples, TAPS):
            if start + TAPS <= samples and _inside(lefts, rights, start):
                target = trace * width + MARGIN + start
                add_lookups(padded, target, once, WEIGHTS, PHASE_BITS, sources, start)
                continue
            for t in range(start, min(start + TAPS, samples)):
                left, right = lefts[t], rights[t]
                total = read(padded, trace - stride, left) if left != OUTSIDE else np.float32(0)
                total += read(padded, trace + stride, right) if right != OUTSIDE else np.float32(0)
                both = left != OUTSIDE and right != OUTSIDE
                padded[trace, t + MARGIN] += (once if both else twice) * total
        for t in range(MARGIN):
            padded[trace, t] = padded[trace, MARGIN]
            padded[trace, MARGIN + samples + t] = padded[trace, MARGIN + samples - 1]


@kernel
def lift_adjoint(
    gather: Floats, stride: int, parity: int, weight: float, from_left: Array, from_right: Array
) -> None:
    """The transpose of `lift`, on a gather that is not padded."""
    traces, samples = from_left.shape
    for i in range(parity, traces, 2):
        trace = i * stride
        for t in range(samples):
            left, right = from_left[i, t], from_right[i, t]
            value = weight * gather[trace, t] * (1 if left != OUTSIDE and right != OUTSIDE else 2)
            for other, position in ((trace - stride, left), (trace + stride, right)):
                if position != OUTSIDE:
                    for tap in range(TAPS):
                        time = min(max((position >> PHASE_BITS) + tap + 1 - MARGIN, 0), samples - 1)
                        gather[other, time] += value * WEIGHTS[position & PHASES - 1, tap]

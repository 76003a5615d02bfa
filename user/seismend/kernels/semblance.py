"""Trying many slopes, and choosing among them so that neighbours agree."""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.kernels.jit import kernel, scratch
from seismend.kernels.sinc import MARGIN, OUTSIDE, locate, read


@kernel
def correlate(
    first: int,
    stop: int,
    padded: Floats,
    live: Array,
    trials: Floats,
    cell: int,
    stride: int,
    cross: Floats,
    energy: Floats,
) -> None:
    """How alike traces `live[i]` and `live[i + 1]` are along each trial slope.

    Sums 2ab into `cross` and a^2 + b^2 into `energy`, both (pairs, time cells, trials), over
    every `stride`-th sample of each cell of `cell` samples.
    """
    samples = padded.shape[1] - 2 * MARGIN
    for i in range(first, stop):
        a, b = live[i], live[i + 1]
        for index in range(cross.shape[1]):
            for trial in range(len(trials)):
                half = np.float32(0.5 * (b - a)) * trials[trial]
                product = power = np.float32(0)
                for k in range((min(cell, samples - index * cell) + stride - 1) // stride):
                    t = index * cell + k * stride
                    early = locate(np.float32(t) - half, samples)
                    late = locate(np.float32(t) + half, samples)
                    if early != OUTSIDE and late != OUTSIDE:
                        on_a, on_b = read(padded, a, early), read(padded, b, late)
                        product += on_a * on_b
                        power += on_a * on_a + on_b * on_b
                cross[i, index, trial] = 2 * product
                energy[i, index, trial] = power


@kernel
def best_paths(first: int, stop: int, cost: Floats, bend: float, jump: float, out: Floats, path: Floats = scratch(lambda cost: cost.shape[2])) -> None:
    """The cost of the cheapest path along axis 1 through each cell and trial (axis 2).

    A path pays `bend` for each trial that it moves between cells, and at most `jump`.
    """
    _, cells, trials = cost.shape
    step, most = np.float32(bend), np.float32(jump)
    for row in range(first, stop):
        for backward in range(2):
            for k in range(trials):
                path[k] = 0
            for visit in range(cells):
                cell = cells - 1 - visit if backward else visit
                for k in range(1, trials):
                    path[k] = min(path[k], path[k - 1] + step)
                cheapest = path[trials - 1]
                for k in range(trials - 2, -1, -1):
                    path[k] = min(path[k], path[k + 1] + step)
                    cheapest = min(cheapest, path[k])
                for k in range(trials):
                    so_far = min(path[k] - cheapest, most)
                    path[k] = so_far + cost[row, cell, k]
                    out[row, cell, k] = out[row, cell, k] + so_far if backward else path[k]

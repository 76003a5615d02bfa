"""Trying many slopes, and choosing among them so that neighbours agree."""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.kernels.sinc import MARGIN
from seismend.runtime import kernel, scratch
from seismend.runtime.simd import (
    LANES,
    TAPS,
    Vector,
    load,
    load_part,
    ramp,
    size,
    smaller,
    spread,
    store,
    store_part,
    where_above,
)


def _folded_shape(cell: int, cross: Floats) -> tuple[int, int, int]:
    return 2, cell + TAPS, 3 * cross.shape[2] + LANES + 4


def _fold(padded: Floats, trace: int, cell: int, out: Floats) -> None:
    """A column for each cell of time, so that a vector holds the same sample of many cells."""
    cells = (out.shape[1] - LANES - 4) // 3
    for row in range(len(out)):
        for column in range(cells + 1, 2 * cells + 3):
            time = (column - cells - 2) * cell + row + 1
            out[row, column] = padded[trace, min(max(time, 0), padded.shape[1] - 1)]


def _shifted(folded: Floats, cell: int, first: int, time: int, taps: Floats, phase: int) -> Vector:
    """The trace at `time` and a `phase` into each cell, from the cell `first` on."""
    width = folded.shape[1]
    column, row = divmod(time, cell)
    at = row * width + (width - LANES - 4) // 3 + 2 + first + column
    total = spread(np.float32(0))
    for tap in range(TAPS):
        total += taps[phase, tap] * load(folded, at + tap * width)
    return total


@kernel
def correlate(
    first: int,
    stop: int,
    padded: Floats,
    live: Array,
    trials: Floats,
    taps: Floats,
    cell: int,
    stride: int,
    cross: Floats,
    energy: Floats,
    folded: Floats = scratch(_folded_shape),
) -> None:
    """How alike traces `live[i]` and `live[i + 1]` are along each trial slope.

    Sums 2ab into `cross` and a^2 + b^2 into `energy`, both (pairs, trials, time cells), over
    every `stride`-th sample of each cell of `cell` samples. `taps` has a row for each phase.
    """
    samples, cells, phases = padded.shape[1] - 2 * MARGIN, cross.shape[2], len(taps)
    middle = (samples - 1) / 2
    for i in range(first, stop):
        for side in range(2):
            _fold(padded, live[i + side], cell, folded[side])
        for trial in range(len(trials)):
            half = int(np.floor(0.5 * (live[i + 1] - live[i]) * trials[trial] * phases + 0.5))
            room = samples / 2 - abs(half) / phases  # how far from the middle both traces reach
            (back, early), (ahead, late) = divmod(-half, phases), divmod(half, phases)
            for index in range(0, cells, LANES):
                product = power = spread(np.float32(0))
                for k in range(cell // stride if room >= 0 else 0):
                    on_a = _shifted(folded[0], cell, index, k * stride + back, taps, early)
                    on_b = _shifted(folded[1], cell, index, k * stride + ahead, taps, late)
                    away = size(ramp(index) * cell + (k * stride - middle))
                    product += where_above(away, room, 0, on_a * on_b)
                    power += where_above(away, room, 0, on_a * on_a + on_b * on_b)
                at = (i * len(trials) + trial) * cells + index
                store_part(cross, at, cells - index, 2 * product)
                store_part(energy, at, cells - index, power)


@kernel
def pool(
    first: int,
    stop: int,
    sums: Floats,
    weights: Floats,
    out: Floats,
    row: Floats = scratch(lambda sums: sums.shape[2] + 2 + LANES),
) -> None:
    """Sums of (pairs, trials, cells) over the pairs around each, and a triangle of three cells.

    `weights` has a centred row for each pair.
    """
    (pairs, trials, cells), half = sums.shape, weights.shape[1] // 2
    for pair in range(first, stop):
        for trial in range(trials):
            for k in range(0, cells, LANES):
                total = spread(np.float32(0))
                for other in range(max(pair - half, 0), min(pair + half + 1, pairs)):
                    values = load_part(sums, (other * trials + trial) * cells + k, cells - k)
                    total += weights[pair, half + other - pair] * values
                store(row, k + 1, total)
            for k in range(0, cells, LANES):
                total = 0.5 * load(row, k + 1) + 0.25 * (load(row, k) + load(row, k + 2))
                store_part(out, (pair * trials + trial) * cells + k, cells - k, total)


@kernel
def best_paths(
    first: int,
    stop: int,
    cost: Floats,
    bend: float,
    jump: float,
    out: Floats,
    path: Floats = scratch(lambda cost: cost.shape[1] * LANES),
) -> None:
    """The cost of the cheapest path along axis 0 through each cell and trial (axis 1).

    A path pays `bend` for each trial that it moves between cells, and at most `jump`. Axis 2 holds
    separate problems, and `first` and `stop` count vectors of them.
    """
    cells, trials, problems = cost.shape
    for problem in range(first * LANES, stop * LANES, LANES):
        count = problems - problem
        for backward in range(2):
            for k in range(trials):
                store(path, k * LANES, spread(np.float32(0)))
            for visit in range(cells):
                cheapest = arriving = load(path, 0)
                for k in range(trials):
                    arriving = smaller(load(path, k * LANES), arriving + bend)
                    cheapest = smaller(cheapest, arriving)
                    store(path, k * LANES, arriving)
                cell = cells - 1 - visit if backward else visit
                for k in range(trials - 1, -1, -1):
                    arriving = smaller(load(path, k * LANES), arriving + bend)
                    so_far, at = (
                        smaller(arriving - cheapest, jump),
                        (cell * trials + k) * problems + problem,
                    )
                    store(path, k * LANES, so_far + load_part(cost, at, count))
                    store_part(
                        out, at, count, so_far + load_part(out if backward else cost, at, count)
                    )

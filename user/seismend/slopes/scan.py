"""A first slope field, from a scan that cannot skip a cycle as a gradient method would.

An alias of the true slope fits one frequency only, so it loses once the band is summed. Where the
band is too narrow to decide, or there is no signal, the neighbouring cells decide: the scan's
costs are pooled along cheapest paths, as in semi-global stereo matching.
"""

import math

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.measures import live_spacing
from seismend.kernels import semblance, sinc
from seismend.runtime import split
from seismend.runtime.simd import LANES

TRIALS_A_PERIOD = 8  # of time shift between neighbouring live traces
PERIODS = 3  # the scan reaches this far either way,
STEEPEST = 8.0  # and at least this many samples a trace,
MOST_TRIALS = 96  # in at most this many trials
POOLED = 3  # pairs of traces; the radius of the triangle under which coherence is measured
QUIET = 1e-4  # share of the mean energy below which a cell has little say
# Costs, in units of coherence: of one trial's steepness, of moving one trial, of any jump.
STEEPNESS, BEND, JUMP = 0.002, 0.1, 2.0


def scan(gather: Floats, live: Flags, period: float) -> Floats:
    """The most coherent slope, to a sixteenth of `period` between live traces (two or more)."""
    traces, samples = gather.shape
    index, spacing = np.flatnonzero(live), live_spacing(live)
    step = period / TRIALS_A_PERIOD / spacing
    reach = min(max(PERIODS * TRIALS_A_PERIOD, math.ceil(STEEPEST / step)), MOST_TRIALS)
    ranks = np.arange(-reach, reach + 1, dtype=np.float32)
    trials = ranks * np.float32(step)
    stride = max(int(period / 4), 1)
    cell = stride * round(period / stride)

    cross, energy = np.empty((2, len(index) - 1, len(trials), -(-samples // cell)), np.float32)
    arguments = sinc.pad(gather), index, trials, sinc.table(), cell, stride, cross, energy
    split(semblance.correlate, len(cross), len(trials) * samples // stride, *arguments)
    middles = (index[1:] + index[:-1]) / 2
    cross, energy = (_pool(x, middles / np.median(np.diff(index))) for x in (cross, energy))
    floor = np.float32(QUIET * energy.mean() + np.finfo(np.float32).tiny)
    loudness = energy.mean(axis=1, keepdims=True)
    say = loudness / (loudness + floor) + np.float32(QUIET)
    energy += floor
    cost = say * (np.float32(STEEPNESS) * np.abs(ranks)[:, None])
    cost -= np.divide(cross, energy, out=cross)

    best = trials[_paths(_paths(cost.T).T).argmin(axis=1)].T
    best = _resample(best, (np.arange(len(best)) + 0.5) * cell - 0.5, np.arange(samples))
    return _resample(best.T, middles, np.arange(traces) + 0.5)


def _pool(sums: Floats, middles: Array) -> Floats:
    """By true distance, in usual spacings: over a long gap the slope may differ from the next."""
    around = np.arange(len(middles))[:, None] + np.arange(1 - POOLED, POOLED)
    apart = np.abs(middles.take(around, mode="clip") - middles[:, None])
    weights, pooled = (1 - apart / POOLED).clip(0).astype(np.float32), np.empty_like(sums)
    split(semblance.pool, len(sums), sums[0].size // 4, sums, weights, pooled)
    return pooled


def _paths(cost: Floats) -> Floats:
    out = np.empty(cost.shape, np.float32)
    cost = np.ascontiguousarray(cost)
    vectors = -(-cost.shape[2] // LANES)
    split(semblance.best_paths, vectors, cost.size // vectors, cost, BEND, JUMP, out)
    return out


def _resample(rows: Floats, known: Array, targets: Array) -> Floats:
    """Linear interpolation between rows at `known` positions, constant past the ends."""
    position = np.interp(targets, known, np.arange(len(rows)))
    before = position.astype(int)
    after = np.minimum(before + 1, len(rows) - 1)
    share = (position - before).astype(np.float32)[:, None]
    return np.ascontiguousarray(rows[before] + share * (rows[after] - rows[before]))

"""Finding the stacking velocity of some gathers, or that they have no moveout."""

from collections.abc import Sequence

import numpy as np

from seismend.arrays import Array, Floats
from seismend.gathers.filters import smooth
from seismend.geometry.velocity import Velocity
from seismend.kernels.semblance import best_paths
from seismend.kernels.stacking import along_hyperbolas
from seismend.runtime import each

TRIALS = 128
BENDING = 0.03  # the cost of moving by one trial between times, as a share of a typical event
GAIN = 1.5  # by which the stack along a velocity must beat the flat one

Gathers = Sequence[tuple[Floats, Array]]  # the traces of each, and their offsets


def _stack_power(gathers: Gathers, slowness: Array, times: Array, start: float) -> Array:
    """For each row of `slowness`, (curves, times).

    It is weighted by the semblance, so that one strong trace does not count.
    """
    curves = np.ascontiguousarray(np.broadcast_to(slowness, (len(slowness), len(times))), "f4")

    def of(gather: tuple[Floats, Array]) -> Floats:
        traces, offsets = (np.ascontiguousarray(x, np.float32) for x in gather)
        sums = np.zeros((2, *curves.shape), np.float32)
        along_hyperbolas(traces, offsets, (times + start).astype("f4"), curves, float(start), sums)
        stack, power = (
            smooth(x / len(traces), 4, 1) for x in (sums[0] ** 2 / len(traces), sums[1])
        )
        return np.asarray(stack * np.sqrt(stack / (power + 1e-30)))

    return np.asarray(np.sum(each(of, gathers), axis=0, dtype=float))


def _times(gathers: Gathers, period: float, start: float) -> Array:
    return np.arange(-start, gathers[0][0].shape[1], max(period / 4, 1))


def stacks_better(gathers: Gathers, velocity: Velocity, period: float) -> float:
    """The stack's power along a `velocity`, over that with no moveout."""
    times = _times(gathers, period, velocity.start)
    slowness = np.interp(times, velocity.times, velocity.slowness) * np.array([[1], [0]])
    along, without = _stack_power(gathers, slowness, times, velocity.start).sum(axis=1)
    return float(along / (without + 1e-30))


def scan_velocity(gathers: Gathers, period: float, start: float) -> Velocity | None:
    """The traces begin `start` samples after the shot. None if their events are flat already."""
    far, near = (np.median([np.quantile(x, q) for _, x in gathers]) for q in (0.8, 0.05))
    if far <= 1.05 * near or start < -len(gathers[0][0][0]) / 2:
        return None
    times = _times(gathers, period, start)
    trials = np.linspace(0, 1, TRIALS) ** 0.75 * (times[-1] + start) / far
    scores = _stack_power(gathers, trials[:, None], times, start).T
    picks = trials[_best_path(scores / (np.quantile(scores.max(axis=1), 0.9) + 1e-30))]
    weights = scores.max(axis=1) + 1e-6 * scores.max() + 1e-30
    sums = smooth(np.array([picks * weights, weights] / weights.max(), np.float32), 12, 1)
    velocity = Velocity(times, sums[0] / sums[1], start)
    moveout = np.diff(velocity.arrivals(times, np.array([near, far])), axis=0)[0]
    is_real = np.average(moveout, weights=weights) > period / 2
    return velocity if is_real and stacks_better(gathers, velocity, period) > GAIN else None


def _best_path(scores: Array) -> Array:
    """A trial for each time, such that their scores less the cost of bending are greatest."""
    costs = np.ascontiguousarray(-scores[..., None], np.float32)
    best_paths(0, 1, costs, BENDING, BENDING * TRIALS, through := np.empty_like(costs))
    return np.asarray(through[..., 0].argmin(axis=1))

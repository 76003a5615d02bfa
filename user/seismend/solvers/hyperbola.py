"""The strongest hyperbola of a gather whose offsets are not known."""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Floats
from seismend.gathers.filters import smooth

MOST = 120  # traces that are used
FEWEST = 8  # on the hyperbola, below which any picks would fit one
TRIALS = 400  # hyperbolas, each through the picks of three traces
NEAR = 0.5  # periods, within which a pick lies on a hyperbola
AGREEING = 0.4  # share of the picks that must
REACH = 3  # periods, by which either end is then moved in search of a better stack
STEPS = 6  # of Gauss and Newton, toward the best stack
WINDOW = 2  # periods on each side of the event, that are stacked
COHERENT = 0.15  # the least semblance of those


@dataclass(frozen=True)
class Hyperbola:
    """t² is a quadratic in the trace's position, with these `coefficients`, the highest first.

    Times are in samples. The traces have this `semblance` along it.
    """

    coefficients: Array
    semblance: float

    @property
    def apex(self) -> float:
        """The position at which it is earliest."""
        return float(-self.coefficients[1] / (2 * self.coefficients[0]))

    def times(self, positions: Array) -> Array:
        return _times(self.coefficients, positions)


def strongest_hyperbola(traces: Floats, positions: Array, period: float) -> Hyperbola | None:
    """Through the loudest moment of most traces, and then to where they stack best."""
    some = slice(None, None, (len(traces) - 1) // MOST + 1)
    traces, positions = traces[some], positions[some].astype(float)
    if len(traces) < FEWEST:
        return None
    picks = smooth(np.square(traces), max(round(period), 1), 1).argmax(axis=1).astype(float)
    powers = np.vander(positions, 3)
    triples = np.random.default_rng(0).random((TRIALS, len(traces))).argsort(axis=1)[:, :3]
    trials = np.linalg.solve(powers[triples], np.square(picks)[triples, None])[..., 0]
    apart = np.abs(_times(trials.T, positions) - picks[:, None]) / (NEAR * period)
    best = (np.minimum(apart, 1) ** 2).sum(axis=0).argmin()
    on_it = apart[:, best] < 1
    if on_it.sum() < max(AGREEING * len(traces), FEWEST):
        return None
    weights = on_it / (picks + period)
    coefficients = np.linalg.lstsq(powers * weights[:, None], np.square(picks) * weights)[0]
    coefficients = _best_stacking(traces, positions, coefficients, period)
    for _ in range(STEPS):
        step, semblance = _toward_best_stack(traces, positions, coefficients, period)
        coefficients = coefficients + step
    is_real = coefficients[0] > 0 and semblance > COHERENT
    return Hyperbola(coefficients, semblance) if is_real else None


def _times(coefficients: Array, positions: Array) -> Array:
    return np.asarray(np.sqrt((np.vander(positions, 3) @ coefficients).clip(1)))


def _best_stacking(traces: Floats, positions: Array, coefficients: Array, period: float) -> Array:
    """The picks follow the envelope, and the wavelet's phase may run off it toward either end."""
    anchors = np.linspace(positions[0], positions[-1], 3)
    moves = np.arange(-REACH * period, REACH * period + 1e-9, period / 4)
    moves = np.array([[first, 0, last] for first in moves for last in moves])
    squares = np.square(_times(coefficients, anchors) + moves)
    trials = np.linalg.solve(np.vander(anchors, 3), squares.T)
    reach, stacks = round(WINDOW * period), np.zeros(1, np.float32)
    for trace, times in zip(traces, np.rint(_times(trials, positions)).astype(int), strict=True):
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(trace, reach), 2 * reach + 1)
        stacks = stacks + windows[times.clip(0, len(trace) - 1)] / (np.abs(trace).max() + 1e-30)
    return np.asarray(trials[:, np.square(stacks).sum(axis=1).argmax()])


def _toward_best_stack(
    traces: Floats, positions: Array, coefficients: Array, period: float
) -> tuple[Array, float]:
    """The change of the coefficients, and the semblance before it."""
    times, reach = _times(coefficients, positions), round(WINDOW * period)
    lags, samples = np.arange(-reach, reach + 1), np.arange(traces.shape[1])
    along = np.array(
        [np.interp(t + lags, samples, x, 0, 0) for t, x in zip(times, traces, strict=True)]
    )
    along *= np.hanning(len(lags))
    along /= np.linalg.norm(along, axis=1, keepdims=True) + 1e-30
    stack = along.mean(axis=0)
    slope, likeness = np.gradient(stack), (along @ stack).clip(0)
    delays = -(along - stack) @ slope * np.linalg.norm(stack) / (slope @ slope + 1e-30)
    weights = np.sqrt(likeness)[:, None]
    changes = np.vander(positions, 3) / (2 * times[:, None])
    step = np.linalg.lstsq(weights * changes, weights[:, 0] * delays.clip(-period / 4, period / 4))[
        0
    ]
    return step, float(stack @ stack)

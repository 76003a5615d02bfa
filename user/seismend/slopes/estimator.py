"""Slopes by plane-wave destruction (Fomel, 2002), between live traces only."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from seismend.arrays import Flags, Floats
from seismend.gathers.dc_bias import bias_of, unbiased
from seismend.gathers.filters import lowpass, smooth
from seismend.gathers.measures import dominant_period, live_spacing
from seismend.kernels import destruction, sinc
from seismend.runtime import each, split
from seismend.slopes.gauss_newton import DAMPING, Equations, Estimator, balanced, brackets
from seismend.slopes.scan import scan

RIDGE = 0.004  # against wild gradients where the signal lies to one side of a window
PERIODS, SPACINGS = 2, 4  # smoothing radii in the data's own scales, where none are given
# The least width of a strip: in traces, to be worth a thread, and in halos, which are done twice.
STRIP, HALOS = 128, 8


@dataclass(frozen=True)
class SlopeEstimator(Estimator):
    """It starts from a scan. A smoothing radius that is None comes from the data."""

    @classmethod
    def broad(cls, period: float, spacing: float) -> "SlopeEstimator":
        """With twice the usual smoothing."""
        return cls(rect1=round(2 * PERIODS * period), rect2=round(2 * SPACINGS * spacing))

    def equations(self, section: Floats, live: Flags, start: Floats | None) -> Equations:
        return _SincEquations(self, section, live, start)


class _SincEquations(Equations):
    """Traces are shifted by sinc interpolation. Threads share the work by strips of traces."""

    def __init__(
        self, estimator: SlopeEstimator, section: Floats, live: Flags, start: Floats | None
    ) -> None:
        if start is None:
            section = unbiased(section, bias_of(section, live))
        section = lowpass(balanced(section, live), estimator.cutoff)
        period, spacing = dominant_period(section), live_spacing(live)
        self._rect1 = estimator.rect1 or round(PERIODS * period)
        self._rect2 = estimator.rect2 or round(SPACINGS * spacing)
        self.slope = scan(section, live, period) if start is None else start
        self._limit = period / 4 / spacing  # past a quarter period the linearisation means nothing

        traces, samples = section.shape
        self._index = np.flatnonzero(live)
        fade = _fade_at_ends(samples, estimator.cutoff)
        self._pairs = sinc.pad(section), *brackets(self._index, traces), fade
        self._halo = 2 * self._rect2  # traces beyond a strip that its two smoothings reach
        count = max(traces // max(STRIP, HALOS * self._halo), 1)
        self._strips = [*pairwise(traces * i // count for i in range(count + 1))]

    def linearised(self) -> tuple[Floats, Floats]:
        weights, products = np.empty((2, *self.slope.shape), np.float32)
        given, cost = (*self._pairs, self.slope, weights, products), 3 * self.slope.shape[1]
        each(lambda strip: _shared(destruction.linearise, *strip, cost, *given), self._strips)
        return weights, products

    def solve(self, weights: Floats, products: Floats) -> None:
        slope, rect1, rect2 = self.slope, self._rect1, self._rect2
        damping, stepped = np.float32(DAMPING * weights.mean()), np.empty_like(slope)

        def regress(strip: tuple[int, int]) -> None:
            first, stop = strip
            near = slice(max(first - self._halo, 0), stop + self._halo)
            weight, weighted = weights[near] + damping, products[near] + damping * slope[near]
            # Evened out, or a strong event at the edge of a window would set its slope.
            evened = 1 / np.sqrt(smooth(weight, rect1, rect2))
            sums = smooth(weight * evened, rect1, 1), smooth(weighted * evened, rect1, 1)
            arguments = *sums, rect2, RIDGE, self._limit, slope[near], stepped[near]
            cost = slope.shape[1] * min(rect2, len(slope)) // 4
            _shared(destruction.regress, first - near.start, stop - near.start, cost, *arguments)

        if damping >= 1e-30:
            each(regress, self._strips)
            self.slope = stepped

    def finish(self) -> None:
        first, last = self._index[0], self._index[-1] - 1
        _continue_past_ends(self.slope, first, last, self._rect1, self._rect2)


def _fade_at_ends(samples: int, cutoff: float) -> Floats:
    """A weight for each time. At the record's ends the low-pass filter rings with zero slope."""
    depth = np.minimum(np.arange(1, samples + 1), np.arange(samples, 0, -1))
    return np.asarray(np.minimum(2 * cutoff * depth, 1) ** 2, np.float32)


def _shared(kernel: Callable[..., None], first: int, stop: int, cost: int, *given: object) -> None:
    """`split`, for the rows from `first` to `stop`."""
    split(lambda low, high: kernel(first + low, first + high, *given), stop - first, cost)


def _continue_past_ends(slope: Floats, first: int, last: int, rect1: int, rect2: int) -> None:
    """Outside the measured intervals, carry on the curvature of the events for a while."""
    base = min(rect2, last - first)
    for field, end in (slope, last), (slope[::-1], len(slope) - 1 - first):
        if end < len(slope) - 1:
            gradient = (field[end] - field[end - base]) / np.float32(max(base, 1))
            gradient = smooth(gradient[None], 2 * rect1, 1)
            distance = np.minimum(np.arange(1, len(slope) - end), 2 * base)[:, None]
            field[end + 1 :] = field[end] + distance * gradient

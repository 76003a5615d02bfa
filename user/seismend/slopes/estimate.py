"""Slopes by plane-wave destruction (Fomel, 2002), between live traces only."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.bias import bias_of, unbiased
from seismend.gathers.filters import NYQUIST, lowpass, smooth
from seismend.gathers.measures import dominant_period, live_spacing
from seismend.gathers.sections import by_section
from seismend.kernels import destruction, sinc
from seismend.runtime import each, split
from seismend.slopes.scan import scan

COLD_STEPS = 4  # Gauss-Newton steps after a scan
DAMPING = 1e-4  # share of the mean weight that holds a slope where it is
RIDGE = 0.004  # against wild gradients where the signal lies to one side of a window
LOUDEST = 10.0  # a trace counts as at most this many times the median trace
PERIODS, SPACINGS = 2, 4  # smoothing radii in the data's own scales, where none are given
# The least width of a strip: in traces, to be worth a thread, and in halos, which are done twice.
STRIP, HALOS = 128, 8


@dataclass(frozen=True)
class SlopeEstimator:
    """`cutoff` is in cycles a sample. A smoothing radius that is None comes from the data."""

    cutoff: float = NYQUIST
    rect1: int | None = None
    rect2: int | None = None

    @classmethod
    def broad(cls, period: float, spacing: float) -> "SlopeEstimator":
        """With twice the usual smoothing."""
        return cls(rect1=round(2 * PERIODS * period), rect2=round(2 * SPACINGS * spacing))

    def __call__(
        self, gather: Floats, live: Flags, start: Floats | None = None, steps: int = COLD_STEPS
    ) -> Floats:
        """Take `steps` Gauss-Newton steps from `start`, or from a scan, on each 2D section."""

        def section(where: tuple[int, ...]) -> Floats:
            first = None if start is None else start[where]
            return self._section(gather[where], live[where], first, steps)

        return by_section(section, gather.shape)

    def update(self, estimate: Floats, slope: Floats) -> Floats:
        """One step on a filled gather, which is enough when `slope` fitted the one before."""
        return self(estimate, np.asarray(estimate.any(axis=-1)), slope, steps=1)

    def _section(self, gather: Floats, live: Flags, start: Floats | None, steps: int) -> Floats:
        index = np.flatnonzero(live)
        if len(index) < 2:
            return np.zeros(gather.shape, np.float32) if start is None else start.copy()
        if start is None:
            gather = unbiased(gather, bias_of(gather, live))
        gather = lowpass(_balance(gather, live), self.cutoff)
        period, spacing = dominant_period(gather), live_spacing(live)
        rect1 = self.rect1 or round(PERIODS * period)
        rect2 = self.rect2 or round(SPACINGS * spacing)
        slope = scan(gather, live, period) if start is None else np.array(start, order="C")

        traces, samples = gather.shape
        equations = sinc.pad(gather), *_brackets(index, traces), self._trust(samples)
        limit = period / 4 / spacing  # past a quarter period the linearisation means nothing
        for _ in range(steps):
            slope = _stepped(equations, slope, rect1, rect2, limit)
        if steps:
            _continue_past_ends(slope, index[0], index[-1] - 1, rect1, rect2)
        return slope

    def _trust(self, samples: int) -> Floats:
        """Fades at the ends of the record, where the low-pass filter rings with zero slope."""
        depth = np.minimum(np.arange(1, samples + 1), np.arange(samples, 0, -1))
        return np.asarray(np.minimum(2 * self.cutoff * depth, 1) ** 2, np.float32)


def _stepped(
    equations: tuple[Array, ...], slope: Floats, rect1: int, rect2: int, limit: float
) -> Floats:
    """After one Gauss-Newton step, which threads share by strips of traces."""
    traces, samples = slope.shape
    halo = 2 * rect2  # traces beyond a strip that its two smoothings reach
    count = max(traces // max(STRIP, HALOS * halo), 1)
    strips = [*pairwise(traces * i // count for i in range(count + 1))]
    weights, products = np.empty((2, traces, samples), np.float32)
    stepped = np.empty_like(slope)

    def linearise(strip: tuple[int, int]) -> None:
        _shared(destruction.linearise, *strip, 3 * samples, *equations, slope, weights, products)

    def regress(strip: tuple[int, int]) -> None:
        first, stop = strip
        near = slice(max(first - halo, 0), stop + halo)
        weight, weighted = weights[near] + damping, products[near] + damping * slope[near]
        # Evened out, or a strong event at the edge of a window would set its slope.
        evened = 1 / np.sqrt(smooth(weight, rect1, rect2))
        sums = smooth(weight * evened, rect1, 1), smooth(weighted * evened, rect1, 1)
        arguments = *sums, rect2, RIDGE, limit, slope[near], stepped[near]
        cost = samples * min(rect2, traces) // 4
        _shared(destruction.regress, first - near.start, stop - near.start, cost, *arguments)

    each(linearise, strips)
    damping = np.float32(DAMPING * weights.mean())
    if damping < 1e-30:
        return slope
    each(regress, strips)
    return stepped


def _shared(kernel: Callable[..., None], first: int, stop: int, cost: int, *given: object) -> None:
    """`split`, for the rows from `first` to `stop`."""
    split(lambda low, high: kernel(first + low, first + high, *given), stop - first, cost)


def _balance(gather: Floats, live: Flags) -> Floats:
    """The live traces at about unit size, with any wild one turned down."""
    peaks = np.maximum(gather.max(axis=1), -gather.min(axis=1)).astype(np.float64) * live
    if not peaks.any():
        return np.zeros_like(gather)
    allowed = np.minimum(peaks, LOUDEST * np.median(peaks[peaks > 0]))
    gains = allowed / np.where(peaks, peaks, 1) / allowed.max()
    return np.asarray(gather * gains.astype(np.float32)[:, None], np.float32, order="C")


def _brackets(index: Array, traces: int) -> tuple[Array, Array]:
    """For each interval, the nearest live traces around it; -1 on the left if there are not two."""
    before = np.searchsorted(index, np.arange(traces), side="right") - 1
    inside = (before >= 0) & (before < len(index) - 1)
    before = before.clip(0, len(index) - 2)
    return np.where(inside, index[before], -1), index[before + 1]


def _continue_past_ends(slope: Floats, first: int, last: int, rect1: int, rect2: int) -> None:
    """Outside the measured intervals, carry on the curvature of the events for a while."""
    base = min(rect2, last - first)
    for field, end in (slope, last), (slope[::-1], len(slope) - 1 - first):
        if end < len(slope) - 1:
            gradient = (field[end] - field[end - base]) / np.float32(max(base, 1))
            gradient = smooth(gradient[None], 2 * rect1, 1)
            distance = np.minimum(np.arange(1, len(slope) - end), 2 * base)[:, None]
            field[end + 1 :] = field[end] + distance * gradient

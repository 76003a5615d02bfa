"""Slopes as Fomel (2002) finds them, and Madagascar's `sfdip`: with a short all-pass filter.

A section (traces, samples) goes in, and its slopes in samples per trace come out. The search starts
from a constant, so it can settle on an alias, which is the weakness that Gan et al. (2015) answer
with a low-pass filter. `estimate` has the estimator that is used otherwise.
"""

from dataclasses import dataclass
from functools import cache
from math import comb, factorial

import numpy as np
from numpy.polynomial.polynomial import polyfromroots

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.filters import lowpass, smooth
from seismend.slopes.gauss_newton import DAMPING, Equations, Estimator, balanced, brackets


@dataclass(frozen=True, kw_only=True)
class AllPassEstimator(Estimator):
    """The filter has 2 `order` + 1 taps. A `stretch` of its taps reaches steeper slopes."""

    order: int
    stretch: int = 1
    cold_steps: int = 5

    def equations(self, section: Floats, live: Flags, start: Floats | None) -> Equations:
        return _AllPassEquations(self, lowpass(balanced(section, live), self.cutoff), live, start)


@cache
def taps(order: int) -> Floats:
    """The maximally flat filter: a row for each power of the slope, a column for each lag."""
    last = 2 * order
    columns = []
    for tap in range(last + 1):
        roots = [*range(tap + 1, last + 1), *range(-last, tap - last)]
        size = (-1) ** tap * comb(last, tap) * factorial(last) / factorial(2 * last)
        columns.append(size * polyfromroots(roots))
    return np.array(columns, np.float32).T


class _AllPassEquations(Equations):
    """What destruction leaves is a polynomial in the slope, whose terms are found once."""

    def __init__(
        self, estimator: AllPassEstimator, section: Floats, live: Flags, start: Floats | None
    ) -> None:
        self.slope = np.zeros_like(section) if start is None else start
        self._radii = estimator.rect1 or 1, estimator.rect2 or 1
        order, samples = estimator.order, section.shape[1]
        left, right = brackets(np.flatnonzero(live), len(section))
        differences = np.zeros((2 * order + 1, *section.shape), np.float32)
        # Between live traces that are further apart, the filter is stretched to match.
        for apart in np.unique((right - left)[left >= 0]).tolist():
            rows = np.flatnonzero((right - left == apart) & (left >= 0))
            before, after = section[left[rows]], section[right[rows]]
            stride = apart * estimator.stretch
            reach, length = order * stride, max(samples - 2 * order * stride, 0)
            for tap, lag in enumerate(range(-reach, reach + 1, stride)):
                differences[tap, rows, reach : reach + length] = (
                    after[:, reach + lag :][:, :length] - before[:, reach - lag :][:, :length]
                )
        powers = np.arange(2 * order + 1, dtype=np.float32)[:, None]
        self._terms: Array = np.tensordot(taps(order) / estimator.stretch**powers, differences, 1)

    def linearised(self) -> tuple[Floats, Floats]:
        derivative = self._terms[-1].copy()
        residual = derivative * self.slope + self._terms[-2]
        for term in self._terms[-3::-1]:  # Horner's rule, for the value and the derivative at once
            derivative = derivative * self.slope + residual
            residual = residual * self.slope + term
        return derivative * derivative, derivative * (derivative * self.slope - residual)

    def solve(self, weights: Floats, products: Floats) -> None:
        damping = np.float32(DAMPING * weights.mean())
        if damping > 1e-30:
            total = smooth(weights + damping, *self._radii)
            self.slope = smooth(products + damping * self.slope, *self._radii) / total

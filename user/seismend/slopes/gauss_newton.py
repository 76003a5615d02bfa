"""What the estimators of slopes share: Gauss-Newton steps on the equations of each section.

Plane-wave destruction gives an equation for every sample, `weight * slope = product`. Smoothing
both sides makes them solvable, and smoothing across sections lets the lines of a cube agree.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.filters import NYQUIST, smooth
from seismend.gathers.sections import by_section
from seismend.runtime import each

DAMPING = 1e-4  # share of the mean weight that holds a slope where it is
LOUDEST = 10.0  # a trace counts as at most this many times the median trace


class Equations(ABC):
    """Those of one section, about its present `slope`."""

    slope: Floats

    @abstractmethod
    def linearised(self) -> tuple[Floats, Floats]:
        """The weights and the products."""

    @abstractmethod
    def solve(self, weights: Floats, products: Floats) -> None:
        """Renew the `slope`."""

    def finish(self) -> None:  # noqa: B027 (most have nothing to do)
        """After the last step."""


@dataclass(frozen=True)
class Estimator(ABC):
    """`cutoff` is in cycles a sample, and the `bounds` are in samples per trace.

    The smoothing radii are along time, across traces and across sections.
    """

    cutoff: float = NYQUIST
    rect1: int | None = None
    rect2: int | None = None
    rect3: int = 1
    bounds: tuple[float, float] = (-math.inf, math.inf)
    cold_steps: int = 4  # where no slopes are given to start from

    @abstractmethod
    def equations(self, section: Floats, live: Flags, start: Floats | None) -> Equations:
        """Of a section with two live traces or more."""

    def __call__(
        self, gather: Floats, live: Flags, start: Floats | None = None, steps: int | None = None
    ) -> Floats:
        """The slopes of each 2D section, after so many `steps` from `start`."""
        steps = self.cold_steps if steps is None else steps
        if self.rect3 == 1 or gather.ndim < 3:

            def section(where: tuple[int, ...]) -> Floats:
                first = None if start is None else start[where][None]
                found = self._cube(gather[where][None], live[where][None], first, steps)
                return np.asarray(found[0])

            return by_section(section, gather.shape)
        slopes = np.empty(gather.shape, np.float32)
        for cube in np.ndindex(gather.shape[:-3]):
            first = None if start is None else start[cube]
            slopes[cube] = self._cube(gather[cube], live[cube], first, steps)
        return slopes

    def update(self, estimate: Floats, slope: Floats) -> Floats:
        """One step on a filled gather, which is enough when `slope` fitted the one before."""
        return self(estimate, np.asarray(estimate.any(axis=-1)), slope, steps=1)

    def _cube(self, cube: Floats, live: Flags, start: Floats | None, steps: int) -> Floats:
        """The sections on the first axis, in step with each other."""
        slopes = np.zeros(cube.shape, np.float32) if start is None else np.array(start, order="C")
        lines = np.flatnonzero(live.sum(axis=1) >= 2)
        sections = each(
            lambda i: self.equations(cube[i], live[i], None if start is None else slopes[i]),
            lines.tolist(),
        )
        for _ in range(steps if sections else 0):
            sides = each(lambda x: x.linearised(), sections)
            if len(cube) > 1:
                weights, products = (
                    _across(x, lines, len(cube), self.rect3) for x in zip(*sides, strict=True)
                )
                sides = [(weights[line], products[line]) for line in lines]
            each(lambda x: self._step(x[0], *x[1]), list(zip(sections, sides, strict=True)))
        for line, section in zip(lines, sections, strict=True):
            if steps:
                section.finish()
            slopes[line] = section.slope
        if 0 < len(lines) < len(cube):  # a line that is all but empty takes its neighbours'
            total = _across([*slopes[lines]], lines, len(cube), self.rect3)
            count = _across([*np.ones_like(slopes[lines])], lines, len(cube), self.rect3)
            empty = np.setdiff1d(np.arange(len(cube)), lines)
            slopes[empty] = np.where(count > 0, total / np.maximum(count, 1e-30), slopes)[empty]
        return self._bounded(slopes)

    def _step(self, section: Equations, weights: Floats, products: Floats) -> None:
        section.solve(weights, products)
        section.slope = self._bounded(section.slope)

    def _bounded(self, slope: Floats) -> Floats:
        return slope if np.isinf(self.bounds).all() else slope.clip(*self.bounds)


def _across(fields: Sequence[Floats], lines: Array, count: int, radius: int) -> Floats:
    """A field for each of `count` sections, smoothed from the `fields` of those `lines`."""
    cube = np.zeros((count, *fields[0].shape), np.float32)
    cube[lines] = fields
    return smooth(cube.reshape(count, -1), 1, radius).reshape(cube.shape)


def balanced(gather: Floats, live: Flags) -> Floats:
    """The live traces at about unit size, with any wild one turned down."""
    peaks = np.maximum(gather.max(axis=1), -gather.min(axis=1)).astype(np.float64) * live
    if not peaks.any():
        return np.zeros_like(gather)
    allowed = np.minimum(peaks, LOUDEST * np.median(peaks[peaks > 0]))
    gains = allowed / np.where(peaks, peaks, 1) / allowed.max()
    return np.asarray(gather * gains.astype(np.float32)[:, None], np.float32, order="C")


def brackets(index: Array, traces: int) -> tuple[Array, Array]:
    """For each interval, the nearest live traces around it; -1 on the left if there are not two."""
    before = np.searchsorted(index, np.arange(traces), side="right") - 1
    inside = (before >= 0) & (before < len(index) - 1)
    before = before.clip(0, len(index) - 2)
    return np.where(inside, index[before], -1), index[before + 1]

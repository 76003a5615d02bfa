"""The seislet transform of each section of a gather, with slopes that may follow the estimate."""

import math
from collections.abc import Callable
from copy import copy
from functools import cached_property

import numpy as np

from seismend.arrays import Array, Floats
from seismend.gathers.sections import by_section
from seismend.runtime import each
from seismend.transforms.lifting import Lifting
from seismend.transforms.transform import COARSE_EMPHASIS, Transform, norm_by_power_method


class Seislet(Transform):
    """For arrays of the shape of `slope`, whose last `axes` axes are a gather.

    With two `components`, each has its own slopes, on the axis before those. Every `every`
    iterations the slopes become `update(estimate, slopes)`; never if `every` is 0. Each coarser
    level counts `emphasis` times as much against a threshold.
    """

    def __init__(
        self,
        slope: Floats,
        wavelet: str,
        axes: int = 2,
        components: int = 1,
        update: Callable[[Floats, Floats], Floats] | None = None,
        every: int = 0,
        emphasis: float = COARSE_EMPHASIS,
    ) -> None:
        super().__init__(slope.shape[-axes:])
        self.components, self._wavelet = components, wavelet
        self._update, self._every = update, every
        self._follow(slope)
        usual = next(iter(self._sections.values())).emphasis
        self.emphasis = usual ** math.log(emphasis, COARSE_EMPHASIS)

    def _follow(self, slope: Floats) -> None:
        indices = list(np.ndindex(slope.shape[:-2]))
        sections = each(lambda where: Lifting(slope[where], self._wavelet), indices)
        self._slope, self._sections = slope, dict(zip(indices, sections, strict=True))

    def _each(self, operation: Callable[[Lifting, Array], Floats], array: Array) -> Floats:
        return by_section(lambda where: operation(self._sections[where], array[where]), array.shape)

    def forward(self, gather: Array) -> Floats:
        return self._each(Lifting.forward, gather)

    def inverse(self, coefficients: Array) -> Floats:
        return self._each(Lifting.inverse, coefficients)

    def adjoint(self, coefficients: Array) -> Floats:
        return self._each(Lifting.adjoint, coefficients)

    @cached_property
    def norm(self) -> float:
        return norm_by_power_method(self, self._slope.shape)

    def adapted(self, iteration: int, estimate: Array) -> Transform:
        if not (self._update and self._every and iteration) or iteration % self._every:
            return self
        renewed = copy(self)
        renewed._follow(self._update(estimate, self._slope))
        return renewed


def along_time(
    coefficients: Floats, wavelet: str, direction: Callable[[Lifting, Floats], Floats]
) -> Floats:
    """The same wavelet along each trace of a section, as in Gan et al. (2015), figure 1c."""
    lifting = Lifting(np.zeros(coefficients.shape[::-1], np.float32), wavelet)
    return direction(lifting, coefficients.T).T

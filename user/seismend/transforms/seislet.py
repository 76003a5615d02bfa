"""The seislet transform of each section of a gather, with slopes that may follow the estimate."""

from collections.abc import Callable
from copy import copy
from functools import cached_property

import numpy as np

from seismend.arrays import Array, Floats
from seismend.gathers.sections import by_section
from seismend.runtime import each
from seismend.transforms.base import Transform
from seismend.transforms.lifting import Lifting

_POWER_STEPS = 20


class Seislet(Transform):
    """For arrays of the shape of `slope`, whose last `axes` axes are a gather.

    With two `components`, each has its own slopes, on the axis before those. Every `every`
    iterations the slopes become `update(estimate, slopes)`; never if `every` is 0.
    """

    def __init__(
        self,
        slope: Floats,
        wavelet: str,
        axes: int = 2,
        components: int = 1,
        update: Callable[[Floats, Floats], Floats] | None = None,
        every: int = 0,
    ) -> None:
        super().__init__(slope.shape[-axes:])
        self.components, self._wavelet = components, wavelet
        self._update, self._every = update, every
        self._follow(slope)

    def _follow(self, slope: Floats) -> None:
        indices = list(np.ndindex(slope.shape[:-2]))
        sections = each(lambda where: Lifting(slope[where], self._wavelet), indices)
        self._slope, self._sections = slope, dict(zip(indices, sections, strict=True))
        self.emphasis = sections[0].emphasis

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
        """By the power method, with some room because that converges from below."""
        vector: Array = np.random.default_rng(0).standard_normal(self._slope.shape, np.float32)
        for _ in range(_POWER_STEPS):
            vector = self.adjoint(self.forward(vector / np.linalg.norm(vector)))
        return 1.05 * float(np.sqrt(np.linalg.norm(vector)))

    def adapted(self, iteration: int, estimate: Array) -> Transform:
        if not (self._update and self._every and iteration) or iteration % self._every:
            return self
        renewed = copy(self)
        renewed._follow(self._update(estimate, self._slope))
        return renewed


def along_time(coefficients: Floats, wavelet: str, inverse: bool) -> Floats:
    """The same wavelet along each trace of a section, as in Gan et al. (2015), figure 1c."""
    lifting = Lifting(np.zeros(coefficients.shape[::-1], np.float32), wavelet)
    return (lifting.inverse if inverse else lifting.forward)(coefficients.T).T

"""The seislet transform of each section of a gather, with slopes that follow the estimate."""

from collections.abc import Callable

import numpy as np

from seismend.arrays import Array, Floats
from seismend.parallel import each
from seismend.sections import by_section
from seismend.transforms.base import Transform
from seismend.transforms.seislet import Seislet


class AdaptiveSeislet(Transform):
    """Every `every` iterations the slopes become `update(estimate, slopes)`; never if it is 0."""

    def __init__(
        self, slope: Floats, wavelet: str, update: Callable[[Floats, Floats], Floats], every: int
    ) -> None:
        self._slope, self._wavelet, self._update, self._every = slope, wavelet, update, every
        indices = list(np.ndindex(slope.shape[:-2]))
        seislets = each(lambda where: Seislet(slope[where], wavelet), indices)
        self._seislets = dict(zip(indices, seislets, strict=True))

    def forward(self, gather: Floats) -> Floats:
        return by_section(lambda where: self._seislets[where].forward(gather[where]), gather.shape)

    def inverse(self, coefficients: Array) -> Floats:
        return by_section(
            lambda where: self._seislets[where].inverse(coefficients[where]), coefficients.shape
        )

    def adapted(self, iteration: int, estimate: Floats) -> Transform:
        if not self._every or not iteration or iteration % self._every:
            return self
        slope = self._update(estimate, self._slope)
        return AdaptiveSeislet(slope, self._wavelet, self._update, self._every)

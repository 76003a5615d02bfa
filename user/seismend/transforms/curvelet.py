"""The uniform discrete curvelet transform of the `curvelets` package, a tight frame."""

import math
from collections.abc import Sequence

import numpy as np
from curvelets.numpy import UDCT

from seismend.arrays import Array
from seismend.transforms.transform import Design, Transform

_MARGINS = 8  # traces, and samples


class Curvelet(Transform):
    """Coefficients are one complex vector, from the coarsest scale to the finest."""

    def __init__(self, data: Sequence[int], design: Design) -> None:
        scales = min(max(int(math.log2(min(data))) - 2, 2), 5)
        multiple = max(2 ** (scales - 1), 4)  # the decimations must divide every length
        super().__init__(data, [multiple * math.ceil((n + _MARGINS) / multiple) for n in data])
        self._udct = UDCT(shape=self.shape, num_scales=scales)

    def forward(self, gather: Array) -> Array:
        vectors = [self._udct.vect(self._udct.forward(x)) for x in gather.reshape(-1, *self.shape)]
        return np.array(vectors, np.complex64).reshape(*gather.shape[: -len(self.shape)], -1)

    def inverse(self, coefficients: Array) -> Array:
        vectors = coefficients.reshape(-1, coefficients.shape[-1])
        gathers = [self._udct.backward(self._udct.struct(vector)) for vector in vectors]
        return np.array(gathers, np.float32).reshape(*coefficients.shape[:-1], *self.shape)

"""A separable orthonormal wavelet transform, from PyWavelets."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
import pywt

from seismend.arrays import Array
from seismend.errors import SeismendError
from seismend.transforms.transform import COARSE_EMPHASIS, Design, Transform

_MOST_LEVELS = 4


class Wavelet(Transform):
    """Each axis is transformed in full, one after the other, into its coarsest scale first."""

    def __init__(self, data: Sequence[int], design: Design) -> None:
        name = design.wavelet or "sym6"
        if name not in pywt.wavelist(kind="discrete") or not pywt.Wavelet(name).orthogonal:
            raise SeismendError(f"type={name} is no orthogonal wavelet; try haar, db4 or sym6")
        self._wavelet = pywt.Wavelet(name)
        self._levels = [min(pywt.dwt_max_level(n, self._wavelet), _MOST_LEVELS) for n in data]
        sizes = zip(data, self._levels, strict=True)
        super().__init__(data, [math.ceil(n / 2**levels) << levels for n, levels in sizes])
        # The first coefficient of each scale but the coarsest, on each axis.
        self._edges = [
            [n >> level for level in range(levels, 0, -1)]
            for n, levels in zip(self.shape, self._levels, strict=True)
        ]
        coarseness = [
            len(edges) - np.searchsorted(edges, np.arange(n), side="right")
            for n, edges in zip(self.shape[:-1], self._edges, strict=False)
        ]
        scales = reduce(np.minimum.outer, coarseness)[..., None]
        self.emphasis = np.asarray(COARSE_EMPHASIS**scales, np.float32)

    def forward(self, gather: Array) -> Array:
        for axis, levels in enumerate(self._levels, -len(self.shape)):
            scales = pywt.wavedec(gather, self._wavelet, "periodization", levels, axis)
            gather = np.concatenate(scales, axis)
        return gather

    def inverse(self, coefficients: Array) -> Array:
        array = coefficients.copy()
        for axis, edges in enumerate(self._edges, -len(self.shape)):
            array = pywt.waverec(np.split(array, edges, axis), self._wavelet, "periodization", axis)
        return array

"""The order in which a lifting wavelet changes traces. It depends only on their number."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from math import sqrt

import numpy as np

from seismend.arrays import Array, Floats
from seismend.transforms.base import COARSE_EMPHASIS


@dataclass(frozen=True)
class Wavelet:
    """Lifting weights, for odd and even traces in turn, and the gain of the even traces after."""

    weights: tuple[float, ...]
    gain: float
    two_sided: bool = True


# The gains make a flat event grow by sqrt(2) a level, as in an orthonormal transform.
# CDF 9/7 is the factorisation of Daubechies and Sweldens (1998).
WAVELETS = {
    "haar": Wavelet((-1 / 2, 1 / 4), sqrt(2), two_sided=False),
    "linear": Wavelet((-1 / 2, 1 / 4), sqrt(2)),
    "biorthogonal": Wavelet(
        (-1.586134342, -0.05298011854, 0.8829110762, 0.4435068522), 1.149604398
    ),
}
USUAL_WAVELET = "biorthogonal"


@dataclass(frozen=True)
class Steps:
    """The moves of `kernels.lifting` and their weights."""

    moves: Array
    weights: Floats

    @classmethod
    def of(cls, steps: list[tuple[Array, float]]) -> "Steps":
        counts = [len(moves) for moves, _ in steps]
        moves = np.concatenate([np.empty((0, 3), int), *(moves for moves, _ in steps)])
        weights = np.repeat(np.array([weight for _, weight in steps], np.float32), counts)
        return cls(moves, weights)


class Plan:
    """`lengths` counts each level's traces. Trace i times `gains[i]` goes to `places[i]`."""

    def __init__(self, traces: int, wavelet: Wavelet) -> None:
        strides = [2**level for level in range((traces - 1).bit_length())]
        self.lengths = [-(-traces // stride) for stride in strides]
        steps = []
        for stride, count, row in zip(
            strides, self.lengths, accumulate([0, *self.lengths]), strict=False
        ):
            for index, weight in enumerate(wavelet.weights):
                changed = np.arange(1 - index % 2, count, 2)
                steps.append(
                    (
                        np.stack([changed * stride, 0 * changed + stride, row + changed], axis=1),
                        weight,
                    )
                )
        self.forward = Steps.of(steps)
        self.inverse = Steps.of([(moves, -weight) for moves, weight in reversed(steps)])

        scales = [
            np.array([0]),
            *(np.arange(stride, traces, 2 * stride) for stride in reversed(strides)),
        ]
        depths = np.repeat(np.arange(len(strides), -1, -1), [len(scale) for scale in scales])
        order = np.concatenate(scales)
        self.traces, self.places = np.arange(traces), np.argsort(order)
        # Gains commute with lifting, so all of a trace's gains are applied at the end.
        self.gains = (wavelet.gain ** (depths - (order > 0))).astype(np.float32)[self.places]
        self.emphasis = (COARSE_EMPHASIS**depths).astype(np.float32)[:, None]


plan_for = lru_cache(16)(Plan)

"""The order in which a lifting wavelet changes traces. It depends only on their number."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise
from math import sqrt

import numpy as np

from seismend.arrays import Array, Floats
from seismend.transforms.transform import COARSE_EMPHASIS


@dataclass(frozen=True)
class LiftingScheme:
    """Lifting weights, for odd and even traces in turn, and the gain of the even traces after."""

    weights: tuple[float, ...]
    gain: float
    two_sided: bool = True


# The gains make a flat event grow by sqrt(2) a level, as in an orthonormal transform.
# CDF 9/7 is the factorisation of Daubechies and Sweldens (1998).
WAVELETS = {
    "haar": LiftingScheme((-1 / 2, 1 / 4), sqrt(2), two_sided=False),
    "linear": LiftingScheme((-1 / 2, 1 / 4), sqrt(2)),
    "biorthogonal": LiftingScheme(
        (-1.586134342, -0.05298011854, 0.8829110762, 0.4435068522), 1.149604398
    ),
}
USUAL_WAVELET = "biorthogonal"
STRIP, MOST_STRIPS = 128, 16  # traces; a narrower strip is not worth waking a thread for


@dataclass(frozen=True)
class Steps:
    """The moves of `kernels.lifting` and their weights.

    The moves of each of the `strips`, a first and a stop, touch no trace of another, so threads can
    share them. Those of the `seams` come after them in the transform, and before in its inverse.
    """

    moves: Array
    weights: Floats
    strips: list[tuple[int, int]]
    seams: tuple[int, int]

    @classmethod
    def of(cls, steps: list[tuple[Array, float]], traces: int) -> "Steps":
        seam = min(max(traces // STRIP, 1), MOST_STRIPS)  # which is also the number of strips
        strip_of, groups = np.arange(traces) * seam // traces, [np.empty(0, int)]
        for moves, _ in steps:
            touched = moves[:, 0] + np.outer([0, -1, 1], moves[:, 1])
            touched = np.where((touched >= 0) & (touched < traces), touched, touched[0])
            owners = strip_of[touched]
            groups.append(np.where((owners == owners[0]).all(axis=0), owners[0], seam))
            strip_of[touched[:, groups[-1] == seam]] = seam  # their later moves must wait too
        moves = np.concatenate([np.empty((0, 3), int), *(moves for moves, _ in steps)])
        weights = np.repeat([x for _, x in steps], [len(x) for x, _ in steps]).astype(np.float32)
        order = np.argsort(group := np.concatenate(groups), kind="stable")
        *strips, seams = pairwise([0, *np.bincount(group, minlength=seam + 1).cumsum().tolist()])
        return cls(moves[order], weights[order], strips, seams)

    def undone(self) -> "Steps":
        count = len(self.moves)
        *strips, seams = (
            (count - stop, count - first) for first, stop in (*self.strips, self.seams)
        )
        return Steps(self.moves[::-1].copy(), -self.weights[::-1], strips, seams)


class LiftingPlan:
    """`lengths` counts each level's traces.

    Trace i times `gains[i]` goes to `coefficient_rows[i]`.
    """

    def __init__(self, traces: int, wavelet: LiftingScheme) -> None:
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
        self.forward = Steps.of(steps, traces)
        self.inverse = self.forward.undone()

        scales = [
            np.array([0]),
            *(np.arange(stride, traces, 2 * stride) for stride in reversed(strides)),
        ]
        depths = np.repeat(np.arange(len(strides), -1, -1), [len(scale) for scale in scales])
        order = np.concatenate(scales)
        self.traces, self.coefficient_rows = np.arange(traces), np.argsort(order)
        # Gains commute with lifting, so all of a trace's gains are applied at the end.
        self.gains = (wavelet.gain ** (depths - (order > 0))).astype(np.float32)[
            self.coefficient_rows
        ]
        self.emphasis = (COARSE_EMPHASIS**depths).astype(np.float32)[:, None]


plan_for = lru_cache(16)(LiftingPlan)

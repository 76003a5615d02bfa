"""Wavelet lifting across the traces of a section, along its events (Fomel and Liu, 2010).

Lifting is invertible whatever predicts one trace from another. So the slopes are composed once
into a shift map for each pair of neighbours at each level, and a prediction is one interpolation
however far apart the traces are. That makes the transform O(N).
"""

from itertools import accumulate, pairwise

import numpy as np

from seismend.arrays import Array, Floats
from seismend.kernels import shifts, sinc
from seismend.kernels.lifting_steps import find_spans, lift, lift_adjoint
from seismend.runtime import each
from seismend.runtime.simd import LANES
from seismend.transforms.lifting_plan import WAVELETS, LiftingPlan, Steps, plan_for


def _positions(slope: Floats, plan: LiftingPlan, two_sided: bool) -> tuple[Floats, Array]:
    """Where the events of each level's traces are on their left and right neighbours.

    The shape is (2, traces of all levels, samples). With them come their spans, for `lift`.
    """
    samples, starts = slope.shape[1], (0, *accumulate(plan.lengths))
    found = np.empty((2, starts[-1], samples), np.float32)
    spans = np.empty((2, starts[-1], -(-samples // LANES), 2), np.int32)

    def find(side: int) -> None:
        shifts.follow(2 * side - 1, np.ascontiguousarray(slope), np.array(starts), found[side])
        shifts.to_positions(found[side])
        # With one side only, odd traces look left, and even ones right.
        for first, stop in () if two_sided else pairwise(starts):
            found[side, first + side : stop : 2] = sinc.OUTSIDE
        find_spans(found[side], spans[side])

    if plan.forward.strips[1:]:  # large enough for two threads
        each(find, range(2))
    else:
        find(0)
        find(1)
    return found, spans


class Lifting:
    """The transform of one section, for slopes of shape (traces, samples) in samples a trace.

    Coefficients have the same shape: the coarsest trace first, the finest residuals last. They are
    scaled as in an orthonormal transform; `emphasis` has each trace's weight against a threshold.
    """

    def __init__(self, slope: Floats, wavelet: str) -> None:
        self._plan = plan_for(len(slope), WAVELETS[wavelet])
        self._positions, self._spans = _positions(slope, self._plan, WAVELETS[wavelet].two_sided)
        self.emphasis = self._plan.emphasis

    def forward(self, gather: Floats, emphasised: bool = False) -> Floats:
        plan, samples = self._plan, gather.shape[1]
        unchanged = np.ones(len(gather), np.float32)
        padded = _copied(gather, plan.traces, unchanged, plan.traces, samples + 2 * sinc.MARGIN)
        self._lift(padded, plan.forward, plan.forward.strips)
        self._lift(padded, plan.forward, [plan.forward.seams])
        gains = plan.gains * plan.emphasis.take(plan.coefficient_rows) if emphasised else plan.gains
        return _copied(padded, plan.traces, gains, plan.coefficient_rows, samples)

    def inverse(self, coefficients: Floats) -> Floats:
        plan, width = self._plan, coefficients.shape[1] + 2 * sinc.MARGIN
        padded = _copied(coefficients, plan.coefficient_rows, 1 / plan.gains, plan.traces, width)
        self._lift(padded, plan.inverse, [plan.inverse.seams])
        self._lift(padded, plan.inverse, plan.inverse.strips)
        return padded[:, sinc.MARGIN : -sinc.MARGIN]

    def adjoint(self, coefficients: Floats) -> Floats:
        plan = self._plan
        gather = _copied(
            coefficients, plan.coefficient_rows, plan.gains, plan.traces, coefficients.shape[1]
        )
        lift_adjoint(
            gather, plan.inverse.moves, -plan.inverse.weights, self._positions, sinc.table()
        )
        return gather

    def inverse_adjoint(self, gather: Floats) -> Floats:
        """The transpose of `inverse`. It takes a gather to coefficients, as `forward` does."""
        plan, lifted = self._plan, np.array(gather, np.float32, order="C")
        lift_adjoint(
            lifted, plan.forward.moves, -plan.forward.weights, self._positions, sinc.table()
        )
        return _copied(lifted, plan.traces, 1 / plan.gains, plan.coefficient_rows, gather.shape[1])

    def _lift(self, padded: Floats, steps: Steps, parts: list[tuple[int, int]]) -> None:
        plan = steps.moves, steps.weights, self._positions, self._spans
        each(lambda part: lift(*part, padded, *plan), parts)


def _copied(
    source: Floats, rows: Array, gains: Floats, coefficient_rows: Array, width: int
) -> Floats:
    out = np.empty((len(rows), width), np.float32)
    sinc.copy_traces(
        0, len(rows), np.ascontiguousarray(source, np.float32), rows, gains, coefficient_rows, out
    )
    return out

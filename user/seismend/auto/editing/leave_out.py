"""Predicting each trace from the others, for the editor: along a line, or at any coordinates."""

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.editing.editor import FEWEST, Edited, edit
from seismend.auto.editing.peers import Peers
from seismend.gathers.measures import dominant_period, live_spacing, reach_of
from seismend.gathers.progress import in_parts
from seismend.slopes.estimator import SlopeEstimator
from seismend.solvers import slope_kriging
from seismend.solvers.scattered.kriging import KrigingModel, leave_each_out
from seismend.solvers.scattered.neighbourhoods import Neighbours, divided

NEAR = 10  # neighbours that show what is usual
BLOCK = 90  # the most traces that are predicted together, each from the rest
HALO = 32  # traces around a block that help; more would cost time, and change few edits
SAME = 0.02  # of its size, by which a trace may change before its neighbours are predicted again


def edit_section(gather: Floats, live: Flags) -> Edited:
    """Its live traces, predicted along the slopes."""
    traces, index = gather[live], np.flatnonzero(live)
    if len(index) < FEWEST:
        return Edited(traces, [])
    rows, sizes = np.arange(len(index)), np.linalg.norm(traces, axis=1, keepdims=True)
    period = dominant_period(traces / (sizes + np.float32(1e-20)))
    around = (rows - NEAR // 2).clip(0, len(rows) - NEAR - 1)[:, None] + np.arange(NEAR + 1)
    near = np.take_along_axis(around, np.argsort(np.abs(around - rows[:, None]), kind="stable"), 1)[
        :, 1:
    ]

    estimator, slope = SlopeEstimator.broad(period, live_spacing(live)), None

    def predict(work: Floats, usable: Flags) -> tuple[Floats, Array, Array]:
        nonlocal slope
        section = np.zeros_like(gather)
        section[live], trusted = work, np.isin(np.arange(len(live)), index[usable])
        seen = section * trusted[:, None]
        slope = estimator(seen, trusted) if slope is None else estimator(seen, trusted, slope, 1)
        return slope_kriging.leave_each_out(section, index, index[usable], slope)

    apart = reach_of(live, live)
    apart[[0, -1]] /= 2  # an end is not remote for having one side only
    return edit(traces, near, apart, predict, period, on_slopes=True)


class AmongOthers:
    """Predicts each of the traces at some `coordinates` from the others."""

    def __init__(self, model: KrigingModel, coordinates: Array) -> None:
        self._model, self._coordinates, points = model, coordinates, model.space.scaled(coordinates)
        self.near = Neighbours(points, NEAR).of_each(NEAR)
        blocks = divided(points, -(-len(points) // BLOCK))
        self._blocks = [(rows, self._with_halo(rows)) for rows in blocks]
        self._last: tuple[Array, Floats, Array, Array] | None = None
        self.apart = np.linalg.norm(points[self.near[:, 2]] - points, axis=1)

    @property
    def latest(self) -> Floats:
        """The predictions of its last call."""
        assert self._last is not None
        return self._last[1]

    def _with_halo(self, rows: Array) -> Array:
        """And the traces outside them that are most often among their nearest."""
        near = self.near[rows]
        is_outside = rows.take(np.searchsorted(rows, near), mode="clip") != near
        named, which = np.unique(near[is_outside], return_inverse=True)
        votes = np.bincount(which, 1 / (1 + is_outside.nonzero()[1]))
        return np.sort(np.append(rows, named[np.argsort(-votes, kind="stable")[:HALO]]))

    def __call__(self, traces: Floats, usable: Flags | None = None) -> tuple[Floats, Array, Array]:
        """Traces that are not `usable` hold their last prediction, which does no harm.

        The arrays that it returns are its own. A later call updates them where traces have changed.
        """
        marks = traces @ np.cos(np.arange(traces.shape[1]) ** 2.0, dtype=np.float32)
        marks = np.stack([marks, np.einsum("ij,ij->i", traces, traces)])
        if self._last is None:
            changed, found = np.ones(len(traces), bool), np.empty((2, len(traces)))
            self._last = marks, np.empty_like(traces), found[0], found[1]
        else:
            changed = (np.abs(marks - self._last[0]) > SAME * np.sqrt(marks[1])).any(axis=0)
            self._last[0][:, changed] = marks[:, changed]
        _, predicted, variance, best_correlation = self._last

        def predict(block: tuple[Array, Array]) -> None:
            rows, near = block
            found = leave_each_out(
                self._model, traces[near], self._coordinates[near], np.searchsorted(near, rows)
            )
            predicted[rows], variance[rows], best_correlation[rows] = found

        in_parts(predict, [block for block in self._blocks if changed[block[1]].any()], 0.7)
        return predicted, variance, best_correlation


def edit_scattered(
    model: KrigingModel, traces: Floats, coordinates: Array, offsets: Array | None = None
) -> Edited:
    """With the `offsets` of a prestack survey, an edit must be unlikely at its own."""
    if len(traces) < FEWEST:
        return Edited(traces, [])
    predict = AmongOthers(model, coordinates)
    found = edit(traces, predict.near, predict.apart, predict, model.period)
    if offsets is None or not found.edits:
        return found
    peers = Peers(traces, offsets, model.period)
    edits = peers.unlikely(found.edits, found.traces, predict.latest)
    sound = list({x.trace for x in found.edits} - {x.trace for x in edits})
    found.traces[sound] = traces[sound]
    return Edited(found.traces, edits)

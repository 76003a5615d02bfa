"""Kriging at true places, for traces that are on the nodes of a gather."""

from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array, Flags, Floats, energy
from seismend.auto.anywhere.learning import learn
from seismend.auto.anywhere.recorded import Recorded
from seismend.auto.effort import EFFORTS
from seismend.auto.holdout import clusters_of
from seismend.runtime import each
from seismend.solvers.scattered.blocks import Neighbours
from seismend.solvers.scattered.kriging import Model, krige, leave_each_out

BETTER = 0.8  # the error of a reading as a survey, over that of plain axes, from which it is taken


@dataclass(frozen=True)
class NodeKriging:
    """A node's place is its indices from the middle of the gather, in this `order`."""

    model: Model
    order: tuple[int, ...]
    shape: tuple[int, ...]

    @classmethod
    def learnt(cls, samples: Floats, live: Flags) -> "NodeKriging":
        """Clusters on four axes may be a survey's, with either pair as offsets about zero."""
        traces, effort = samples[live], replace(EFFORTS["quick"], steps=6)
        readings = [(tuple(range(live.ndim)), False)]
        readings += [((3, 2, 1, 0), True), ((1, 0, 3, 2), True)] * (
            live.ndim == 4 and clusters_of(live) is not None
        )

        def tried(reading: tuple[tuple[int, ...], bool]) -> tuple[float, NodeKriging]:
            order, prestack = reading
            places = (np.argwhere(live) - (np.array(live.shape) - 1) / 2)[:, order]
            recorded = Recorded(places, traces.__getitem__, prestack, start=None)
            model = learn(recorded, effort)
            error = (
                _error(model, recorded) / (BETTER if prestack else 1) if len(readings) > 1 else 0
            )
            return error, cls(model, order, live.shape)

        return min(each(tried, readings), key=lambda found: found[0])[1]

    def places(self, traces: Flags) -> Array:
        return np.asarray((np.argwhere(traces) - (np.array(self.shape) - 1) / 2)[:, self.order])

    def fill(
        self, samples: Floats, live: Flags, wanted: Flags, effort: str
    ) -> tuple[Floats, Floats]:
        """The gather with its `wanted` traces estimated, and their errors' variance."""
        traces, known, places, nodes = (
            samples[live],
            self.places(live),
            self.places(wanted),
            np.argwhere(wanted),
        )
        spent, points = EFFORTS[effort], self.model.space.scaled(places)
        neighbours = Neighbours(self.model.space.scaled(known), spent.neighbours)
        estimate, variance = samples.copy(), np.zeros_like(samples)

        def fill(rows: Array) -> None:
            near, at = neighbours.of(points[rows]), tuple(nodes[rows].T)
            estimate[at], variance[at] = krige(self.model, traces[near], known[near], places[rows])

        each(fill, neighbours.blocks(points, spent.core, 1500))
        return estimate, variance


def _error(model: Model, recorded: Recorded) -> float:
    """Relative, on some traces that are each predicted from their neighbours."""
    points = model.space.scaled(recorded.places)
    neighbours, errors = Neighbours(points, 160), []
    for row in recorded.some(8):
        near = neighbours.of(points[row : row + 1])
        traces, rows = recorded.read(near), np.arange(len(near))[:40]
        if len(near) > 2:
            found = leave_each_out(model, traces, recorded.places[near], rows)[0]
            errors.append(
                np.median(
                    [
                        energy(x - y) / (energy(x) + 1e-30)
                        for x, y in zip(traces, found, strict=False)
                    ]
                )
            )
    return float(np.sum(errors))

"""Grouping wanted places into blocks, and finding the traces that each is predicted from."""

import numpy as np

from seismend.arrays import Array
from seismend.solvers.scattered.space import distances

PROBES = 48  # wanted places that stand for a block


class Neighbours:
    """`count` for each block, among `known` places. All places are scaled by a `Space`."""

    def __init__(self, known: Array, count: int) -> None:
        from scipy.spatial import KDTree

        self._known, self._tree, self.count = known, KDTree(known), min(count, len(known))

    def blocks(self, wanted: Array, core: float, most: int) -> list[Array]:
        """At `most` so many rows of `wanted` each, and each near the next.

        No more than the share `core` of a block's neighbours lie among its own places.
        """
        nearest = self._tree.query(wanted, eps=1)[1]
        found, waiting = [], [np.arange(len(wanted))]
        while waiting:
            rows = waiting.pop()
            among = len(np.unique(nearest[rows]))
            if len(rows) <= most and (
                among <= max(core * self.count, 1) or self.count == len(self._known)
            ):
                found.append(rows)
                continue
            points = wanted[rows]
            order = np.argsort(points[:, points.std(axis=0).argmax()], kind="stable")
            waiting += [rows[order[len(rows) // 2 :]], rows[order[: len(rows) // 2]]]
        return [np.sort(rows) for rows in found if len(rows)]

    def of(self, block: Array, more: int = 1) -> Array:
        """The rows of the known places nearest to a `block` of wanted ones, the nearest first."""
        count = min(more * self.count, len(self._known))
        near = np.atleast_1d(
            self._tree.query(block.mean(axis=0), min(3 * count, len(self._known)))[1]
        )
        probes = block[np.linspace(0, len(block) - 1, min(len(block), PROBES)).astype(int)]
        near = np.union1d(near, self._tree.query(probes, min(8, count), eps=1)[1])
        apart = distances(self._known[near], probes)
        # Counted from each probe's own nearest trace, so that one in a gap gets its share.
        return np.asarray(
            near[np.argsort((apart - apart.min(axis=0) / 2).min(axis=1), kind="stable")[:count]]
        )

    def of_each(self, count: int) -> Array:
        """For each known place, the rows of so many others, the nearest first."""
        found = self._tree.query(self._known, count + 1)[1]
        others_first = np.argsort(found == np.arange(len(found))[:, None], axis=1, kind="stable")
        return np.asarray(np.take_along_axis(found, others_first, 1)[:, :count])

    def nearest(self, points: Array, count: int) -> Array:
        return np.asarray(self._tree.query(points, min(count, len(self._known)), eps=0.5)[1])

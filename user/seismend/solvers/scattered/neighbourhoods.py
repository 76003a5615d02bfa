"""Grouping targets into blocks, and finding the traces that each is predicted from."""

import math
from functools import cached_property

import numpy as np

from seismend.arrays import Array, Flags
from seismend.geometry.search import Search
from seismend.paging import paged
from seismend.solvers.scattered.space import distances

PROBES = 40  # targets that stand for a block, and as many more that lie farthest from those
SAMPLED = 10_000  # points that show which way a group is widest
WIDEST = 2.0**24  # lengths of a covariance; no survey is wider
CELL = 0.7  # the most of a block's neighbours that may lie among its targets, however few those are


def halved(points: Array, most: float) -> list[Array]:
    """The rows of compact groups of at `most` so many points, each group near the next."""
    return divided(points, 2 ** (math.ceil(len(points) / int(most)) - 1).bit_length())


def divided(points: Array, count: int) -> list[Array]:
    """The same, in `count` groups of one size."""
    found, waiting = [], [(np.arange(len(points)), min(count, len(points)))]
    while waiting:
        rows, count = waiting.pop()
        if count <= 1:
            found.append(np.sort(rows))
            continue
        widest = points[rows[:: len(rows) // SAMPLED + 1]].var(axis=0).argmax()
        rows = rows[np.argsort(points[rows, widest], kind="stable")]
        cut = len(rows) * (count // 2) // count
        waiting += [(rows[cut:], count - count // 2), (rows[:cut], count // 2)]
    return found


def in_fixed_boxes(points: Array, most: float) -> list[Array]:
    """As `halved`, but by halving boxes that are fixed in space.

    So two surveys that share some points make the same groups of them, away from their edges.
    """
    found, waiting = [], [np.arange(len(points))]
    # A third is never near the side of a box, so values about zero are not parted for their sign.
    places = ((points / WIDEST + 1 / 3).clip(0, 1) * 2**52).astype(np.int64)
    while waiting:
        rows = waiting.pop()
        differing = places[rows].min(axis=0) ^ places[rows].max(axis=0)
        bits = [x.bit_length() for x in differing.tolist()]
        if len(rows) <= most or not max(bits):
            found.append(rows)
            continue
        is_above = (places[rows, np.argmax(bits)] >> (max(bits) - 1)) % 2 == 1
        waiting += [rows[is_above], rows[~is_above]]
    return found


class Neighbours:
    """`count` for each block, among `known` coordinates. All are scaled by a `Space`.

    Blocks that are `fixed` are the same in each swath of a survey.
    """

    def __init__(self, known: Array, count: int, fixed: bool = False) -> None:
        self._known = known = paged(known)
        self._cut = in_fixed_boxes if fixed else halved
        self._search, self.count = Search(known), min(count, len(known))

    @cached_property
    def _cells(self) -> Array:
        """For each known point, the compact group that it is in."""
        cells, count = np.zeros(len(self._known), np.int32), self.count
        for cell, rows in enumerate(
            self._cut(self._known, count * (CELL if count < len(cells) else 1))
        ):
            cells[rows] = cell
        return cells

    def blocks(self, targets: Array, core: float, most: int) -> list[Array]:
        """At `most` so many rows of `targets` each, and each near the next.

        No more than the share `core` of a block's neighbours lie among its own coordinates.
        """
        nearest = self._search.nearest(targets, 1, slack=1)[1][:, 0]
        # Even targets that are few must not lie farther apart than their neighbours reach.
        order = np.argsort(cells := self._cells[nearest], kind="stable")
        found, waiting = [], np.split(order, np.flatnonzero(np.diff(cells[order])) + 1)[::-1]
        while waiting:
            rows = waiting.pop()
            among = len(np.unique(nearest[rows]))
            if len(rows) <= most and (
                among <= max(core * self.count, 1) or self.count == len(self._known)
            ):
                found.append(rows)
                continue
            points = targets[rows]
            order = np.argsort(points[:, points.std(axis=0).argmax()], kind="stable")
            waiting += [rows[order[len(rows) // 2 :]], rows[order[: len(rows) // 2]]]
        return [np.sort(rows) for rows in found if len(rows)]

    def of(self, block: Array, usable: Flags | None = None) -> Array:
        """The rows of the `usable` known points nearest to a `block` of targets, nearest first."""
        count, total, asked = self.count, len(self._known), 3 * self.count
        while True:
            near = self._search.nearest(block.mean(axis=0)[None], min(asked, total))[1][0]
            if usable is None or asked >= total or usable[near].sum() >= 2 * count:
                break
            asked *= 2
        probes = block[np.linspace(0, len(block) - 1, min(len(block), PROBES)).astype(int)]
        if len(block) > PROBES:  # or a target that lies apart may get none of its own neighbours
            away = distances(block, probes).min(axis=1)
            probes = np.vstack([probes, block[np.argsort(-away, kind="stable")[:PROBES]]])
        near = np.union1d(near, self._search.nearest(probes, min(8, count), slack=1)[1])
        near = near if usable is None else near[usable[near]]
        apart = distances(probes, self._known[near])
        # Counted from each probe's own nearest trace, so that one in a gap gets its share.
        apart -= apart.min(axis=1, keepdims=True) / 2
        return np.asarray(near[np.argsort(apart.min(axis=0), kind="stable")[:count]])

    def of_each(self, count: int) -> Array:
        """For each known point, the rows of so many others, the nearest first."""
        found = self._search.nearest(self._known, count + 1)[1]
        others_first = np.argsort(found == np.arange(len(found))[:, None], axis=1, kind="stable")
        return np.asarray(np.take_along_axis(found, others_first, 1)[:, :count])

    def nearest(self, points: Array, count: int) -> Array:
        return self._search.nearest(points, min(count, len(self._known)), slack=0.5)[1]

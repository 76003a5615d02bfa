"""Coordinates that many traces share, such as the position of a source: the keys of gathers."""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags
from seismend.geometry.search import Search, connected, nearest
from seismend.paging import Paged

# Of the spacing. Positions this close are one station; the second is tried if the first fails.
TOLERANCES = 0.15, 0.01
REUSED = 1.5  # traces a station, below which a position is no station


@dataclass(frozen=True)
class Key(Paged):
    """`values` is (traces, 1 to 3), in station spacings. `index` is each trace's station, or -1.

    The stations are those of the recorded traces. Their `centres` are sorted.
    """

    name: str
    values: Array
    centres: Array
    index: Array

    @classmethod
    def find(cls, name: str, values: Array, recorded: Flags, always: bool = False) -> "Key | None":
        """None if the `recorded` traces share no values, unless one is wanted `always`."""
        for tolerance in TOLERANCES:
            labels, centres, radius = _clusters(values[recorded], tolerance)
            apart = len(centres) < 2 or np.median(_to_next(centres)) > 3 * tolerance
            shared = always or len(labels) >= REUSED * len(centres)
            if shared and ((apart and radius < tolerance) or (always and tolerance < 0.1)):
                distance, index = nearest(centres, values)
                index[distance > 1.5 * tolerance], index[recorded] = -1, labels
                return cls(name, values, centres, index.astype(np.int32))
        return None

    def occupied(self, live: Flags) -> Flags:
        """The stations that have a `live` trace."""
        return np.bincount(self.index[live], minlength=len(self.centres)) > 0

    def absent(self, live: Flags) -> Flags:
        """The traces whose gather has no `live` one."""
        return np.asarray(~np.append(self.occupied(live), False)[self.index])


def are_stations(positions: Array) -> bool:
    """Whether these positions of traces are used again and again, as a streamer's are not."""
    return len(positions) >= REUSED * len(np.unique(positions))


def labels_of(*columns: Array) -> Array:
    """A number for each distinct row, counting from 0 in sorted order."""
    labels = _ranks(columns[0])
    for column in columns[1:]:
        labels *= len(column)
        labels += _ranks(column)
        labels = _ranks(labels)
    return labels


def _ranks(values: Array) -> Array:
    return np.unique(values, return_inverse=True)[1].astype(np.int64, copy=False)


def spacing_of(values: Array, gathers: Array | None = None) -> float:
    """The usual distance between neighbouring `values`, which are rows; 0 if all are the same.

    It is measured within `gathers` if those hold several, since a streamer moves from shot to shot.
    """
    if gathers is not None:
        sizes = np.bincount(gathers)
        large = np.flatnonzero(sizes >= max(np.median(sizes[gathers]), 3))
        inside = [_distinct(values[gathers == x]) for x in large[:: len(large) // 8 + 1]]
        if found := [_to_next(x) for x in inside if len(x) > 2]:
            return float(np.median(np.concatenate(found)))
    distinct = _distinct(values)
    if len(distinct) < 2:
        return 0.0
    # Positions that were measured anew for each trace lie in clumps, far smaller than the spacing.
    some, count = distinct[:: len(distinct) // 200 + 1], min(len(distinct) // 3, 200) + 2
    radii = np.median(Search(distinct).nearest(some, count)[0][:, 1:], axis=0)
    jumps = np.flatnonzero(radii[1:] > 10 * radii[:-1])
    return float(radii[jumps[0] + 1 if len(jumps) else 0])


def _distinct(values: Array) -> Array:
    return np.asarray(values[np.unique(labels_of(*values.T), return_index=True)[1]])


def _to_next(points: Array) -> Array:
    return Search(points).nearest(points[:: len(points) // 5000 + 1], 2)[0][:, 1]


def _clusters(values: Array, tolerance: float) -> tuple[Array, Array, float]:
    """Each row's cluster, the clusters' centres, and the RMS distance from those."""
    cell = labels_of(*np.floor(values / (tolerance / 2)).T)
    points = values[np.unique(cell, return_index=True)[1]]
    labels = connected(len(points), *Search(points).pairs(tolerance))[cell]
    sizes = np.bincount(labels)
    centres = np.stack([np.bincount(labels, x) / sizes for x in values.T], axis=1)
    order = sorted_order(centres, tolerance)
    radius = np.sqrt(np.square(values - centres[labels]).sum(axis=1).mean())
    return np.argsort(order)[labels], centres[order], float(radius)


def sorted_order(points: Array, tolerance: float) -> Array:
    """By the first column and then by the next, where values within `tolerance` count as equal."""
    ranks = []
    for column in points.T:
        order, rank = np.argsort(column, kind="stable"), np.empty(len(column), int)
        rank[order] = np.cumsum(np.diff(column[order], prepend=column[order[:1]]) > tolerance)
        ranks.append(rank)
    return np.lexsort([*points.T[::-1], *ranks[::-1]])

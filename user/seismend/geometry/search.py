"""Finding the points that lie near others. Points are rows of coordinates."""

from typing import Any

import numpy as np

from seismend.arrays import Array
from seismend.kernels.nearest import RUN, grow, search
from seismend.paging import release
from seismend.runtime import by_rows

# Points, up to which the tree is our own. SciPy's needs no second copy of them, but its import
# takes a tenth of a short line's whole run.
FEW = 50_000
PIECE = 1024  # targets that a thread takes at a time, if each has only one neighbour


class Search:
    """Among the `known` points. A program that only reads and writes files wants no `kernel`."""

    def __init__(self, known: Array, kernel: bool = True) -> None:
        self.known, self._tree = known, None
        if len(known) > FEW or not kernel:
            from scipy.spatial import KDTree

            self._tree = KDTree(known)
            return
        points, order = np.ascontiguousarray(known, float), np.arange(len(known))
        runs = -(-len(known) // RUN)
        self._spans = np.zeros((2 << (runs - 1).bit_length(), 2), int)
        self._spans[1, 1], self._boxes = runs, np.zeros((len(self._spans), known.shape[1], 2))
        grow(points, order, self._spans, self._boxes)
        self._rows = np.append(order, 0)  # and -1 is none
        padded = np.full((runs * RUN, known.shape[1]), np.inf)
        padded[: len(known)] = points[order]
        self._runs = padded.reshape(runs, RUN, known.shape[1]).swapaxes(1, 2).copy()

    def nearest(
        self, targets: Array, count: int, reach: float = np.inf, slack: float = 0
    ) -> tuple[Array, Array]:
        """The distances and rows of the `count` nearest, each of shape (targets, count).

        Where there is none within `reach`, the distance is infinite and the row 0. With `slack`, a
        point may be taken that is farther by that share, if that is quicker.
        """
        distances, rows = np.empty((len(targets), count)), np.empty((len(targets), count), int)

        def some(part: slice) -> None:
            if self._tree is None:
                distances[part], rows[part] = self._searched(targets[part], count, reach)
                return
            release()
            ranks = np.arange(1, count + 1)
            distances[part], found = self._tree.query(targets[part], ranks, slack, 2, reach)
            rows[part] = found % len(self.known)

        by_rows(some, len(targets), 2**18 // PIECE * (1 + count // 8))
        return distances, rows

    def _searched(self, targets: Array, count: int, reach: float) -> tuple[Array, Array]:
        targets = np.ascontiguousarray(targets, float)
        squares = np.full((len(targets), count), float(reach) ** 2)
        index = np.full(squares.shape, -1)
        search(self._runs, self._spans, self._boxes, targets, squares, index)
        return np.where(index < 0, np.inf, np.sqrt(squares)), self._rows[index]

    def within(self, centres: Array, radii: Array | float) -> tuple[Array, Array]:
        """The pairs of a centre and a known point that lie within that centre's radius."""
        radii = np.broadcast_to(radii, len(centres))[:, None]
        found: list[Any] = [np.zeros((2, 0), int)]
        waiting, count = np.arange(len(centres)), 4
        while len(waiting):
            reach = 1.001 * radii[waiting].max() + 1e-100
            distances, rows = self.nearest(centres[waiting], count, reach)
            inside = distances <= radii[waiting]
            has_more = inside[:, -1].copy()
            inside[has_more] = False
            found.append([waiting[inside.nonzero()[0]], rows[inside]])
            waiting, count = waiting[has_more], 4 * count
        one, other = np.hstack(found)
        return one, other

    def pairs(self, radius: float) -> tuple[Array, Array]:
        """Of known points that lie within `radius` of each other, each pair once."""
        if self._tree is not None:
            return tuple(self._tree.query_pairs(radius, output_type="ndarray").T)
        one, other = self.within(self.known, radius)
        return one[one < other], other[one < other]


def nearest(
    known: Array, points: Array, reach: float = np.inf, kernel: bool = True
) -> tuple[Array, Array]:
    """For each of the `points`, the distance to the nearest `known` one, and which that is.

    If none is within `reach`, the distance is infinite and the index 0.
    """
    distances, rows = Search(known, kernel).nearest(points, 1, reach)
    return distances[:, 0], rows[:, 0]


def connected(count: int, one: Array, other: Array) -> Array:
    """For each of so many points, the number of its cluster, where `one` is linked to `other`.

    Clusters count from 0, in the order of their first points.
    """
    first = np.arange(count)
    while (apart := first[one] != first[other]).any():
        one, other = first[one[apart]], first[other[apart]]
        np.minimum.at(first, np.maximum(one, other), np.minimum(one, other))
        while not np.array_equal(earlier := first[first], first):
            first = earlier
    return np.asarray(np.cumsum(first == np.arange(count))[first] - 1)

"""The polygon that `area=` gives, inside which the midpoints of new traces lie."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import SeismendError
from seismend.placing.client_bins import ClientBins, bins_in_headers
from seismend.placing.map_points import MapPoints
from seismend.placing.positions import Positions

ON_EDGE = 0.05  # in the map's unit; a bin that near to an edge was meant to be on it


@dataclass(frozen=True)
class Area:
    """Its edges run from `starts` to `ends`, as x + iy. A ring inside another is a hole."""

    path: str
    starts: Array
    ends: Array

    @classmethod
    def read(cls, path: str, survey: Positions, bins: ClientBins | None = None) -> "Area":
        """Corners that are given by their numbers lie in these `bins`, or in the headers'."""
        if survey.numbers:
            raise SeismendError("area= needs coordinates, which the traces lack; give geometry=")
        table = MapPoints.read("area", path, survey, ("cdpx", "cdpy"))
        corners = table.points
        if corners is None and table.numbers is not None:
            corners = (bins or bins_in_headers(survey)).centres(table.numbers)
        if corners is None:
            raise SeismendError(
                f"area={path} must have the columns x and y, or inline and crossline; name them in"
                " its first line"
            )
        rings = list(_rings(corners))
        if min(map(len, rings)) < 3:
            raise SeismendError(f"area={path} needs three corners or more for each polygon")
        starts = np.concatenate(rings)
        area = cls(path, starts, np.concatenate([np.roll(x, -1) for x in rings]))
        area._check_edges()
        return area

    def _check_edges(self) -> None:
        def side(start: Array, end: Array, point: Array) -> Array:
            return np.asarray(np.sign((np.conj(end - start) * (point - start)).imag.round(6)))

        starts, ends = self.starts, self.ends
        if not side(starts[0], ends[0], starts).any():
            raise SeismendError(f"the corners of area={self.path} lie in one line; correct them")
        for one, other in zip(starts, ends, strict=True):
            parts = side(one, other, starts) * side(one, other, ends) < 0
            if (parts & (side(starts, ends, one) * side(starts, ends, other) < 0)).any():
                raise SeismendError(
                    f"the edge of area={self.path} from ({one.real:.10g}, {one.imag:.10g}) crosses"
                    " another; list the corners in their order around the polygon"
                )

    def holds(self, points: Array) -> Flags:
        """Which lie inside or on an edge. A ray from one inside crosses an odd number of edges."""
        order = np.argsort(points.imag)
        points = points[order]
        heights = points.imag.copy()
        inside, on_edge = np.zeros((2, len(points)), bool)
        for start, end in zip(self.starts, self.ends, strict=True):
            low, high = sorted((start.imag, end.imag))
            level = slice(*np.searchsorted(heights, [low - ON_EDGE, high + ON_EDGE]))
            along = (points[level] - start) / (end - start)
            on_edge[level] |= np.abs(along - along.real.clip(0, 1)) * abs(end - start) <= ON_EDGE
            spanned = (heights[level] >= low) & (heights[level] < high)
            inside[level] ^= spanned & ((along.imag > 0) == (end.imag > start.imag))
        found = np.empty(len(points), bool)
        found[order] = inside | on_edge
        return found

    def checked(self, points: Array) -> Flags:
        """The same for the midpoints of targets, of which some must be inside."""
        if (found := self.holds(points)).any() or not len(points):
            return found
        ours, theirs = (
            f"({x.real:.8g}, {x.imag:.8g})" for x in (self.starts.mean(), points.mean())
        )
        raise SeismendError(
            f"no target lies inside area={self.path}: its middle is {ours}, and theirs {theirs};"
            " check its unit, its map and the order of its columns"
        )


def _rings(corners: Array) -> Iterator[Array]:
    """One ends where its first corner comes again."""
    corners = corners[np.append(True, np.diff(corners) != 0)]
    while len(corners):
        again = np.flatnonzero(corners == corners[0])[1:]
        count = int(again[0]) if len(again) else len(corners)
        yield corners[:count]
        corners = corners[count + 1 :]

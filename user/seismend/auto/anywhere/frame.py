"""From coordinates as they were given to places about the survey's middle, along its own axes."""

import math
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError, warn
from seismend.geometry import lattices, lines

STRAIGHT = 0.004  # the most thickness of a straight line


@dataclass(frozen=True)
class Frame:
    """Coordinates are (traces, one to four); `prestack` ones are the source's and the receiver's.

    Points on a map are moved by `centre` and turned back by `turn`. The `kind` of survey is in
    words.
    """

    prestack: bool
    centre: Array
    reach: Array  # from the centre to the farthest recorded point, on each coordinate
    turn: complex = 1
    straight: bool = False
    kind: str = "scattered traces"

    @classmethod
    def around(cls, known: Array, prestack: bool, on_a_map: bool = False) -> "Frame":
        low, high = np.quantile(known, [0.001, 0.999], axis=0)
        centre, reach = (low + high) / 2, (high - low) / 2
        if prestack or on_a_map:
            reach = np.full(len(reach), reach.max())
        if not (prestack or (on_a_map and known.shape[1] == 2)):
            return cls(prestack, centre, reach)
        ends = _ends(known) if prestack else [known @ np.array([1, 1j])]
        points = np.unique(np.concatenate(ends))
        points = points[:: len(points) // 50_000 + 1]
        straight = lines.thickness(points) < STRAIGHT
        turn = lines.main_direction(points)
        if not straight:
            stations = np.unique(ends[-1])
            turn = np.exp(1j * math.radians(lattices.find_angle(lines.pairs(stations))))
        return cls(prestack, centre, reach, turn, straight, _kind(ends, straight))

    def places(self, coordinates: Array) -> Array:
        """Prestack ones are mx, my, hx and hy."""
        if self.kind == Frame.kind:
            return np.asarray(coordinates - self.centre)
        if not self.prestack:
            points = lines.pairs((coordinates - self.centre) @ np.array([1, 1j]) / self.turn)
            return points[:, :1] if self.straight else points
        (source, receiver), middle = _ends(coordinates), np.mean(_ends(self.centre[None]))
        places = [
            lines.pairs(x / self.turn)
            for x in ((source + receiver) / 2 - middle, receiver - source)
        ]
        return np.asarray(np.hstack(places) * ([1, 0, 1, 0] if self.straight else 1))

    def check_near(self, wanted: Array, key: str) -> None:
        """Refuse places that are far outside, as they are in other units or on another map."""
        reach = np.where(self.reach, self.reach, self.reach.max() or np.inf)
        far = (np.abs(wanted - self.centre) > 3 * reach).any(axis=1)
        if self.straight and len(wanted[0]) > 2 - (not self.prestack):
            ends = (
                _ends(wanted - self.centre)
                if self.prestack
                else [(wanted - self.centre) @ np.array([1, 1j])]
            )
            if (
                any(np.abs((x / self.turn).imag).max() > 0.05 * reach[0] for x in ends)
                and not far.any()
            ):
                raise SeismendError(
                    f"the survey is one straight line, and {key}= has places off it"
                )
        if far.any():
            shown = (
                ", ".join(f"{x:.8g}" for x in point) for point in (wanted[far][0], self.centre)
            )
            message = (
                f"{far.sum()} of the {len(far)} places of {key}= are far outside the survey:"
                f" ({next(shown)}), where its middle is ({next(shown)})"
            )
            if far.mean() > 0.5:
                raise SeismendError(f"{message}; check their units and their map")
            warn(f"{message}; they fade to zero")


def _ends(coordinates: Array) -> list[Array]:
    if coordinates.shape[1] == 2:
        return [x + 0j for x in coordinates.T]
    return [coordinates[:, 0] + 1j * coordinates[:, 1], coordinates[:, 2] + 1j * coordinates[:, 3]]


def _kind(ends: list[Array], straight: bool) -> str:
    stations = [np.unique(np.round(x, 2)) for x in ends]
    is_line = straight or (len(stations[-1]) < 20_000 and len(lines.lines_of(stations[-1])[0]) == 1)
    line = "2D line" if straight else "crooked line"
    if len(ends) == 1:
        return f"a stack of a {line}" if is_line else "a 3D stack"
    midpoints = np.unique(np.round((ends[0] + ends[1]) / 2, 2))
    if min(map(len, (*stations, midpoints))) == 1:
        return "a single gather"
    if not straight and len(stations[1]) > len(ends[1]) / 1.5:
        return "streamers"
    return f"a {line}" if is_line else "a 3D land survey"

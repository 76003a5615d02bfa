"""The sources or the receivers of a survey, and the header words that belong to each."""

from typing import NamedTuple

import numpy as np

from seismend.arrays import Array
from seismend.geometry.keys import are_stations
from seismend.segy.table import TraceTable
from seismend.segy.words import STANDARD, WORDS, scale_of

_ELEVATIONS = {"s": ("selev", "sdepth", "sdel", "swdep"), "g": ("gelev", "gdel", "gwdep")}
_TIMES = {"s": ("sut", "sstat"), "g": ("gut", "gstat")}
# The date and time of a shot, and the kind and strength of its source. A receiver's group numbers.
_OTHERS = {"s": (*range(157, 169, 2), 197, 201, 217), "g": (171, 173, 175)}


class Donors(NamedTuple):
    """For each place, a trace of the `nearest` station, one of the `next`, and its `share`."""

    nearest: Array
    next: Array
    share: Array

    def rows(self, rows: Array) -> "Donors":
        return Donors(*(column[rows] for column in self))


class StationWords:
    """The distinct `locations` of one `end` of the traces, s or g, and a trace that has each.

    They are `fixed` if most are used again and again, as streamers' receivers are not. A station's
    trace is a recorded one if it has any, since a dead one may have lost its words.
    """

    def __init__(self, table: TraceTable, end: str) -> None:
        from scipy.spatial import KDTree

        numbers = np.flatnonzero(table.placed & ~table.auxiliary)
        numbers = numbers[np.argsort(table.dead[numbers], kind="stable")]
        self.locations, first = np.unique(table.locations(end)[numbers], return_index=True)
        self.traces, self.fixed = numbers[first], are_stations(table.locations(end)[numbers])
        self._tree = KDTree(_pairs(self.locations))
        some = _pairs(self.locations[:: len(first) // 10_000 + 1])
        self.spacing = float(np.median(self._tree.query(some, [2])[0]))

    def around(self, locations: Array) -> tuple[Donors, Array]:
        """The two nearest stations, between which each place is put; and the nearer's place."""
        near, far = self._tree.query(_pairs(locations), [1, min(2, len(self.locations))])[1].T
        step = self.locations[far] - self.locations[near]
        share = ((locations - self.locations[near]) / np.where(step, step, np.inf)).real.clip(0, 1)
        return Donors(self.traces[near], self.traces[far], share), self.locations[near]


def _pairs(locations: Array) -> Array:
    return np.stack([locations.real, locations.imag], axis=1)


def take_words(table: TraceTable, end: str, donors: Donors, headers: Array) -> None:
    """Give `headers` the words of their stations; between two, the mean of their measures."""
    near, far = table.traces.headers(donors.nearest), table.traces.headers(donors.next)
    for byte in _OTHERS[end]:
        headers[:, STANDARD[byte].span] = near[:, STANDARD[byte].span]
    scales = [scale_of(WORDS["scalel"].read(x)) for x in (near, far, headers)]
    for name in _ELEVATIONS[end] + _TIMES[end]:
        first, second, own = scales if name in _ELEVATIONS[end] else (1, 1, 1)
        here, there = first * WORDS[name].read(near), second * WORDS[name].read(far)
        WORDS[name].write(headers, (here + donors.share * (there - here)) / own)

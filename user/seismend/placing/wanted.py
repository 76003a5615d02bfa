"""The traces of an output: which are the file's own, which are predicted, and their headers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import warn
from seismend.geometry.densifying import Spread
from seismend.geometry.keys import are_stations, labels_of
from seismend.geometry.lines import pairs
from seismend.paging import Paged, paged
from seismend.placing import numbering
from seismend.placing.ensembles import ensembles_in, if_alike
from seismend.placing.new_headers import (
    STATICS,
    NewHeaders,
    copy_statics,
    has_statics,
    signed_offsets,
)
from seismend.placing.positions import Positions, depths_in
from seismend.placing.station_words import Donors, StationWords
from seismend.segy.binary import BY_SOURCE, Ensembles
from seismend.segy.table import TraceTable
from seismend.segy.words import WORDS, Word


@dataclass(frozen=True)
class Wanted(Paged):
    """Each array has an item for each trace of the output.

    `own` is the trace of the file that has its header, and `new` else its row in `headers`. Its
    samples are those of `same` in the file, or else are predicted at a row `place` of
    `coordinates`. All are -1 where they do not apply. `renumbered` words are set in every header.
    """

    own: Array
    same: Array
    place: Array
    coordinates: Array
    ensembles: Ensembles
    new: Array | None = None
    headers: Callable[[Array], Array] | None = None
    renumbered: Mapping[Word, Array] = field(default_factory=dict)

    def depths(self, survey: Positions) -> Array:
        """At the `coordinates`, as the output's headers will have them."""
        found, new = np.zeros((len(self.coordinates), 2)), (self.place >= 0) & (self.own < 0)
        if survey.depths is not None:
            found[self.place[(self.place >= 0) & ~new]] = survey.depths[
                self.own[(self.place >= 0) & ~new]
            ]
        if self.headers and self.new is not None:
            found[self.place[new]] = _depths_of(self.headers, self.new[new])
        return found

    def midpoints(self, survey: Positions) -> Array:
        """Of the output's traces that are new or are predicted; NaN for the others."""
        found = np.full(len(self.own), np.nan + 0j)
        copies = (self.own < 0) & (self.place < 0)
        found[copies] = np.mean(survey.ends(self.same[copies]), axis=0)
        targets = np.ascontiguousarray(self.coordinates).view(complex).mean(axis=1)
        found[self.place >= 0] = targets[self.place[self.place >= 0]]
        return found

    def only(self, inside: Flags) -> "Wanted":
        """New traces that are not `inside` are left out, and dead ones stay as they are."""
        kept, made = inside | (self.own >= 0), inside & (self.place >= 0)
        ensembles = self.ensembles if kept.all() else Ensembles(self.ensembles.sorting, 0)
        return replace(
            self,
            own=self.own[kept],
            same=np.where(inside | (self.own < 0), self.same, self.own)[kept],
            place=np.where(made, np.cumsum(made) - 1, -1)[kept],
            coordinates=self.coordinates[self.place[made]],
            ensembles=ensembles,
            new=None if self.new is None else self.new[kept],
            renumbered={word: x[kept] for word, x in self.renumbered.items()},
        )

    @classmethod
    def dead_traces(cls, survey: Positions) -> "Wanted":
        own = np.arange(survey.table.count)
        place = np.full(len(own), -1)
        place[survey.dead] = np.arange(len(survey.dead))
        return cls(
            own,
            np.where(place < 0, own, -1),
            place,
            survey.coordinates[survey.dead],
            ensembles_in(survey.table),
        )

    @classmethod
    def at(
        cls,
        survey: Positions,
        coordinates: Array,
        headers: Callable[[Array], Array],
        ensembles: Ensembles,
        rounding: float = 0.0,
    ) -> "Wanted":
        """A trace recorded at just that place, to within its `rounding`, is taken as it is."""
        from scipy.spatial import KDTree

        known, asked = survey.coordinates[survey.known], coordinates
        if survey.depths is not None:
            known = np.hstack([known, survey.depths[survey.known]])
            asked = np.hstack([asked, _depths_of(headers, np.arange(len(asked)))])
        tree = KDTree(known)
        distance, nearest = tree.query(asked, distance_upper_bound=0.025 + 2 * rounding)
        same = np.where(np.isfinite(distance), survey.known[nearest % tree.n], -1)
        rows = np.arange(len(coordinates))
        place = np.where(same < 0, np.cumsum(same < 0) - 1, -1)
        if has_statics(survey.table):
            headers = partial(_with_own_statics, survey.table, same, headers)
        return cls(0 * rows - 1, same, place, coordinates[same < 0], ensembles, rows, headers)

    @classmethod
    def between(cls, survey: Positions, factors: Mapping[str, int]) -> "Wanted":
        """The file's traces, with new stations or lines between. The keys are `Spread`'s."""
        table, old = survey.table, np.union1d(survey.known, survey.dead)
        sources, receivers = survey.ends(old)
        shot = old[np.unique(groups := labels_of(sources), return_index=True)[1]][groups]
        counted = table["tracf"][old]
        unique = labels_of(shot, counted).max() + 1 == len(old)
        spread = Spread(
            sources,
            receivers,
            shot + 0.0,
            counted + 0.0 if unique else numbering.ranks(groups) + 0.0,
        )
        towed = not are_stations(receivers)
        for key in "sourcelines", "sources", "receiverlines", "receivers":
            if factors[key] > 1:
                spread = spread.densified(key, factors[key], towed)
        made = np.hstack([pairs(spread.sources), pairs(spread.receivers)])[len(old) :]
        others = np.setdiff1d(np.arange(table.count), old)  # they go before the shot that follows
        shots = np.concatenate(
            [spread.shot, shot[np.searchsorted(old, others).clip(0, len(old) - 1)]]
        )
        order = np.lexsort((np.concatenate([spread.channel, 0 * others - np.inf]), shots))
        own = np.concatenate([old, np.full(len(made), -1), others])[order]
        new = np.where(own < 0, order - len(old), -1)
        dead = cls.dead_traces(survey)
        place = np.where(own < 0, len(survey.dead) + new, dead.place[own])
        sizes = np.unique(spread.shot, return_counts=True)[1]
        return cls(
            own,
            np.where(place < 0, own, -1),
            place,
            np.concatenate([dead.coordinates, made]),
            Ensembles(BY_SOURCE, if_alike(sizes), dead.ensembles.auxiliary),
            new,
            headers_at(survey, made).headers,
            {WORDS[x]: numbering.rising(table[x][own], own < 0) for x in ("tracl", "tracr")},
        )


def _with_own_statics(
    table: TraceTable, same: Array, headers: Callable[[Array], Array], rows: Array
) -> Array:
    """A copy of a recorded trace carries that trace's statics, whatever a plan says."""
    found = headers(rows)
    copies = same[rows] >= 0
    copy_statics(table, table.traces.headers(same[rows][copies]), found, copies)
    return found


def lost_statics(survey: Positions) -> Callable[[Array], Array] | None:
    """If the dead traces have none of the survey's statics, headers with those of their stations.

    The function takes rows of `survey.dead`.
    """
    table = survey.table
    if survey.numbers or not (len(survey.dead) and has_statics(table)):
        return None
    if any(table[name][survey.dead].any() for name in STATICS):
        return None
    return headers_at(survey, survey.coordinates[survey.dead], has_depths=True).headers


def _depths_of(headers: Callable[[Array], Array], rows: Array) -> Array:
    pieces = np.array_split(rows, len(rows) // 10_000 + 1)
    return np.concatenate([depths_in(headers(x)) if len(x) else np.zeros((0, 2)) for x in pieces])


def headers_at(survey: Positions, coordinates: Array, has_depths: bool = False) -> NewHeaders:
    """Each starts as the nearest trace's, and takes the words of its own shot and station."""
    from scipy.spatial import KDTree

    table = survey.table
    known = survey.known
    points = np.ascontiguousarray(coordinates).view(complex)
    new = NewHeaders(table, known[KDTree(survey.coordinates[known]).query(coordinates, eps=1)[1]])
    count = 1 + np.arange(len(coordinates))
    if survey.depths is not None and not has_depths:
        warn(
            "the survey has traces at several depths, and each new one gets the depth of one"
            " beside it; a plan can give others"
        )
    new.words |= {
        WORDS["tracl"]: count,
        WORDS["tracr"]: count,
        WORDS["trid"]: 0 * count + survey.trid,
    }
    middle = points.mean(axis=1)
    new.take_bins(known, middle)
    if not survey.prestack:
        new.locations |= dict.fromkeys(filter(table.has, ("s", "g", "cdp")), middle)
    else:
        new.locations |= {"s": points[:, 0], "g": points[:, 1]}
        _take_stations(survey, new)
    return new


def _take_stations(survey: Positions, new: NewHeaders) -> None:
    table, own = survey.table, {}
    for end in "sg":
        donors, nearest = StationWords(table, end).around(new.locations[end])
        own[end] = np.abs(nearest - new.locations[end]) < 0.05
        new.donors[end] = Donors(*map(paged, donors._replace(share=donors.share * ~own[end])))
    new.words[WORDS["offset"]] = signed_offsets(survey, new.locations["s"], new.locations["g"])
    shots, old = labels_of(np.round(new.locations["s"], 2)), np.flatnonzero(~table.auxiliary)
    for name in filter(lambda name: table[name].any(), ("fldr", "ep")):
        numbers = table[name][new.donors["s"].nearest] + 0.0
        new.words[WORDS[name]] = numbering.of_new_shots(numbers, ~own["s"], shots, table[name])
    if table["tracf"].any():
        records = np.concatenate([table["fldr"][old], new.words.get(WORDS["fldr"], 0 * shots)])
        is_new = np.arange(len(records)) >= len(old)
        channels = table["tracf"][np.concatenate([old, new.template])] + 0.0
        new.words[WORDS["tracf"]] = numbering.unused(channels, is_new, labels_of(records))[is_new]

"""The traces that share a delay or a gain: those of a shot, a station, a channel or a file."""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags
from seismend.auto.recording import Recording
from seismend.geometry.keys import Key, labels_of
from seismend.geometry.search import Search
from seismend.paging import Paged, by_pieces

FOLD = 3  # traces in a group, on average; with fewer its term would only fit each trace
RADII = 0.7, 1.5, 3, 6, 12  # station spacings, over which terms may be smooth
SHRINKAGES = 0.1, 1, 4  # weights of zero, beside those of the stations around
NEAREST = 64  # stations that give a new one its smooth part
PIECE = 4096  # new stations that are given theirs at once
TRIED_ON = 2000  # stations on which the smoothing is chosen; more only take time
SPLIT_RECORDS = 1.1  # groups for each record, beyond which the record numbers are not of shots


@dataclass(frozen=True)
class Groups(Paged):
    """`index` is each row's group, or -1 for a new one. `positions` has a row for each trace."""

    name: str
    index: Array
    positions: Array

    @property
    def count(self) -> int:
        return int(self.index.max()) + 1

    def sample(self, live: Flags, most: int) -> Array:
        """At `most` so many live rows of each group, at random."""
        rows = np.random.default_rng(0).permutation(np.flatnonzero(live))
        rows = rows[np.argsort(self.index[rows], kind="stable")]
        ranks = np.arange(len(rows)) - np.searchsorted(self.index[rows], self.index[rows])
        return np.asarray(rows[ranks < most])

    def medians(self, values: Array, rows: Array) -> Array:
        """For each group, of the `values` of these rows; zero if it has none."""
        order = np.lexsort((values, self.index[rows]))
        counts = np.bincount(self.index[rows], minlength=self.count)
        middles = [
            (np.cumsum(counts) - x).clip(0, len(rows) - 1)
            for x in (counts // 2 + 1, (counts + 1) // 2)
        ]
        return np.asarray(values[order][middles].mean(axis=0) * (counts > 0))

    def spread(self, terms: Array, live: Flags, scales: Array) -> tuple[Array, Array]:
        """From the groups' `terms` to those of each row; a new group gets only their smooth part.

        The smoothing is that which best predicts each group from the others, with the terms times
        `scales`. Also returns what it leaves of each group's terms.
        """
        rows = np.flatnonzero(live)[np.unique(self.index[live], return_index=True)[1]]
        at, known = self.positions[rows], terms[self.index[rows]]
        search, count = Search(at), min(NEAREST, len(at))

        def smoothed(apart: Array, near: Array, radius: float, shrinkage: float) -> Array:
            weights = np.exp(-np.square(apart / radius) / 2)
            return np.asarray(
                np.einsum("ij,ijk->ik", weights, known[near])
                / (weights.sum(axis=1) + shrinkage)[:, None]
            )

        some = slice(None, None, len(at) // TRIED_ON + 1)
        tried = [(x, y) for x in RADII for y in SHRINKAGES] + [(1, np.inf)]
        apart, near = (x[:, min(count - 1, 1) :] for x in search.nearest(at[some], count))
        left = [known[some] - smoothed(apart, near, *x) for x in tried]
        best = int(
            np.argmin([np.minimum(np.square(x * scales).sum(axis=1), 4).sum() for x in left])
        )

        def smooth_part(rows: Array) -> Array:
            stations = labels_of(*self.positions[rows].T)
            points = self.positions[rows[np.unique(stations, return_index=True)[1]]]
            pieces = np.array_split(points, len(points) // PIECE + 1)
            parts = [smoothed(*search.nearest(x, count), *tried[best]) for x in pieces]
            return np.asarray(np.concatenate(parts, dtype=np.float32)[stations])

        found, new = terms.astype(np.float32)[self.index], np.flatnonzero(self.index < 0)
        found[new] = by_pieces(smooth_part, new)
        return found, left[best]


def groups_of(recording: Recording) -> list[Groups]:
    """Sources and receivers; a streamer's shots and channels; or else lines, and files."""
    geometry, given, live = recording.geometry, recording.options.acquisition, recording.live
    keys = [x for x in geometry.keys if x.name in ("source", "receiver", "inline", "crossline")]
    found = [Groups(x.name, _at_stations(x, live), x.values) for x in keys]
    if given.records is not None:
        found = [_by_record(x, given.records, live) for x in found]
    is_towed = [x.name for x in found] in (["source"], ["receiver"])
    if is_towed and recording.policy.channel_terms and given.channels is not None:
        found.append(_numbered("channel", given.channels, live, geometry.coordinates[:, 2:4]))
    if given.files is not None and "source" not in [x.name for x in found]:
        found.append(_numbered("file", given.files, live, geometry.points))
    return [x for x in found if 1 < len(np.unique(x.index[live])) <= live.sum() / FOLD]


def _at_stations(key: Key, live: Flags) -> Array:
    """A target that is only near a station, farther than its own traces scatter, is not at it."""
    apart = by_pieces(
        lambda x: np.linalg.norm(key.values[x] - key.centres[key.index[x]], axis=1),
        np.arange(len(live)),
    )
    is_own = ~key.absent(live) & (apart <= 2 * apart[live].max() + 0.01)
    return np.where(is_own, key.index, -1)


def _by_record(groups: Groups, records: Array, live: Flags) -> Groups:
    """Two records at one station may have been triggered differently."""
    pairs = groups.index * (int(records.max()) + np.int64(2)) + records
    count = len(np.unique(pairs[live]))
    if count == len(np.unique(groups.index[live])) or count > SPLIT_RECORDS * len(
        np.unique(records[live])
    ):
        return groups
    found = _numbered(groups.name, pairs, live, groups.positions)
    first = np.full(groups.count + 1, -1)  # a planned trace takes a record of its station
    first[groups.index[live]] = found.index[live]
    return Groups(
        groups.name, np.where(records < 0, first[groups.index], found.index), groups.positions
    )


def _numbered(name: str, numbers: Array, live: Flags, positions: Array) -> Groups:
    known = np.unique(numbers[live])
    index = np.searchsorted(known, numbers).clip(0, len(known) - 1)
    return Groups(name, np.where(known[index] == numbers, index, -1), positions)

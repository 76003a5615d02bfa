"""The terms that were solved for each station, for another run on some of the same records."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.corrections.terms import GivenStatics, Terms
from seismend.auto.corrections.trial import Kept
from seismend.auto.groups import Groups, groups_of
from seismend.auto.recording import Recording
from seismend.geometry.search import Search

SAME_STATION = 0.25  # station spacings; a group of traces that is farther off is another's


@dataclass(frozen=True)
class StationTerms:
    """By kind of group: each one's `positions`, in station spacings, and its `terms`.

    Those are about this `period`, and include the terms of the corrections before.
    """

    period: float
    positions: dict[str, Array]
    terms: dict[str, Floats]

    def restored(self, kind: type[Terms], recording: Recording) -> Terms | None:
        """None unless it has every group of the recorded traces."""
        found = []
        for groups in groups_of(recording):
            if groups.name not in self.terms:
                return None
            labels, positions = _middles(groups, recording.live)
            if (which := _matched(self.positions[groups.name], positions)) is None:
                return None
            terms = np.zeros((groups.count, self.terms[groups.name].shape[1]))
            terms[labels] = self.terms[groups.name][which]
            found.append((groups, terms))
        if len(found) < len(self.terms):
            return None
        whole = replace(kind.of(recording, found), period=self.period)
        solved = [x for x in recording.removed if _is_solved(x)]
        for earlier in solved:
            whole = whole.less(earlier)
        return whole


def terms_of(recording: Recording, kept: Sequence[Kept]) -> dict[str, StationTerms]:
    """By the name of each correction that solved for some."""
    found, earlier = {}, list[Terms]()
    for name, correction in ((x.name, x.correction) for x in kept):
        if not (isinstance(correction, Terms) and _is_solved(correction)):
            continue
        earlier.append(correction)
        live = recording.live if correction.live is None else correction.live
        known, positions, terms = np.flatnonzero(live), {}, {}
        for groups in groups_of(replace(recording, live=live)):
            rows = known[np.unique(groups.index[known], return_index=True)[1]]
            positions[groups.name] = _middles(groups, live)[1]
            terms[groups.name] = np.sum([x.by_group[groups.name][rows] for x in earlier], axis=0)
        found[name] = StationTerms(correction.period, positions, terms)
    return found


def _is_solved(correction: object) -> bool:
    return isinstance(correction, Terms) and not isinstance(correction, GivenStatics)


def _middles(groups: Groups, live: Flags) -> tuple[Array, Array]:
    """The groups that have `live` traces, and the mean position of those."""
    labels, which, counts = np.unique(groups.index[live], return_inverse=True, return_counts=True)
    return labels, np.column_stack(
        [np.bincount(which, x) / counts for x in groups.positions[live].T]
    )


def _matched(stored: Array, positions: Array) -> Array | None:
    """Two records at one station can be told apart only by their order among all."""
    if stored.shape == positions.shape and np.allclose(stored, positions, atol=1e-3):
        return np.arange(len(stored))
    if stored.shape[1] != positions.shape[1] or len(stored) < 2:
        return None
    apart, near = Search(stored).nearest(positions, 2)
    if np.array_equal(near[:, 0], np.arange(len(stored))):  # channels, which swing with their cable
        return near[:, 0]
    is_clear = (apart[:, 0] < SAME_STATION) & (apart[:, 1] > 2 * apart[:, 0] + SAME_STATION / 4)
    return near[:, 0] if is_clear.all() else None

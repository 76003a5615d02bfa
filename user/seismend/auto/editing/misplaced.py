"""Finding shots and stations whose traces fit their neighbours only somewhere else.

Their samples are sound and their headers are not, so they predict nothing and are never repaired.
"""

import numpy as np

from seismend.arrays import Array
from seismend.auto.editing.peers import are_at_the_end
from seismend.auto.groups import Groups, groups_of
from seismend.auto.pilot_traces import Pilots
from seismend.auto.recording import Recording
from seismend.gathers.edits import Edit

FIRST_PASS, FOLD = 6, 12  # traces of a group: for the first pass, and for the search
CLEAR = 0.6  # the usual match with the pilots, below which none can be said not to match
POOR = 2.5  # times the usual mismatch, from which a group is sought elsewhere
MOST = 12  # groups that are; more would be an error of the whole geometry
REACH = 40, 10  # station spacings that are searched: along a line, and each way on a map
MARGIN = 0.02  # added to the usual mismatch, so that on clean data a tiny one is no suspect
CUT_OFF = (
    0.3  # share of a group's traces that hold only the start of an event, and so match nothing
)
LEAST = 0.25  # the mismatch below which a group fits where it is, however well the others do


def misplaced(recording: Recording) -> list[Edit]:
    """An edit for each of their traces. Its size is the mismatch, over that where they fit."""
    kinds = [x for x in groups_of(recording) if x.name in ("source", "receiver")]
    pilots, found = Pilots(recording) if kinds else None, dict[int, Edit]()
    for groups in kinds if pilots else ():
        assert pilots
        match = pilots.first_pass(groups, FIRST_PASS).max(axis=1)
        held = np.bincount(groups.index[recording.live], minlength=groups.count)
        usual = 1 - np.median(match[held > 0]) + MARGIN
        suspects = np.flatnonzero(
            (held >= FIRST_PASS) & (1 - match > POOR * usual) & (1 - usual > CLEAR)
        )
        for group in suspects[np.argsort(match[suspects])][:MOST]:
            own = recording.live & (groups.index == group)
            rows = groups.sample(own, FOLD)
            if are_at_the_end(recording.read(rows), pilots.period).mean() > CUT_OFF:
                continue
            here = 1 - _best_match(recording, pilots, groups, rows, is_near=True)
            if here <= max(POOR * usual, LEAST):
                continue
            there = 1 - _best_match(recording, pilots, groups, rows, is_near=False)
            if here > 2 * POOR * there and there < 2 * usual:
                size = 10 * np.log10(here / max(there, 1e-3))
                found |= {
                    row: Edit(row, "misplaced", float(size)) for row in np.flatnonzero(own).tolist()
                }
    return sorted(found.values())


def _best_match(
    recording: Recording, pilots: Pilots, groups: Groups, rows: Array, is_near: bool
) -> float:
    """Of the `rows`, if their group is moved by less than a station, or else by more."""
    geometry = recording.geometry
    if np.ptp(geometry.coordinates[recording.live, 1]):
        steps: Array = np.indices((2 * REACH[1] + 1,) * 2).reshape(2, -1).T - REACH[1]
    else:
        steps = np.outer(np.arange(-2 * REACH[0], 2 * REACH[0] + 1) / 2, [1, 0])
    steps = steps[(np.hypot(*steps.T) < 1) == is_near]
    at = np.repeat(geometry.coordinates[rows][None], len(steps), axis=0)
    at[..., :2] += steps[:, None] / 2
    at[..., 2:4] += steps[:, None] * (-1 if groups.name == geometry.first_end else 1)
    rows, at = np.tile(rows, len(steps)), at.reshape(-1, at.shape[2])
    found = pilots.correlations(
        rows, at, *pilots.neighbours(groups, rows, at), np.zeros(len(geometry))
    )
    return float(found.reshape(len(steps), -1, found.shape[1]).mean(axis=1).max())

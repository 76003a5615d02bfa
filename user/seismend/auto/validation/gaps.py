"""Finding the targets in big gaps, and making like gaps among the recorded traces."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from seismend.arrays import Array, Flags
from seismend.auto.validation.splits import Fold
from seismend.geometry.geometry import Geometry
from seismend.geometry.keys import Key
from seismend.geometry.search import Search, nearest
from seismend.paging import paged, release

DEEP = 2.5  # trace spacings from any live trace; random sampling rarely leaves a target so far
MOST_HIDDEN = 0.4  # share of the live traces; hiding more would test another survey
SHRINKING = 0.7  # factor on a widened gap's size, for each try at hiding no more than that
FULL = 0.6  # share of the true size, from which a widened gap is a fair test
WHOLE_GATHERS = 0.3  # share of a gap's targets that lack whole gathers, from which tests hide such

GapTest = Callable[[Array], list[Fold]]  # from some targets in gaps, to folds that are as hard


def in_gaps(geometry: Geometry, live: Flags, targets: Flags) -> Flags:
    """The targets that are far from any live trace, and those between them and the gap's edge."""
    rows, depth, found = np.flatnonzero(targets), DEEP * geometry.spacing(live), targets & False
    if not len(rows):
        return found
    # Past the outermost live traces there is support on one side only.
    outside = np.zeros(len(rows), bool)
    for values in (column for key in geometry.keys for column in key.values.T):
        release()
        outside |= ((values < values[live].min() - 0.5) | (values > values[live].max() + 0.5))[rows]
    if len(deep := rows[geometry.distances(live, rows, depth) * (1 + outside) > depth]):
        depths = geometry.distances(live, deep)
        away, which = nearest(geometry.points[deep], geometry.points[rows], depths.max())
        found[rows] = away < depths[which]
    return found


def copied(geometry: Geometry, live: Flags, examples: Array) -> list[Fold]:
    """On a line, a run of dead gathers is copied to each side, where it has live ones around it."""
    keys = [x for x in geometry.keys if x.absent(live)[examples].mean() > 0.5]
    if not keys:
        return []
    key, folds = keys[0], []
    centres = key.centres[:, axis := np.ptp(key.centres, axis=0).argmax()]
    stations, wanted = np.sort(centres[key.occupied(live)]), key.values[examples, axis]
    after = np.searchsorted(
        stations, wanted[np.abs(wanted[:, None] - stations).min(axis=1).argmax()]
    )
    if not 0 < after < len(stations):
        return []
    low, high = stations[after - 1 : after + 1]
    for side, room in (-1, low - stations[0]), (1, stations[-1] - high):
        shift = side * (high - low + min(high - low, (room - high + low) / 2))
        hidden = (
            live & (np.abs(centres - shift - (low + high) / 2) < (high - low) / 2 - 0.25)[key.index]
        )
        if room >= high - low + 2 and 0 < hidden.sum() <= MOST_HIDDEN * live.sum():
            folds.append(Fold(hidden, np.flatnonzero(hidden)))
    return folds


def widening(geometry: Geometry, live: Flags, keys: Sequence[Key]) -> GapTest:
    """From some targets in gaps, as examples, to the fold that widens their gaps, if one can.

    Where the examples lack whole gathers of these `keys`, it hides whole gathers too.
    """
    return partial(_widened, geometry, live, keys, Search(geometry.points[live]))


def _widened(
    geometry: Geometry, live: Flags, keys: Sequence[Key], search: Search, examples: Array
) -> list[Fold]:
    """The trace nearest to each example loses all that the example lacks around itself."""
    known = np.flatnonzero(live)
    depths, edge = (x[:, 0] for x in search.nearest(geometry.points[examples], 1))
    for scale in 0.999 * SHRINKING ** np.arange(8):
        scored = np.unique(known[search.within(search.known[edge], scale * depths)[1]])
        hidden = np.zeros_like(live)
        hidden[scored] = True
        for key in keys:
            # One example speaks only for its own gather, and many for a kind of gap.
            if (
                key.occupied(live).sum() > 2
                and (lacks := key.absent(live)[examples]).mean() > WHOLE_GATHERS
            ):
                gaps = nearest(key.centres[key.occupied(live)], key.values[examples[lacks]])[0]
                centres = key.centres[key.index[known[edge[lacks]]]]
                stations = Search(key.centres).within(centres, scale * gaps)[1]
                hidden |= live & np.isin(key.index, stations)
        if hidden.sum() <= MOST_HIDDEN * len(known):
            return [Fold(paged(hidden), scored, is_full=bool(scale > FULL))]
    return []

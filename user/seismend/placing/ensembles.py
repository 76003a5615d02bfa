"""How the traces of a file are sorted and grouped, for its binary header."""

import math

import numpy as np

from seismend.arrays import Array, Flags
from seismend.placing.grid import BinnedGrid
from seismend.placing.grid_axes import word_of
from seismend.segy.binary import (
    AS_RECORDED,
    BY_CDP,
    BY_CONVERSION_POINT,
    BY_MIDPOINT,
    BY_OFFSET,
    BY_RECEIVER,
    BY_SOURCE,
    STACKED,
    UNKNOWN,
    Ensembles,
)
from seismend.segy.table import TraceTable
from seismend.segy.words import WORDS

_AXES = {
    BY_SOURCE: ("fldr", "ep", "sx", "sy", "file"),
    BY_CDP: ("cdp", "iline", "xline", "cdpx", "cdpy", "mx", "my"),
    BY_RECEIVER: ("gx", "gy"),
    BY_OFFSET: ("offset", "h", "hx", "hy", "azimuth"),
}
_SORTING = {WORDS.get(name, name): code for code, names in _AXES.items() for name in names}


def sorting_of(table: TraceTable) -> int:
    return int(table.traces.layouts[0].binary["sorting"]) if table.traces.layouts else UNKNOWN


def if_alike(counts: Array) -> int:
    return int(counts.max(initial=0)) * (len(np.unique(counts[counts > 0])) == 1)


def ensembles_of(grid: BinnedGrid, written: Flags) -> Ensembles:
    """An ensemble is what the axes span that are faster than the last kind of axis."""
    kinds = [_SORTING.get(word_of(x) or x, UNKNOWN) for x in grid.names if x != "trid"] or [UNKNOWN]
    before, has_offsets = sorting_of(grid.table), np.ptp(grid.table["offset"]) > 0
    faster = max((i + 1 for i, kind in enumerate(kinds) if kind != kinds[-1]), default=0)
    if {*kinds} == {BY_CDP} or (before == STACKED and not has_offsets and BY_SOURCE not in kinds):
        return Ensembles(STACKED, 1)
    sorting = kinds[-1] if faster else UNKNOWN
    if (sorting, before) == (BY_SOURCE, AS_RECORDED) or (len(kinds) == 1 and before != STACKED):
        sorting = before
    size = math.prod(written.shape[::-1][: faster or max(len(kinds) - 1, 1)])
    return Ensembles(sorting, if_alike(written.reshape(-1, size).sum(axis=1)))


def ensembles_in(table: TraceTable) -> Ensembles:
    """For a file with the traces of a table, in their order."""
    sorting = sorting_of(table)
    if sorting == STACKED:
        return Ensembles(STACKED, 1)
    keys = dict.fromkeys((BY_CDP, BY_MIDPOINT, BY_CONVERSION_POINT), table["cdp"])
    keys |= {BY_OFFSET: table["offset"], BY_RECEIVER: table.points("g")}
    key = keys.get(sorting, table["fldr"])
    runs = np.cumsum(np.concatenate([[0], key[1:] != key[:-1]]))
    return Ensembles(
        sorting, *(if_alike(np.bincount(runs, x)) for x in (~table.auxiliary, table.auxiliary))
    )

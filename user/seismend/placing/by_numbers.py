"""What record and channel numbers add to the coordinates of a prestack survey.

They refine coordinates that were rounded. They place dead traces whose coordinates are zeroed,
wild, copied from the next channel, or at odds with their offset. An `end` is x + iy for each trace.
"""

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import warn
from seismend.geometry import refining
from seismend.geometry.keys import labels_of
from seismend.placing import diagnosis
from seismend.placing.evidence import Roles
from seismend.segy.table import TraceTable
from seismend.segy.words import scale_of

# An offset word differs from its trace's distance if it is off by so many times what nearly all
# live traces are, and by more than its own rounding.
AT_ODDS, ROUNDING = 3, 2


def improve(ends: list[Array], roles: Roles) -> Flags:
    """In place. Returns the dead traces that have got their coordinates from the numbers."""
    table = roles.table
    traces = (roles.evidence | roles.targets) & table.placed
    zeroed = table.dead & ~table.blank & (table.points("s") == 0) & (table.points("g") == 0)
    lost = table.dead & ~table.blank & (~table.placed | (zeroed & (zeroed.sum() > 1)))
    wild = diagnosis.far_from_all(ends, traces & ~lost)
    odd, tolerance = _at_odds(table, ends, traces & ~lost & ~wild)
    suspect = table.dead & (wild | odd)
    copied = _padding(table, ends, traces & ~lost)
    known = traces & ~(lost | wild | odd | copied)
    if not known.any():
        return np.zeros_like(traces)
    _refine(table, ends, known)
    if not (wanted := lost | suspect | copied).any():
        return np.zeros_like(traces)
    rows = np.flatnonzero(known | wanted)
    numbers = table["fldr"][rows], table["tracf"][rows]
    found = np.array([refining.placed(x[rows], known[rows], *numbers) for x in ends])
    # Where only the offset spoke against the coordinates, it must agree with the new ones.
    agrees = np.abs(np.abs(found[1] - found[0]) - np.abs(table["offset"][rows])) <= tolerance
    taken = wanted[rows] & np.isfinite(found).all(axis=0) & (agrees | (lost | wild | copied)[rows])
    located = np.zeros(table.count, bool)
    located[rows[taken]] = True
    for end, points in zip(ends, found, strict=True):
        end[lost], end[located] = 0, points[taken]
    if located.any():
        warn(
            f"{located.sum()} dead traces have no coordinates of their own, and get them from"
            " record and channel numbers"
        )
    return located


def _refine(table: TraceTable, ends: list[Array], known: Flags) -> None:
    east, north = table.projection.rounding(float(scale_of(table["scalco"][known]).max()))
    numbers, moved = (table["fldr"][known], table["tracf"][known]), 0.0
    for end in ends:
        square = _stretched(end[known], north / east)  # so that both axes are rounded alike
        step = _stretched(refining.unrounded(square, *numbers, north) - square, east / north)
        moved, end[known] = max(moved, np.abs(step).max()), end[known] + step
    if moved:
        warn(
            f"the coordinates are rounded to {north:.3g}; record and channel numbers refine them"
            f" by up to {moved:.2g}, and the headers stay as they are"
        )


def _stretched(points: Array, factor: float) -> Array:
    return np.asarray(factor * points.real + 1j * points.imag)


def _at_odds(table: TraceTable, ends: list[Array], traces: Flags) -> tuple[Flags, float]:
    """The `traces` whose offset word is not their distance; and by how much it may differ."""
    traces = traces & (table["offset"] != 0)
    if not (live := traces & table.recorded).any():
        return live, 0.0
    misfits = np.abs(np.abs(ends[1] - ends[0]) - np.abs(table["offset"]))
    tolerance = AT_ODDS * float(np.quantile(misfits[live], 0.95)) + ROUNDING
    return traces & (misfits > tolerance), tolerance


def _padding(table: TraceTable, ends: list[Array], traces: Flags) -> Flags:
    """Dead traces that share a place with another channel of their record, as no live ones do."""
    found, rows = np.zeros(table.count, bool), np.flatnonzero(traces)
    if len(table.components) > 1 or not (is_dead := table.dead[rows]).any():
        return found
    spots = labels_of(table["fldr"][rows], table["gelev"][rows], *(x[rows] for x in ends))
    if np.bincount(spots[~is_dead], minlength=1).max() == 1:
        firsts = np.unique(labels_of(spots, table["tracf"][rows]), return_index=True)[1]
        found[rows] = is_dead & (np.bincount(spots[firsts])[spots] > 1)
    return found

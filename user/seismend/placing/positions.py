"""Where the traces of a table are: coordinates and depths, or numbers that stand in for them."""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import SeismendError, warn
from seismend.geometry import refining
from seismend.geometry.keys import labels_of
from seismend.paging import Paged, paged
from seismend.placing import diagnosis
from seismend.placing.evidence import Roles
from seismend.segy.table import TraceTable
from seismend.segy.words import WORDS, scale_of

_NUMBERS = [("cdp",), ("tracf",), ("tracf", "fldr"), ("offset", "cdp"), ("offset", "fldr")]
_NUMBERS = [("xline", "iline"), *_NUMBERS, ("xline", "iline", "offset")]
_DEPTHS = "sdepth", "selev", "gelev", "scalel"


@dataclass(frozen=True)
class Positions(Paged):
    """`coordinates` has a row for each trace: source and receiver, a stack's x and y, or `numbers`.

    The `known` traces are the recorded ones of one component, and the `dead` ones are to be filled.
    Those that were `located` had lost their coordinates. `depths`, of source and receiver, are
    given where they tell traces apart.
    """

    table: TraceTable
    coordinates: Array
    depths: Array | None
    prestack: bool
    numbers: tuple[str, ...]
    known: Array
    dead: Array
    located: Array
    trid: int
    made: Array  # the traces that an earlier run made
    strays: int = 0  # traces that are left out for their coordinates

    @classmethod
    def of(cls, table: TraceTable, trid: int | None) -> "Positions":
        roles = Roles.of(table, trid)
        mine, placed = roles.evidence, table.placed
        diagnosis.check_offsets(table)
        diagnosis.check_floats(table)
        diagnosis.check_weights(table, mine)
        prestack = table.is_prestack and bool(table.ends()[1][mine].any())
        coordinates, located = _coordinates(table, prestack, roles)
        placed = placed | located
        stray = diagnosis.strays(coordinates, placed & (mine | roles.targets))
        placed &= ~stray
        below = paged(_depths(*(table[x] for x in _DEPTHS)))
        spots = labels_of(*(x[mine & placed] for x in coordinates.T))
        levels = _count(spots, *below[mine & placed].T)
        depths = below if levels > _count(spots) else None
        numbers: tuple[str, ...] = ()
        if levels <= max(mine.sum() / 4, 1):
            numbers, depths, prestack, located = _numbers(table, mine), None, False, placed & False
            stray[:] = False
            coordinates, placed = np.stack([table[x] for x in numbers], 1) + 0.0, ~table.blank
        evidence, dead = roles.placed(coordinates, placed)
        if not numbers and depths is None:
            diagnosis.check_repeats(table, coordinates, evidence, dead)
        known, filled, found = (np.flatnonzero(x) for x in (evidence, dead, located & dead))
        return cls(
            table,
            coordinates,
            depths,
            prestack,
            numbers,
            known,
            filled,
            found,
            roles.trid,
            np.flatnonzero(roles.made),
            int(stray.sum()),
        )

    @property
    def unplaced(self) -> int:
        """How many recorded or dead traces of a file with one component have no coordinates."""
        seismic = int((~self.table.auxiliary).sum()) - self.strays
        return (seismic - len(self.known) - len(self.dead)) * (len(self.table.components) == 1)

    def ends(self, rows: Array) -> tuple[Array, Array]:
        """Sources and receivers as x + iy; for a stack, both are its position."""
        points = self.coordinates[rows].view(complex)
        return points[:, 0], points[:, -1]


def depths_in(headers: Array) -> Array:
    return _depths(*(WORDS[x].read(headers) for x in _DEPTHS))


def _depths(sdepth: Array, selev: Array, gelev: Array, scalel: Array) -> Array:
    """Of source and receiver, below the datum."""
    return np.asarray(np.column_stack([sdepth - selev, -gelev]) * scale_of(scalel)[:, None])


def _coordinates(table: TraceTable, prestack: bool, roles: Roles) -> tuple[Array, Flags]:
    """Those of all traces, and which dead ones were located by their numbers."""
    ends = [paged(table.locations(x)) for x in "sg"] if prestack else [table.ends()[0]]
    located = np.zeros(table.count, bool)
    if prestack and _are_numbered(table, roles.evidence & table.placed):
        ends, located = _from_numbers(table, ends, roles.evidence | roles.targets)
    return paged(np.column_stack(ends).view(float)), located


def _count(*columns: Array) -> int:
    return int(labels_of(*columns).max(initial=-1)) + 1


def _are_numbered(table: TraceTable, traces: Flags) -> bool:
    return bool(_count(table["fldr"][traces], table["tracf"][traces]) == traces.sum() > 1)


def _from_numbers(table: TraceTable, ends: list[Array], traces: Flags) -> tuple[list[Array], Flags]:
    """The `ends` as record and channel numbers improve them, and which dead traces those locate."""
    zeroed = table.dead & ~table.blank & (table.points("s") == 0) & (table.points("g") == 0)
    lost = table.dead & ~table.blank & (~table.placed | (zeroed & (zeroed.sum() > 1)))
    lost |= _padding(table, ends, traces & table.placed & ~lost)
    known, records, channels = traces & table.placed & ~lost, table["fldr"], table["tracf"]
    east, north = table.projection.rounding(float(scale_of(table["scalco"][known]).max()))
    moved = 0.0
    for end in ends:
        square = _stretched(end[known], north / east)  # so that both axes are rounded alike
        step = refining.unrounded(square, records[known], channels[known], north) - square
        step = _stretched(step, east / north)
        moved, end[known] = max(moved, np.abs(step).max()), end[known] + step
    if moved:
        warn(
            f"the coordinates are rounded to {north:.3g}; record and channel numbers refine them"
            f" by up to {moved:.2g}, and the headers stay as they are"
        )
    if not lost.any():
        return ends, lost
    rows = known | lost
    for end in ends:
        end[rows] = refining.placed(end[rows], known[rows], records[rows], channels[rows])
    if (located := lost & np.isfinite(ends).all(axis=0)).any():
        warn(
            f"{located.sum()} dead traces have no coordinates of their own, and get them from"
            " record and channel numbers"
        )
    return [np.nan_to_num(x) for x in ends], located


def _stretched(points: Array, factor: float) -> Array:
    return np.asarray(factor * points.real + 1j * points.imag)


def _padding(table: TraceTable, ends: list[Array], traces: Flags) -> Flags:
    """Dead traces that have another channel's place in their record, as no live trace has."""
    found, rows = np.zeros(table.count, bool), np.flatnonzero(traces)
    if len(table.components) > 1 or not (is_dead := table.dead[rows]).any():
        return found
    levels = table["gelev"][rows]
    spots = labels_of(table["fldr"][rows], levels, *(x[rows] for x in ends))
    channels = np.zeros(spots.max() + 1, np.int64)
    channels[spots[~is_dead]] = table["tracf"][rows[~is_dead]]
    counts = np.bincount(spots[~is_dead], minlength=len(channels))
    if counts.max() == 1:
        found[rows] = is_dead & (counts[spots] == 1) & (channels[spots] != table["tracf"][rows])
    return found


def _numbers(table: TraceTable, mine: Flags) -> tuple[str, ...]:
    for names in _NUMBERS:
        if labels_of(*(table[x][mine] for x in names)).max() + 1 == mine.sum() > 1:
            return tuple(x for x in names if np.ptp(table[x][mine]))
    raise SeismendError(
        "the traces have no usable coordinates, and no line, CDP or channel numbers that tell them"
        " apart; give geometry=, or use sfmendbin axes=order"
        + diagnosis.where_coordinates_may_be(table)
    )

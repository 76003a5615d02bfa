"""Where the traces of a table are: coordinates and depths, or numbers that stand in for them."""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import SeismendError
from seismend.geometry.keys import labels_of
from seismend.paging import Paged, paged
from seismend.placing import by_numbers, diagnosis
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
        if prestack:
            stray |= diagnosis.contradicted(
                table, coordinates, placed & ~stray & ~located & (mine | roles.targets)
            )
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
        located = by_numbers.improve(ends, roles)
    return paged(np.column_stack(ends).view(float)), located


def _count(*columns: Array) -> int:
    return int(labels_of(*columns).max(initial=-1)) + 1


def _are_numbered(table: TraceTable, traces: Flags) -> bool:
    return bool(_count(table["fldr"][traces], table["tracf"][traces]) == traces.sum() > 1)


def _numbers(table: TraceTable, mine: Flags) -> tuple[str, ...]:
    for names in _NUMBERS:
        if labels_of(*(table[x][mine] for x in names)).max() + 1 == mine.sum() > 1:
            return tuple(x for x in names if np.ptp(table[x][mine]))
    raise SeismendError(
        "the traces have no usable coordinates, and no line, CDP or channel numbers that tell them"
        " apart; give geometry=, or use sfmendbin axes=order"
        + diagnosis.where_coordinates_may_be(table)
    )

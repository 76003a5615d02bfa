"""A table of traces as a survey: each trace's coordinates, or numbers that stand in for them."""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import SeismendError
from seismend.geometry.lines import pairs
from seismend.segy.grid_axes import components_at
from seismend.segy.numbering import groups_of
from seismend.segy.table import TraceTable

_NUMBERS = [("cdp",), ("tracf",), ("tracf", "fldr"), ("offset", "cdp"), ("offset", "fldr")]
_NUMBERS = [("xline", "iline"), *_NUMBERS, ("xline", "iline", "offset")]


@dataclass(frozen=True)
class Survey:
    """`coordinates` has a row for each trace: source and receiver, a stack's place, or `numbers`.

    The `known` traces are the recorded ones of one component, and the `dead` ones are to be filled.
    """

    table: TraceTable
    coordinates: Array
    prestack: bool
    numbers: tuple[str, ...]
    known: Array
    dead: Array
    trid: int

    @classmethod
    def of(cls, table: TraceTable, trid: int | None) -> "Survey":
        if not table.recorded.any():
            raise SeismendError("every trace is dead, zero or NaN, so there is nothing to go by")
        components = table.components.tolist()
        if trid not in components and (trid is not None or len(components) > 1):
            raise SeismendError(
                f"the file has the components {', '.join(map(str, components))}, which must not"
                f" mix; choose one with trid="
            )
        trid = trid or components[0]
        mine = table.recorded & (table.component == trid)
        midpoint, offset = table.ends()
        prestack = table.is_prestack and bool(np.abs(offset[mine]).max() > 0)
        coordinates = (
            np.hstack([pairs(table.places(x)) for x in "sg"]) if prestack else pairs(midpoint)
        )
        numbers: tuple[str, ...] = ()
        placed = table.placed
        if not _tells_apart(coordinates[mine & placed], mine.sum()):
            numbers = _numbers(table, mine)
            coordinates, prestack, placed = (
                np.stack([table[x] for x in numbers], 1) + 0.0,
                False,
                ~table.blank,
            )
        dead = table.dead & placed
        if len(components) > 1:
            dead &= components_at(table, coordinates) == trid
        return cls(
            table,
            coordinates,
            prestack,
            numbers,
            np.flatnonzero(mine & placed),
            np.flatnonzero(dead),
            trid,
        )

    @property
    def unplaced(self) -> int:
        """How many recorded or dead traces of a file with one component have no place."""
        return (
            int((~self.table.auxiliary).sum()) - len(self.known) - len(self.dead)
            if len(self.table.components) == 1
            else 0
        )

    def ends(self, rows: Array) -> tuple[Array, Array]:
        """Sources and receivers as x + iy; for a stack, both are its place."""
        points = self.coordinates[rows].view(complex)
        return points[:, 0], points[:, -1]


def _tells_apart(coordinates: Array, count: int) -> bool:
    return bool(len(coordinates)) and bool(groups_of(*coordinates.T).max() + 1 > max(count / 4, 1))


def _numbers(table: TraceTable, mine: Flags) -> tuple[str, ...]:
    for names in _NUMBERS:
        if groups_of(*(table[x][mine] for x in names)).max() + 1 == mine.sum() > 1:
            return tuple(x for x in names if np.ptp(table[x][mine]))
    raise SeismendError(
        "the traces have no usable coordinates, and no line, CDP or channel numbers that tell them"
        " apart; set some, or use sfmendbin axes=order"
    )

"""The cells that a binned grid has become in a flow, and the trace that each is written as."""

from collections.abc import Sequence

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.errors import SeismendError, warn
from seismend.geometry.axes import Axis
from seismend.geometry.bracketing import Bracketing, within_outline
from seismend.placing import grid_axes, numbering
from seismend.placing.grid import BinnedGrid
from seismend.placing.grid_headers import GridHeaders
from seismend.segy.table import DEAD, DUMMY
from seismend.segy.timing import set_starts
from seismend.segy.words import WORDS


class Cells:
    """The cells that a binned `grid` has become. Each array has an item a cell.

    `binned` is its number in that grid and `owner` its trace, or -1. `empty` cells are `written`,
    but had no trace.
    """

    def __init__(self, grid: BinnedGrid, axes: Sequence[Axis], time: Axis, outside: bool) -> None:
        self._grid, self._table, self._time = grid, grid.table, time
        self.shape, old = tuple(axis.n for axis in reversed(axes)), grid.timing.axis
        self.same_times = time.n == old.n and np.allclose(
            [time.o, time.d], [old.o, old.d], 1e-5, 1e-8
        )
        self.length = grid.timing.length if self.same_times else time.n
        self.binned = _binned_cells(grid.axes, axes)
        self.owner = np.where(self.binned >= 0, grid.owner[self.binned], -1)
        self.recorded: Flags = (self.owner >= 0) & self._table.recorded[self.owner]
        if not self.recorded.any():
            raise SeismendError(
                "no recorded trace lies on this grid; check its o# and d#, and like="
            )
        if lost := int(grid.fold.sum() - grid.fold[self.binned[self.recorded]].sum()):
            warn(f"{lost} recorded traces are no longer on the grid, and are left out")
        self.inside = within_outline((self.owner >= 0).reshape(self.shape)).ravel()
        self.written = self.inside | outside
        nearest = Bracketing(self.recorded.reshape(self.shape)).nearest
        self._component = self._table.component[self.owner[nearest]]
        self._starts = self._table.starts[self.owner[nearest]]
        if "trid" in grid.names:  # the numbers between two components are none
            index = np.unravel_index(np.arange(len(self.owner)), self.shape)[::-1]
            self._component = axes[(at := grid.names.index("trid"))].coordinates[index[at]]
            self.written &= np.isin(self._component, self._table.components)
        self.empty = self.written & (self.owner < 0)
        self._headers = GridHeaders(grid, axes, self.owner, self.empty)
        self._new_rows = np.cumsum(self.empty) - 1
        for word in {*grid_axes.SEQUENCE_NUMBERS} - {*map(grid_axes.word_of, grid.names)}:
            numbers = self._table[word][self.owner]
            numbers[self.written] = numbering.rising(
                numbers[self.written], self.empty[self.written]
            )
            self._headers.renumbered[word] = numbers

    def traces(
        self, cells: Array, traces: Floats, made: Flags, same: Flags
    ) -> tuple[Array, Floats]:
        """Headers and samples. Some were `made`, and some are the `same` as they were binned."""
        table, timing, owner, empty = (
            self._table,
            self._grid.timing,
            self.owner[cells],
            self.empty[cells],
        )
        headers, as_recorded = table.traces.read(owner.clip(0))
        if empty.any():
            headers[empty] = self._headers.new.headers(self._new_rows[cells[empty]])
        for word, values in self._headers.renumbered.items():
            word.write(headers, values[cells])
        revived = made & (empty | np.isin(WORDS["trid"].read(headers), (DEAD, DUMMY)))
        WORDS["trid"].write(headers, self._component[cells[revived]], revived)
        WORDS["trid"].write(headers, DEAD, empty & ~made)
        if not self.same_times:
            set_starts(headers, np.full(len(cells), self._time.o), table)
            return headers, traces
        starts = table.starts[owner]
        moved = empty | (made & (table.blank[owner] | ~timing.covers(starts)))
        starts[moved] = self._starts[cells[moved]]
        rows = moved | (not table.traces.layouts)  # the headers of sfsegyread may be out of date
        set_starts(changed := headers[rows], starts[rows], table)
        headers[rows] = changed
        samples = timing.restored(traces, starts)
        if table.traces.layouts:  # bit for bit, even if they had to be shifted
            untouched = (
                ~empty
                & ~made
                & (~self.recorded[cells] | (same & (self._grid.fold[self.binned[cells]] == 1)))
            )
            untouched &= np.isfinite(table.peaks[owner])
            samples[untouched] = as_recorded[untouched]
        return headers, samples


def _binned_cells(binned: Sequence[Axis], axes: Sequence[Axis]) -> Array:
    """For each cell on the `axes`, that of the `binned` grid which has its node; else -1."""
    cells = np.zeros(1, int)
    for old, axis in zip(reversed(binned), reversed(axes), strict=True):
        exact = (axis.coordinates - old.o) / old.d
        index = np.rint(exact).astype(int)
        # Madagascar writes origins and steps with six digits.
        reach = min(
            0.01 + 1e-5 * np.abs(axis.coordinates / old.d).max(), 0.49 * abs(axis.d / old.d)
        )
        found = (np.abs(exact - index) <= min(reach, 0.5)) & (index >= 0) & (index < old.n)
        cells = np.where((cells[:, None] >= 0) & found, cells[:, None] * old.n + index, -1).ravel()
    return cells

"""Telling which recorded traces of a grid have been replaced or repaired since it was binned."""

import os

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.errors import warn
from seismend.io.rsf.by_name import read_rsf
from seismend.io.rsf.header import Header
from seismend.placing.grid import BinnedGrid


class Replacements:
    """A trace that differs from the file's was replaced, unless all differ, as after a filter.

    Then only the programs can tell: they leave `mend_mask` and `mend_repair` in the `header`.
    """

    def __init__(self, grid: BinnedGrid, header: Header) -> None:
        self._grid, self._header = grid, header
        self._repairs = header.get("mend_repair") == "y"
        self._can_compare = bool(grid.table.traces.layouts) and header.number("mend_bin") != 1
        self._cells: list[Array] = []
        self._same: list[Flags] = []
        self._changed: list[Flags] = []

    def see(self, cells: Array, traces: Floats | None) -> Flags:
        """Which of the next traces of the output are just as their `cells` were binned."""
        recorded = (cells >= 0) & (self._grid.fold[cells] > 0)
        same, changed = np.zeros((2, len(cells)), bool)
        if traces is not None and self._can_compare:
            traces = traces[recorded]
            equal = traces == self._grid.traces(cells[recorded])
            same[recorded] = equal.all(axis=1)
            muted = (equal | (traces == 0)).all(axis=1)
            changed[recorded] = ~same[recorded] if self._repairs else ~muted
        self._cells.append(np.where(recorded, cells, -1))
        self._same.append(same)
        self._changed.append(changed)
        return same

    def verdicts(self) -> tuple[Array, Array]:
        """The numbers in the output of the recorded traces that were replaced, and repaired."""
        cells, same, changed = map(np.concatenate, (self._cells, self._same, self._changed))
        changed &= same.any()
        masked = self._masked()
        if masked is None and "mend_mask" in self._header and not same.any():
            warn(
                f"the traces that mask={self._header['mend_mask']} replaced cannot be told, and"
                f" are not flagged"
            )
        replaced = (cells >= 0) & ~same & masked[cells] if masked is not None else changed & False
        if not self._repairs:
            replaced |= changed
        return np.flatnonzero(replaced), np.flatnonzero(changed & ~replaced)

    def _masked(self) -> Flags | None:
        """For each binned cell, if the mask is still there and is on that grid."""
        path, cells = self._header.get("mend_mask", ""), len(self._grid.fold)
        if not os.path.isfile(path):
            return None
        mask = read_rsf(path)[0]
        if (
            mask.size
            in (cells * self._grid.timing.axis.n, self._grid.shape[-1] * self._grid.timing.axis.n)
            and mask.size != cells
        ):
            mask = np.abs(mask).reshape(-1, self._grid.timing.axis.n).max(axis=1)
        return None if cells % mask.size else np.resize(mask.ravel() == 0, cells)

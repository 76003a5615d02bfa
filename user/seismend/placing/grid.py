"""A table's traces seen on a grid."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from seismend.arrays import Array, Floats
from seismend.errors import SeismendError, warn
from seismend.gathers.growth import check_growth
from seismend.gathers.progress import in_pass
from seismend.geometry.axes import Axis
from seismend.placing import diagnosis, grid_axes
from seismend.segy.files import CHUNK, samples_of
from seismend.segy.table import TraceTable
from seismend.segy.timing import Timing

OFF_NODE = 0.15  # cells; from this far, on average, binning costs more than filling gains


class BinnedGrid:
    """`names` and `axes` have the fastest first; `locations` is (traces, axes). Cells are numbered.

    `fold` counts the recorded traces in each cell, which are averaged if they `stack`. A cell's
    `owner` is the nearest of them, or else a dead trace, or -1.
    """

    def __init__(
        self,
        table: TraceTable,
        timing: Timing,
        names: Sequence[str],
        angle: float,
        locations: Array,
        axes: Sequence[Axis],
        stack: bool,
        prestack: bool,
    ) -> None:
        self.table, self.timing, self.names, self.angle = table, timing, names, angle
        self.locations, self.axes, self.stack, self.prestack = locations, axes, stack, prestack
        self.shape = tuple(axis.n for axis in reversed(axes))
        exact = (locations - np.array([axis.o for axis in axes])) / [axis.d for axis in axes]
        nodes = np.floor(exact + 0.5)
        self.inside = ((nodes >= 0) & (nodes < self.shape[::-1])).all(axis=1)
        numbers = np.flatnonzero(self.inside)
        cells = np.ravel_multi_index(tuple(nodes[numbers].astype(int).T[::-1]), self.shape)
        self._off_node = np.abs(exact - nodes)[numbers]
        distances = np.square(self._off_node).sum(axis=1).round(9)
        order = np.lexsort((distances, table.dead[numbers], cells))
        numbers, cells = numbers[order], cells[order]
        self.owner = np.full(math.prod(self.shape), -1)
        self.owner[cells[::-1]] = numbers[::-1]
        self._members = numbers[table.recorded[numbers]]
        self.fold = np.bincount(cells[table.recorded[numbers]], minlength=len(self.owner))
        self._starts = np.cumsum(self.fold) - self.fold

    @classmethod
    def inferred(
        cls,
        table: TraceTable,
        axes: str,
        x0: Sequence[float] | None,
        dx: Sequence[float] | None,
        grid: Sequence[int] | None,
        angle: float | None,
        duplicates: str,
        force: bool,
    ) -> "BinnedGrid":
        """Whatever is None or empty is inferred. Each trace that loses its own cell is counted."""
        names = grid_axes.names_in(axes)
        if not table.recorded.any():
            raise SeismendError("every trace is dead, zero or NaN, so there is nothing to bin")
        angle = grid_axes.grid_angle(table, names) if angle is None else angle
        prestack = grid_axes.is_prestack(table, names)
        locations = grid_axes.positions(table, names, angle, prestack)
        if not np.nan_to_num(locations).any() and (
            hint := diagnosis.where_coordinates_may_be(table)
        ):
            raise SeismendError(f"{names[0]} is zero in every trace header{hint}")
        found, guessed = grid_axes.infer_axes(
            names, locations, x0, dx or (), grid or (), table.length, force
        )
        check_growth("dx", table.count, math.prod(x.n for x in found), table.length, force)
        units = dict.fromkeys(grid_axes.DERIVED, "ft" * table.in_feet) | {"azimuth": "degree"}
        found = [replace(x, unit=units.get(name, "")) for x, name in zip(found, names, strict=True)]
        stack = duplicates == "stack"
        view = cls(
            table, Timing.of(table, strict=False), names, angle, locations, found, stack, prestack
        )
        if not view.fold.any():
            raise SeismendError("no trace lies on the grid; check x0=, dx= and grid=")
        if guessed and view.fold.max() > 1:
            warn(
                f"the traces lie on no regular steps of {guessed[0]}, so one is guessed; give"
                " its step in dx=, or use sfmendsurvey, which needs no grid"
            )
        if grid_axes.DERIVED.keys() & {*names}:
            diagnosis.check_offsets(table)
        view._check_components()
        view._warn()
        return view

    def _mixes_components(self, size: int) -> bool:
        """Within runs of so many cells."""
        runs = np.repeat(np.arange(len(self.fold)) // size, self.fold)
        pairs = np.unique(np.stack([runs, self.table.component[self._members]]), axis=1)
        return bool(len(np.unique(pairs[0])) < pairs.shape[1])

    @property
    def parts_components(self) -> bool:
        """Whether an axis keeps them apart."""
        along_last = len(self.shape) > 1 and not self._mixes_components(math.prod(self.shape[1:]))
        return "trid" in self.names or along_last

    def _check_components(self) -> None:
        components = self.table.components
        if len(components) < 2 or self.parts_components:
            return
        message = (
            f"the file has {len(components)} components (trid {', '.join(map(str, components))}),"
            f" which must not mix; give axes={','.join(self.names)},trid"
        )
        if self.stack and self._mixes_components(1):
            warn(f"{message}, since here they are averaged together")
        else:
            warn(f"{message} before you fill it")

    def _warn(self) -> None:
        table, total = self.table, int(self.table.recorded.sum())
        shared = int(self.fold[self.fold > 1].sum())
        cells = int((self.fold > 1).sum())
        dead = int(table.dead.sum() - table.dead[self.owner[self.owner >= 0]].sum())
        counted = {
            "auxiliary traces are left out": table.auxiliary.sum(),
            "traces hold NaN or infinity, and count as missing": (~np.isfinite(table.peaks)).sum(),
            f"of {total} traces lie outside the grid, and are left out": total - self.fold.sum(),
            "dead traces have no cell of their own, and are left out": dead,
            f"of {total} traces share their cells,"
            f" and are averaged into {cells};"
            " a further axis or a finer dx= parts them": shared * self.stack,
            f"of {total} traces give way to nearer ones": (shared - cells) * (not self.stack),
        }
        for message, count in counted.items():
            if count:
                warn(f"{count} {message}")
        for conflict in table.conflicts():
            warn(f"what most headers say is taken, since {conflict}")
        if not self.timing.aligns:
            starts = table.starts[table.recorded]
            warn(
                f"the traces start between {starts.min():g} and {starts.max():g} s, too far apart"
                f" to align, so all are taken to start at {self.timing.axis.o:g} s; check delrt"
            )
        if self.timing.varies:
            time = self.timing.axis
            warn(
                f"the traces start at different times, and are aligned on {time.n} samples from"
                f" {time.o:g} s"
            )
        lengths = [
            x in grid_axes.DERIVED or grid_axes.word_of(x) in grid_axes.MEASURES for x in self.names
        ]
        if (off := self._off_node.mean(axis=0) * lengths).max() > OFF_NODE:
            warn(
                f"the traces lie {off.max():.0%} of a cell from their {self.names[off.argmax()]}"
                " nodes, an error that no later step sees; sfmendsurvey takes them where they are"
            )

    def _of_members(self, cells: Array) -> tuple[Array, Array, Array]:
        """The traces that make up the live `cells`, where each cell's begin, and how many."""
        counts = self.fold[cells] if self.stack else np.ones(len(cells), int)
        firsts = np.cumsum(counts) - counts
        members = np.repeat(self._starts[cells] - firsts, counts) + np.arange(counts.sum())
        return self._members[members], firsts, counts

    def traces(self, cells: Array) -> Floats:
        """On the common time axis; zeros for a cell with no recorded trace."""
        result, live = np.zeros((len(cells), self.timing.axis.n), np.float32), self.fold[cells] > 0
        if live.any():
            numbers, firsts, counts = self._of_members(cells[live])
            rows = samples_of(self.table.traces, numbers)
            rows = self.timing.aligned(rows, self.table.starts[numbers])
            if len(rows) > len(firsts):
                rows = np.add.reduceat(rows, firsts) / counts[:, None].astype(np.float32)
            result[live] = rows
        return result

    def _runs(self) -> Iterator[Array]:
        work = np.cumsum(np.maximum(self.fold, 1)) // max(CHUNK // (4 * self.timing.axis.n), 1)
        return iter(np.split(np.arange(len(self.fold)), np.flatnonzero(np.diff(work)) + 1))

    def samples(self) -> Iterator[Floats]:
        """A trace for each cell in turn, some at a time."""
        return in_pass("binning", map(self.traces, self._runs()), self.fold.size)

    def true_locations(self) -> Iterator[Array]:
        """Where each cell's trace is; for an empty cell, its node."""
        for cells in self._runs():
            locations, live = nodes_of(self.axes, cells), self.fold[cells] > 0
            if live.any():
                numbers, firsts, counts = self._of_members(cells[live])
                locations[live] = np.add.reduceat(self.locations[numbers], firsts) / counts[:, None]
            yield locations

    def summary(self) -> str:
        sizes = grid_axes.in_words(self.names, self.axes, self.angle)
        return (
            f"{self.fold.sum()} traces on {sizes}; {np.mean(self.fold > 0):.1%} of the"
            f" cells are live, with a fold of up to {self.fold.max()}"
        )


def nodes_of(axes: Sequence[Axis], cells: Array) -> Array:
    """Shape (cells, axes), the fastest axis first."""
    indices = np.unravel_index(cells, [axis.n for axis in reversed(axes)])[::-1]
    return np.stack([axis.o + axis.d * i for axis, i in zip(axes, indices, strict=True)], axis=1)

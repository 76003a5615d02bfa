"""Traces on a grid, and the RSF keys from which their headers are found again."""

import os
from collections.abc import Iterator, Sequence

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError
from seismend.io.header import axis_keys
from seismend.segy import geometry
from seismend.segy.files import Traces

FORMAT = 1  # of the mend_bin keys


class Grid:
    """`axes` names the axes, the fastest first. Whatever else is None or empty is inferred."""

    def __init__(
        self,
        traces: Traces,
        axes: str,
        x0: Sequence[float] | None,
        dx: Sequence[float] | None,
        grid: Sequence[int] | None,
        angle: float | None,
        duplicates: str,
    ) -> None:
        names = [name for name in axes.split(",") if name]
        if not 1 <= len(set(names)) == len(names) <= 4:
            raise SeismendError(f"axes={axes} is not allowed; give one to four different axes")
        self._traces, self._names, self._stack = traces, names, duplicates == "stack"
        self._angle = geometry.grid_angle(traces, names) if angle is None else angle
        self._places = geometry.positions(traces, names, self._angle)
        self.axes = geometry.infer_axes(
            names, self._places, geometry.alive(traces), x0, dx or (), grid or ()
        )
        live = geometry.recorded(traces)
        self._binning = geometry.Binning.of(self._places, live, self.axes)
        self._binning.check_covers(live)
        self.fold = self._binning.fold
        self.shape = (*self.fold.shape, traces.time.n)
        self._starts = np.concatenate([[0], np.cumsum(self.fold)])

    def _members(self, cell: int) -> Array:
        members = self._binning.traces[self._starts[cell] : self._starts[cell + 1]]
        return members if self._stack else members[:1]

    def samples(self) -> Iterator[Array]:
        """A trace for each cell in turn."""
        for cell in range(self.fold.size):
            rows = [
                self._traces.samples(i).astype(np.float32) for i in self._members(cell).tolist()
            ]
            rows = rows or [np.zeros(self.shape[-1], np.float32)]
            yield rows[0] if len(rows) == 1 else np.mean(rows, axis=0)

    def true_places(self) -> Iterator[Array]:
        """Where each cell's trace is; for an empty cell, its node."""
        for cell, index in enumerate(np.ndindex(self.fold.shape)):
            node = [axis.o + axis.d * i for axis, i in zip(self.axes, reversed(index), strict=True)]
            yield (
                self._places[self._members(cell)].mean(axis=0)
                if self.fold[index]
                else np.array(node)
            )

    def keys(self, path: str, kind: str) -> dict[str, object]:
        """The headers are in `path`, whose `kind` is segy, su or tfile."""
        return axis_keys(self._traces.time, *self.axes) | {
            "mend_bin": FORMAT,
            "mend_bin_axes": ",".join(self._names),
            "mend_bin_angle": self._angle,
            "mend_bin_from": os.path.abspath(path),
            "mend_bin_kind": kind,
            "mend_bin_traces": self._traces.count,
        }

    def summary(self) -> str:
        pairs = zip(self.axes, self._names, strict=True)
        sizes = " x ".join(
            f"{axis.n} {name} ({axis.o:.8g} by {axis.d:.6g})" for axis, name in pairs
        )
        turned = f", turned {self._angle:.4g} degrees" if self._angle else ""
        return (
            f"{self.fold.sum()} traces on {sizes}{turned}; {np.mean(self.fold > 0):.1%} of the"
            f" cells are live, with a fold of up to {self.fold.max()}"
        )

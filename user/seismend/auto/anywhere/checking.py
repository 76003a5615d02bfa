"""Editing the recorded traces of a survey, in parts that stand alone."""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.anywhere.grids import recorded_lines
from seismend.auto.anywhere.recorded import Read, Recorded
from seismend.auto.editing.editor import FEWEST, Edited
from seismend.auto.editing.predictors import AmongOthers, edit_anywhere, edit_section
from seismend.gathers.faults import Fault, without_spikes
from seismend.solvers.scattered.blocks import Neighbours
from seismend.solvers.scattered.kriging import Model

PART = 1_500_000  # samples


@dataclass(frozen=True)
class CheckedPart:
    """It judges its `own` traces among the `known` rows. `lines` are rows of those, with nodes."""

    model: Model
    known: Array
    own: Array
    places: Array
    lines: list[tuple[Array, Array]]

    def check(self, read: Read) -> tuple[list[Fault], Floats]:
        """The faults, by their rows among all recorded traces, and the mended trace of each."""
        traces, faults = without_spikes(read(self.known))
        if not self.lines:
            edited = edit_anywhere(self.model, traces, self.places)
            traces, faults = edited.traces, faults + edited.faults
        for rows, nodes in self.lines:
            edited = _edit_line(traces[rows], nodes)
            traces[rows] = edited.traces
            faults += [fault._replace(trace=int(rows[fault.trace])) for fault in edited.faults]
        faults = [fault for fault in sorted(faults) if self.own[fault.trace]]
        mended = traces[[fault.trace for fault in faults]]
        return [fault._replace(trace=int(self.known[fault.trace])) for fault in faults], mended


def _edit_line(traces: Floats, nodes: Array) -> Edited:
    gather = np.zeros((nodes[-1] + 1, traces.shape[1]), np.float32)
    gather[nodes] = traces
    return edit_section(gather, np.isin(np.arange(len(gather)), nodes))


class Checks:
    """Shots on regular lines of receivers are edited line by line, which withstands aliasing."""

    def __init__(self, recorded: Recorded, model: Model) -> None:
        self._recorded, self._model = recorded, model
        most, total = max(PART // model.segments.samples, 600), len(recorded.places)
        lines = recorded_lines(recorded.places, recorded.prestack)
        self._lines: list[list[tuple[Array, Array]]] = []
        self._cores: list[Array] = []
        if sum(len(rows) for rows, _ in lines) > 0.9 * total:
            step = max(most * len(lines) // total, 1)
            self._lines = [lines[i : i + step] for i in range(0, len(lines), step)]
        else:
            self._points = model.space.scaled(recorded.places)
            self._neighbours = Neighbours(self._points, total)
            self._cores = self._neighbours.blocks(self._points, 1, most)

    def __len__(self) -> int:
        return len(self._lines) + len(self._cores)

    def own(self, index: int) -> Array:
        """The rows that a part judges."""
        if self._lines:
            return np.sort(np.concatenate([rows for rows, _ in self._lines[index]]))
        return self._cores[index]

    def part(self, index: int) -> CheckedPart:
        known = own = self.own(index)
        if not self._lines:
            known = np.union1d(own, self._neighbours.nearest(self._points[own], 16))
        lines = [
            (np.searchsorted(known, rows), x)
            for rows, x in (self._lines[index] if self._lines else ())
        ]
        return CheckedPart(
            self._model, known, np.isin(known, own), self._recorded.places[known], lines
        )


def leakage(recorded: Recorded, model: Model) -> tuple[Floats, Floats]:
    """Traces from the survey's middle, in order of offset, and each as the others predict it."""
    places = recorded.places
    apart = np.square(places[:, :2] - np.median(places[:, :2], axis=0)).sum(axis=1)
    rows = np.argsort(apart, kind="stable")[:1000]
    traces, shown = recorded.read(rows), np.arange(len(rows))[:150]
    order = np.hypot(*places[rows[shown], 2:].T) if recorded.prestack else rows[shown]
    shown = shown[np.argsort(order, kind="stable")]
    predicted = AmongOthers(model, places[rows])(traces)[0] if len(rows) >= FEWEST else 0 * traces
    return traces[shown], predicted[shown]

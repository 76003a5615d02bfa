"""Spikes and traces so far out of scale that one of them would decide every measure of the data.

They show without a prediction, and are taken out before any correction is fitted. A static's shift
would spread such a spike over its whole trace.
"""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.recording import Read, Recording
from seismend.gathers.edits import GAP, Edit, Peaks

WILD = 1000  # times the ordinary peak; a trace beside a source may be louder by less than this


@dataclass(frozen=True)
class Tamed:
    """`limits` has, for each of some rows, the size above which no sample is believed."""

    read: Read
    peaks: Peaks
    limits: dict[int, float]

    def __call__(self, rows: Array) -> Floats:
        traces = self.read(rows)
        for i in np.flatnonzero(np.isin(rows, list(self.limits))):
            if found := self.peaks.mended(traces[i], self.limits[int(rows[i])]):
                traces[i] = found[0]
        return traces


def without_gross_errors(recording: Recording) -> tuple[Recording, list[Edit]]:
    """The edits count its rows."""
    sizes = np.zeros(len(recording.live), np.float32)
    for rows, traces in recording.pieces():
        sizes[rows] = np.maximum(traces.max(axis=1), -traces.min(axis=1))
    if (peaks := Peaks.of(sizes)) is None:
        return recording, []
    limits, edits = {}, []
    for row in np.flatnonzero(sizes > GAP * peaks.ordinary).tolist():
        limit = peaks.limit if sizes[row] > WILD * peaks.ordinary else np.inf
        if found := peaks.mended(recording.read(np.array([row]))[0], limit):
            limits[row] = limit
            edits.append(Edit(row, *found[1:]))
    return recording.changed(Tamed(recording.read, peaks, limits)) if edits else recording, edits

"""Silence at the end of the record, which would cost time and dilute every measure of the data."""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.corrections.correction import Correction
from seismend.auto.recording import Recording

SILENT = 1e-7  # of the usual peak: the resolution of single precision
ABRUPT = 1e-3  # of it: a record that ends this loud was cut there
MARGIN = 1.2  # for events that die away, and may come later on a target than on any recorded trace


@dataclass(frozen=True)
class Silence(Correction):
    kept: int
    length: int
    tested = False

    @classmethod
    def fit(cls, recording: Recording) -> "Silence | None":
        peaks = np.max([np.abs(traces).max(axis=0) for _, traces in recording.pieces()], axis=0)
        if not len(sounding := np.flatnonzero(peaks > SILENT)):
            return None
        kept = int((sounding[-1] + 1) * (1 if peaks[sounding[-1]] > ABRUPT else MARGIN))
        return cls(kept, recording.length) if 1 < kept < recording.length else None

    def remove(self, traces: Floats, rows: Array) -> Floats:
        return traces[:, : self.kept]

    def restore(self, traces: Floats, rows: Array) -> Floats:
        return np.pad(traces, ((0, 0), (0, self.length - self.kept)))

    def restore_variance(self, variance: Floats, traces: Floats, rows: Array) -> Floats:
        return self.restore(variance, rows)

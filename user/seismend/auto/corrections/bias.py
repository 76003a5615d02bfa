"""A constant that a recorder has added to all samples."""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.corrections.correction import Correction
from seismend.auto.recording import Recording
from seismend.gathers.dc_bias import bias_of, unbiased


@dataclass(frozen=True)
class Bias(Correction):
    """If the traces have mutes, zeros stay zero. Otherwise they are only what was not predicted."""

    level: float
    has_mutes: bool
    tested = False

    @classmethod
    def fit(cls, recording: Recording) -> "Bias | None":
        traces = recording.some()
        level = bias_of(traces, np.ones(len(traces), bool))
        return cls(level, not traces[:, [0, -1]].all()) if level else None

    def remove(self, traces: Floats, rows: Array) -> Floats:
        return unbiased(traces, self.level)

    def restore(self, traces: Floats, rows: Array) -> Floats:
        return unbiased(traces, -self.level) if self.has_mutes else traces + np.float32(self.level)

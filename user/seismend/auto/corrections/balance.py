"""Dividing each trace by its RMS amplitude. A target gets that of the traces around it.

Raw land shots and fibre records change in amplitude from trace to trace far more than in shape.
"""

from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.corrections.correction import Correction
from seismend.auto.recording import Recording
from seismend.geometry.search import Search
from seismend.runtime import once

UNEVEN = 0.15  # the scatter of neighbours' log amplitudes, below which it is not worth a test
SCATTER = 0.03  # the most variance of a log amplitude that is put down to chance, and not to trend
NEEDS_IF_RAW = -0.09  # dB; raw records nearly always gain, though their few tests may not show it
NEAREST = 8  # recorded traces whose amplitudes give a target's
SOFTENING = 0.1  # trace spacings added to each distance, so that no one neighbour decides alone


@dataclass(frozen=True)
class Balance(Correction):
    """`levels` are the logarithms of the RMS amplitudes of the `live` traces at `points`."""

    points: Array
    live: Flags
    levels: Array
    needs: float = Correction.needs
    after_editing = True

    @classmethod
    def fit(cls, recording: Recording) -> "Balance | None":
        options, live = recording.options, recording.live
        if options.denoise or options.method or live.sum() < 4:
            return None
        if "balance" in recording.policy.if_needed and not recording.is_raw:
            return None
        levels = np.zeros(len(live))
        for rows, traces in recording.pieces():
            levels[rows] = np.log(4 * np.sqrt(np.square(traces).mean(axis=1)) + 1e-12)
        is_uneven = np.sqrt(np.mean(np.diff(levels[live]) ** 2) / 2) >= UNEVEN
        needs = NEEDS_IF_RAW if recording.is_raw else Correction.needs
        return cls(recording.geometry.points, live, levels, needs) if is_uneven else None

    @once
    def _gains(self) -> Floats:
        known, levels, others = self.levels[self.live], self.levels.copy(), ~self.live
        if self.points.shape[1] == 1:
            levels[others] = np.interp(self.points[others, 0], self.points[self.live, 0], known)
        else:
            search, count = Search(self.points[self.live]), min(NEAREST, len(known))
            apart, near = search.nearest(self.points[others], count)
            levels[others] = np.average(known[near], 1, (apart + SOFTENING) ** -3)
        # An interpolated amplitude is best taken low: by exp(-3/2 variance of its log).
        levels[others] -= (
            1.5 * min(np.mean(np.diff(known, 2) ** 2) / 4, SCATTER) if known[2:].size else 0
        )
        return np.asarray(np.exp(levels), np.float32)[:, None]

    def __getstate__(self) -> dict[str, Array]:
        return {"points": self.points, "live": self.live, "levels": self.levels}

    def remove(self, traces: Floats, rows: Array) -> Floats:
        return np.asarray(traces / self._gains[rows])

    def restore(self, traces: Floats, rows: Array) -> Floats:
        return np.asarray(traces * self._gains[rows])

    def restore_variance(self, variance: Floats, traces: Floats, rows: Array) -> Floats:
        return np.asarray(variance * np.square(self._gains[rows]))

    def without(self, hidden: Flags) -> "Balance":
        return replace(self, live=self.live & ~hidden)

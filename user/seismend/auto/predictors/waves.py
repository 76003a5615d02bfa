"""Plane waves in the windows of a cube."""

from dataclasses import replace

import numpy as np

from seismend.auto.effort import EFFORTS, SHORT_WAVES
from seismend.auto.predictors.base import Predicted
from seismend.auto.predictors.gather import GatherPredictor, SparseGather
from seismend.auto.recording import Recording
from seismend.gathers.measures import aliased, dominant_period, periodic
from seismend.gathers.windows import Tiling
from seismend.solvers.mwni.columns import Columns
from seismend.solvers.mwni.plane_waves import Plan
from seismend.solvers.noise import NoiseSpectrum

COARSE = 1.6  # slopes to a period across a window; raw traces resolve no finer ones


class Waves(GatherPredictor):
    def suits(self, recording: Recording) -> bool:
        """They have windows of their own, so they cannot follow the user's."""
        return self.domain.ndim == 2 and recording.options.tiling == Tiling()

    def cost(self, recording: Recording) -> float:
        """A survey has lines too, which are far quicker."""
        return 1 if recording.geometry.shape else 2

    def is_pilot(self, recording: Recording) -> bool:
        return True

    @property
    def has_variance(self) -> bool:
        return True

    def plan(self, recording: Recording) -> Plan:
        return EFFORTS[recording.options.effort].waves

    def fill(self, gather: SparseGather) -> Predicted:
        recording = gather.recording
        plan = self.plan(gather.recording)
        period = gather.period
        signal = None
        effort = recording.options.effort
        if recording.geometry.shape:
            noise = recording.noise or recording.measured_noise.cautious()
        else:
            noise = recording.noise or NoiseSpectrum(np.full(2, recording.white**0.5))
            if recording.is_raw:
                signal = recording.coherent
                plan = replace(plan, unsolved=recording.effort.negligible, cells=COARSE)
                period = dominant_period(signal)
                if periodic(gather.live):  # sharp weights, or a neighbour's, would keep an alias
                    plan = replace(plan, blur=2 * plan.blur, run=1)
            elif self.has_variance and effort != "quick" and aliased(gather.live):
                # Events then cross their aliases, each at a frequency of its own.
                plan = replace(plan, scans=(1.5,) * 6, updates=(1.5, 2.0), blur=0.05)
        columns = Columns(gather.samples, gather.live, period, plan, noise, signal)
        mean, variance = columns.fill(gather.wanted, self.has_variance)
        if variance is None:
            return Predicted(mean, lambda: np.asarray(columns.fill(gather.wanted, True)[1]))
        return Predicted(mean, variance)


class ShortWaves(Waves):
    def suits(self, recording: Recording) -> bool:
        """On a survey they add to the longer windows only if its records are raw."""
        effort = recording.options.effort
        if not super().suits(recording) or effort == "quick":
            return False
        return bool(recording.geometry.shape) or effort == "thorough" or recording.is_raw

    def cost(self, recording: Recording) -> float:
        return super().cost(recording) / 2

    def is_pilot(self, recording: Recording) -> bool:
        return False

    @property
    def has_variance(self) -> bool:
        return False

    def plan(self, recording: Recording) -> Plan:
        return SHORT_WAVES

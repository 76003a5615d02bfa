"""Plane waves in the windows of a cube."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from seismend.auto.predictors.gather import GatherPredictor, SparseGather
from seismend.auto.predictors.predictor import Predicted
from seismend.auto.recording import Recording
from seismend.gathers.measures import aliased, dominant_period, periodic
from seismend.gathers.windows import Tiling
from seismend.solvers.mwni.columns import Columns
from seismend.solvers.mwni.wave_plan import WavePlan
from seismend.solvers.noise import NoiseSpectrum

COARSE = 1.6  # slopes to a period across a window; raw traces resolve no finer ones
# In the place of a plan's own on aliased data. They take a fifth more time.
ALIASED_SCANS, ALIASED_UPDATES, ALIASED_BLUR = (1.5,) * 6, (1.5, 2.0), 0.05
# Smaller windows and softer weights err differently, so that the two blend well.
SHORT_WAVES = WavePlan(40, 6, (0.4, 0.5), 3e-4, 2.0, (0.3, 0.3), (0.5, 1.0), blur=0.1)


class Waves(GatherPredictor):
    forms = ("cube",)
    screens_on: ClassVar[tuple[str, ...]] = ("cube",)
    has_variance = True
    plan: ClassVar[WavePlan | None] = None  # or else that of the effort

    def suits(self, recording: Recording) -> bool:
        """They have windows of their own, so they cannot follow the user's."""
        return recording.options.tiling == Tiling()

    def fill(self, gather: SparseGather) -> Predicted:
        recording, period, signal = gather.recording, gather.period, None
        policy = recording.policy
        plan = self.plan or policy.effort.waves
        if recording.is_raw:
            signal = recording.coherent
            plan = replace(plan, unsolved=policy.effort.negligible, cells=COARSE)
            period = dominant_period(signal)
            if periodic(gather.live):  # sharp weights, or a neighbour's, would keep an alias
                plan = replace(plan, blur=2 * plan.blur, run=1)
        elif policy.alias_scans and not self.plan and aliased(gather.live):
            # Events then cross their aliases, each at a frequency of its own.
            plan = replace(plan, scans=ALIASED_SCANS, updates=ALIASED_UPDATES, blur=ALIASED_BLUR)
        columns = Columns(gather.samples, gather.live, period, plan, _noise_of(recording), signal)
        mean, variance = columns.fill(gather.wanted, self.has_variance)
        if variance is None:
            return Predicted(mean, lambda: np.asarray(columns.fill(gather.wanted, True)[1]))
        return Predicted(mean, variance)


class ShortWaves(Waves):
    screens_on = ()
    has_variance = False
    plan = SHORT_WAVES

    def suits(self, recording: Recording) -> bool:
        """Where time is short, they add to the longer windows only on raw records."""
        is_spared = self.method in recording.policy.if_needed
        return super().suits(recording) and (not is_spared or recording.is_raw)


def _noise_of(recording: Recording) -> NoiseSpectrum:
    if recording.noise:
        return recording.noise
    if recording.policy.noise_spectrum:
        return recording.measured_noise.cautious()
    return NoiseSpectrum(np.full(2, recording.white**0.5))

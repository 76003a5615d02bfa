"""POCS in the dreamlet frame; under noise, the adaptive method of Wang et al. (2015)."""

import math
from functools import partial

import numpy as np

from seismend.arrays import Floats
from seismend.auto.predictors.difficulty import rough_variance
from seismend.auto.predictors.gather import GatherPredictor, SparseGather
from seismend.auto.predictors.predictor import Predicted
from seismend.auto.recording import Recording
from seismend.gathers.iterates import Watch, last
from seismend.gathers.measures import aliased, occupied, span
from seismend.gathers.runner import Gather
from seismend.gathers.spectra import power_of
from seismend.gathers.windows import Tiling
from seismend.solvers import proximal
from seismend.solvers.batch import Recipe
from seismend.solvers.schedules import Schedule
from seismend.solvers.sparse_method import SparseMethod, adaptive_recipe
from seismend.transforms.transform import Design

ITERATIONS = 30  # the time grows with them, and with momentum more add little
# Thresholds, as shares of the largest coefficient: the first from zero, the first after kriging,
# which a higher one would undo, and the last.
FIRST, FIRST_AFTER_KRIGING, LAST = 0.5, 0.03, 3e-3
# Raw records have no detail that many small steps would find. These are the iterations, the first
# and the last threshold, and the momentum for them.
RAW_ITERATIONS, RAW_FIRST, RAW_LAST, RAW_MOMENTUM = 16, 0.3, 2e-3, 0.8
NEGLECTED = 5  # times the effort's negligible share; the weak end of the band is left to the others
SHORTEST = 32  # samples of a resampled trace, so that it still holds a window
MATRIX = 2**19  # entries, up to which resampling by a matrix is quicker than importing SciPy


class DreamletPocs(GatherPredictor):
    forms = ("line", "cube")
    resolves_aliases = False
    ignores = ("overlap",)

    def suits(self, recording: Recording) -> bool:
        """On lines it helps only against noise. Where time is short, it needs raw records."""
        helps = self.form == "cube" or recording.noise is not None
        return helps and (self.method not in recording.policy.if_needed or recording.is_raw)

    def fill(self, gather: SparseGather) -> Predicted:
        """From zero it cannot tell aliases apart, so on a regular pattern kriging starts it."""
        regular = aliased(gather.live) or gather.recording.is_checkered
        noise = gather.recording.noise
        if noise is not None:
            recipe = adaptive_recipe(noise, cold=not regular, niter=ITERATIONS)
        elif gather.recording.is_raw and not regular:
            schedule = Schedule("exponential", "garrote", RAW_ITERATIONS, RAW_FIRST, RAW_LAST)
            recipe = Recipe(partial(proximal.pocs, momentum=RAW_MOMENTUM), schedule)
        else:
            schedule = Schedule(
                "exponential",
                "garrote",
                ITERATIONS,
                FIRST_AFTER_KRIGING if regular else FIRST,
                LAST,
            )
            recipe = Recipe(partial(proximal.pocs, momentum=proximal.MOMENTUM), schedule)
        design = Design(gather.recording.options.tiling.win)
        samples, start = gather.samples, gather.kriged[:1] if regular else "zero"
        if (length := _enough_samples(gather)) < samples.shape[-1]:
            samples = _resampled(samples, length)
            start = start if isinstance(start, str) else _resampled(start, length)
        method = SparseMethod("dreamlet", design, Tiling(), recipe, start)
        whole = last(method(Gather(samples, gather.live, 0, 1.0, Watch.at_hand())))
        whole = _resampled(whole, gather.samples.shape[-1])
        return Predicted(whole[gather.wanted], rough_variance(gather, whole))


def _enough_samples(gather: SparseGather) -> int:
    """Raw field records are often sampled several times as finely as their signal needs."""
    recording, samples = gather.recording, gather.samples.shape[-1]
    if recording.noise or not recording.is_raw:
        return int(samples)
    power = power_of(recording.coherent).sum(axis=0)
    band = span(occupied(power, NEGLECTED * recording.policy.effort.negligible))
    needed = math.ceil(samples * int(band.stop) / len(power))
    return int(min(max(needed, SHORTEST), samples))


def _resampled(traces: Floats, length: int) -> Floats:
    """By the cosine transform, which does not wrap one end of a trace around to the other."""
    if length == traces.shape[-1]:
        return traces
    if length * traces.shape[-1] > MATRIX:
        from scipy import fft

        return np.asarray(fft.idct(fft.dct(traces, norm="forward"), n=length, norm="forward"))
    orders = np.arange(min(length, traces.shape[-1]))[:, None]
    old, new = (
        np.cos(np.pi * orders * (np.arange(n) + 0.5) / n) for n in (traces.shape[-1], length)
    )
    matrix = old.T @ (new * np.where(orders, 2, 1) / traces.shape[-1])
    flat = traces.reshape(-1, traces.shape[-1]) @ matrix.astype(np.float32)
    return np.asarray(flat.reshape(*traces.shape[:-1], length))

"""Predictors that follow one event at a time along a line of traces."""

from functools import partial

import numpy as np

from seismend.arrays import Flags, Floats
from seismend.auto.predictors.difficulty import rough_variance
from seismend.auto.predictors.gather import GatherPredictor, SparseGather
from seismend.auto.predictors.predictor import Predicted
from seismend.auto.recording import Recording
from seismend.gathers.measures import live_spacing, window_length
from seismend.gathers.sections import along_each_axis
from seismend.gathers.windows import Tiling
from seismend.slopes.estimator import SlopeEstimator
from seismend.solvers.linear import linear
from seismend.solvers.mwni.flattened import flattened_mwni
from seismend.solvers.mwni.slices import Settings
from seismend.solvers.slope_kriging import krige

WINDOW = 12  # live traces, and dominant periods, in a flattened window
UPDATES = 6  # of MWNI's weights in each window; more take time
# The steepest slope that is left after flattening, and the usual one, in periods a trace.
# Larger ones let in what the slopes missed, and aliases too.
STEEPEST, USUAL = 0.4, 0.05


class _OnLines(GatherPredictor):
    forms = ("line",)
    along_lines = True

    def suits(self, recording: Recording) -> bool:
        is_long = max(recording.geometry.shape, default=0) >= recording.policy.shortest_line
        return is_long and not recording.is_aliased_survey


class AlongSlopes(_OnLines):
    """Kriging from the nearest live traces, which are first moved along the local slopes."""

    screens_on = ("line",)
    has_variance = True
    denoises = False
    ignores = ("win", "overlap")

    def suits(self, recording: Recording) -> bool:
        """Where time is short it runs only beside plane waves, so not in the user's windows."""
        is_needed = recording.options.tiling == Tiling()
        in_time = is_needed or self.method not in recording.policy.if_needed
        return super().suits(recording) and in_time and not recording.noise

    def fill(self, gather: SparseGather) -> Predicted:
        mean, variance, _ = gather.kriged
        return Predicted(mean[gather.wanted], variance[gather.wanted])


class Level(_OnLines):
    """With no slopes: where events are flat, estimated ones only follow the noise.

    Kriging and a straight line err differently, so their mean beats both.
    """

    def suits(self, recording: Recording) -> bool:
        return not recording.noise

    def fill(self, gather: SparseGather) -> Predicted:
        kriged, variance = krige(gather.samples, gather.live, np.zeros_like(gather.samples))
        mean = (kriged + linear(gather.samples)) / 2
        return Predicted(mean[gather.wanted], variance[gather.wanted])


class Flattened(_OnLines):
    """MWNI in windows that are first flattened along smooth slopes. It picks up what they miss."""

    screens_noise_on = ("line",)
    ignores = ("overlap",)

    def suits(self, recording: Recording) -> bool:
        """It is needed against noise, which kriging along the slopes cannot remove."""
        in_time = recording.noise is not None or self.method not in recording.policy.if_needed
        return super().suits(recording) and in_time

    def fill(self, gather: SparseGather) -> Predicted:
        fallback, _, first_slopes = gather.kriged
        order, period, options = gather.axis_order, gather.period, gather.recording.options

        def method(
            section: Floats, live: Flags, where: tuple[int, tuple[int, ...]]
        ) -> list[Floats]:
            axis, index = where
            spacing, view = live_spacing(live), partial(np.moveaxis, source=axis, destination=-2)
            start = (
                view(first_slopes)[index] if axis == order[0] and not gather.live.all() else None
            )
            slope = SlopeEstimator.broad(period, spacing)(section, live, start)
            size = round(WINDOW * spacing), min(window_length(WINDOW, period), section.shape[1])
            if (win := options.tiling.win) is not None:
                size = win[axis], min(win[-1], section.shape[1])
            noise = gather.window_noise(size[1]) if axis == order[0] else None
            settings = Settings(period, niter=UPDATES, steepest=STEEPEST, usual=USUAL, noise=noise)
            return [flattened_mwni(section, live, slope, view(fallback)[index], size, settings)]

        denoise = gather.recording.noise is not None
        whole = along_each_axis(method, gather.samples, gather.live, 1, order, denoise)[0]
        return Predicted(whole[gather.wanted], rough_variance(gather, whole))

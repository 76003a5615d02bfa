"""Predictors that follow one event at a time along a line of traces."""

from functools import partial

import numpy as np

from seismend.arrays import Flags, Floats
from seismend.auto.predictors.base import Predicted, no_windows
from seismend.auto.predictors.difficulty import is_aliased_survey, rough_variance
from seismend.auto.predictors.gather import GatherPredictor, SparseGather
from seismend.auto.recording import Recording
from seismend.errors import SeismendError
from seismend.gathers.measures import live_spacing, window_length
from seismend.gathers.sections import along_each_axis
from seismend.gathers.windows import Tiling
from seismend.slopes.estimate import SlopeEstimator
from seismend.solvers.kriging import krige
from seismend.solvers.linear import linear
from seismend.solvers.mwni.flattened import flattened_mwni
from seismend.solvers.mwni.slices import Settings

SHORTEST = 48  # traces; among four or five axes, a shorter section is too short to find slopes in
WINDOW = 12  # live traces, and dominant periods, in a flattened window


class _OnLines(GatherPredictor):
    def works_in(self, recording: Recording) -> bool:
        """A grid is taken line by line. The lines of a survey are domains of their own."""
        return self.domain.ndim == 1 or bool(recording.geometry.shape)

    def suits(self, recording: Recording) -> bool:
        shape = recording.geometry.shape
        return len(shape) < 3 or (max(shape) >= SHORTEST and not is_aliased_survey(recording))

    @staticmethod
    def inside(gather: SparseGather) -> Flags | None:
        """Past the ends of a cube's line, other lines know more, which few tests would show."""
        axis = gather.axis_order[0]
        before, total = np.cumsum(gather.live, axis), gather.live.sum(axis, keepdims=True)
        inside = (total == 0) | gather.live | ((before > 0) & (before < total))
        return inside[gather.wanted] if gather.live.ndim == 2 else None


class AlongSlopes(_OnLines):
    """Kriging from the nearest live traces, which are first moved along the local slopes."""

    def suits(self, recording: Recording) -> bool:
        options, ndim = recording.options, self.domain.ndim
        in_time = (
            options.effort != "quick" or ndim == 1 or (ndim == 2 and options.tiling == Tiling())
        )
        return super().suits(recording) and in_time and not recording.noise

    def check(self, recording: Recording) -> None:
        no_windows(self, recording)
        if recording.options.denoise:
            raise SeismendError(
                f"method={self.method} only predicts missing traces; to denoise, choose another"
            )

    def is_pilot(self, recording: Recording) -> bool:
        return self.domain.ndim == 1

    @property
    def has_variance(self) -> bool:
        return True

    def fill(self, gather: SparseGather) -> Predicted:
        mean, variance, _ = gather.kriged
        return Predicted(mean[gather.wanted], variance[gather.wanted], self.inside(gather))


class Level(_OnLines):
    """With no slopes: where events are flat, estimated ones only follow the noise.

    Kriging and a straight line err differently, so their mean beats both.
    """

    def suits(self, recording: Recording) -> bool:
        is_section = recording.geometry.dimensions == 1  # a survey's gathers have moveout
        return is_section and not recording.noise and recording.options.effort != "quick"

    def fill(self, gather: SparseGather) -> Predicted:
        kriged, variance = krige(gather.samples, gather.live, np.zeros_like(gather.samples))
        mean = (kriged + linear(gather.samples)) / 2
        return Predicted(mean[gather.wanted], variance[gather.wanted])


class Flattened(_OnLines):
    """MWNI in windows that are first flattened along smooth slopes. It picks up what they miss."""

    def suits(self, recording: Recording) -> bool:
        in_time = recording.options.effort != "quick" or self.is_pilot(recording)
        return super().suits(recording) and in_time

    def check(self, recording: Recording) -> None:
        no_windows(self, recording, ["overlap"])

    def cost(self, recording: Recording) -> float:
        return 1 if recording.geometry.shape or recording.geometry.dimensions == 1 else 1.5

    def is_pilot(self, recording: Recording) -> bool:
        return self.domain.ndim == 1 and recording.noise is not None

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
            settings = Settings(period, niter=6, steepest=0.4, usual=0.05, noise=noise)
            return [flattened_mwni(section, live, slope, view(fallback)[index], size, settings)]

        denoise = gather.recording.noise is not None
        whole = along_each_axis(method, gather.samples, gather.live, 1, order, denoise)[0]
        return Predicted(whole[gather.wanted], rough_variance(gather, whole), self.inside(gather))

"""Minimum weighted norm interpolation, on all axes of a gather at once."""

from seismend.auto.predictors.base import Predicted
from seismend.auto.predictors.difficulty import DEAR, is_aliased_survey, rough_variance
from seismend.auto.predictors.gather import GatherPredictor, SparseGather
from seismend.auto.recording import Recording
from seismend.gathers.iterates import Watch, last
from seismend.gathers.windows import Tiling
from seismend.solvers.mwni import windowed
from seismend.solvers.mwni.slices import Settings

CLOSING = 2  # iterations of POCS; more take time, and gain nothing
SPARED = 4  # steps of conjugate gradients in each update of a test, which the last run makes up


class Mwni(GatherPredictor):
    @property
    def resolves_aliases(self) -> bool:
        return self.domain.ndim < 3

    def works_in(self, recording: Recording) -> bool:
        return True

    def suits(self, recording: Recording) -> bool:
        options, ndim = recording.options, self.domain.ndim
        # In a survey's gathers it takes longer than the others, and seldom adds to them.
        is_slow = recording.geometry.dimensions > 1 and not recording.geometry.shape
        in_time = options.effort == "thorough" or (options.effort == "normal" and not is_slow)
        has_no_quicker = (
            ndim > 2 or not self.domain.regular or (ndim == 2 and options.tiling != Tiling())
        )
        return (has_no_quicker or in_time) and not is_aliased_survey(recording)

    def cost(self, recording: Recording) -> float:
        return DEAR if self.domain.ndim > 2 else 1

    def is_pilot(self, recording: Recording) -> bool:
        return not self.domain.regular

    def fill(self, gather: SparseGather) -> Predicted:
        recording, live, period, kept = gather.recording, gather.live, gather.period, None
        updates, steps = recording.effort.updates, 2 * recording.effort.updates + 1
        if live.ndim > 2 and recording.options.effort != "thorough":
            # The run with all traces goes on from the first test's, and adds to its updates.
            period, kept = recording.period, recording.root.kept.setdefault(self.name, {})
            if recording.hidden is not None and kept:
                kept = None
            elif recording.hidden is not None:
                updates, steps = updates - 1, steps - SPARED
        size = windowed.default_window(live, period)
        windows = recording.options.tiling.windows(gather.samples.shape, size)
        pocs = CLOSING * (live.ndim > 2)  # on fewer axes it changes nothing
        noise = gather.window_noise(windows.size[-1])
        settings = Settings(period, niter=updates, ncg=steps, pocs=pocs, noise=noise)
        watch = Watch.at_hand()
        runs = windowed.mwni(gather.samples, live, windows, settings, watch, gather.shifts, kept)
        return Predicted((whole := last(runs))[gather.wanted], rough_variance(gather, whole))

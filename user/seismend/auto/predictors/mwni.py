"""Minimum weighted norm interpolation, on all axes of a gather at once."""

from seismend.auto.predictors.difficulty import rough_variance
from seismend.auto.predictors.gather import GatherPredictor, SparseGather
from seismend.auto.predictors.predictor import Predicted
from seismend.auto.recording import Recording
from seismend.gathers.iterates import Watch, last
from seismend.gathers.windows import Tiling
from seismend.solvers.mwni import windowed
from seismend.solvers.mwni.slices import Settings

SPARED = 4  # steps of conjugate gradients in each update of a test, which the last run makes up


class Mwni(GatherPredictor):
    forms = ("line", "cube", "volume", "off-grid")
    screens_on = ("off-grid",)

    def suits(self, recording: Recording) -> bool:
        """It is needed off the nodes, and in the user's own windows, which plane waves lack."""
        has_windows = self.form == "cube" and recording.options.tiling != Tiling()
        is_needed = self.form == "off-grid" or has_windows
        in_time = is_needed or self.method not in recording.policy.if_needed
        return in_time and not recording.is_aliased_survey

    def fill(self, gather: SparseGather) -> Predicted:
        recording, live, period, kept = gather.recording, gather.live, gather.period, None
        policy = recording.policy
        updates, steps = policy.effort.updates, 2 * policy.effort.updates + 1
        if policy.resumes_mwni:
            # The run with all traces goes on from the first test's, and adds to its updates.
            period, kept = recording.period, recording.root.cache.setdefault(self.name, {})
            if recording.hidden is not None and kept:
                kept = None
            elif recording.hidden is not None:
                updates, steps = updates - 1, steps - SPARED
        size = windowed.default_window(live, period)
        windows = recording.options.tiling.windows(gather.samples.shape, size)
        noise = gather.window_noise(windows.size[-1])
        settings = Settings(period, niter=updates, ncg=steps, pocs=policy.closing_pocs, noise=noise)
        watch = Watch.at_hand()
        runs = windowed.mwni(gather.samples, live, windows, settings, watch, gather.shifts, kept)
        return Predicted((whole := last(runs))[gather.wanted], rough_variance(gather, whole))

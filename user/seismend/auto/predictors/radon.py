"""A sparse Radon transform in midpoint gathers, for near offsets and wide gaps."""

import numpy as np

from seismend.auto.corrections.flattening import flattening_of, hyperbola_in
from seismend.auto.predictors.gather import GatherPredictor, SparseGather
from seismend.auto.predictors.predictor import Predicted
from seismend.auto.recording import Recording
from seismend.solvers.scattered.velocity_scan import scan_velocity
from seismend.solvers.sparse_radon import radon


class Radon(GatherPredictor):
    forms = screens_on = ("line",)
    for_gaps = has_variance = True
    on_nodes = denoises = False
    ignores = ("win", "overlap")

    def suits(self, recording: Recording) -> bool:
        """A single gather may be a midpoint's, or a shot over flat layers; the test shows that."""
        if recording.noise or recording.policy.radon_in not in (None, self.domain.name):
            return False
        return recording.geometry.prestack or hyperbola_in(recording) is not None

    def fill(self, gather: SparseGather) -> Predicted:
        recording, section = gather.recording, gather.section
        if not recording.geometry.prestack:
            return _on_a_grid(gather)
        traces = recording.read(section.known)[:, slice(*recording.times)]
        offsets = recording.geometry.offsets(section.known)
        some = section.targets[np.unique(section.target_cells, return_index=True)[1]]
        targets = recording.geometry.offsets(gather.rows[some])
        covariance = recording.covariance
        velocity = covariance.model.velocity_at(covariance.coordinates[section.known])
        return Predicted(*radon(traces, offsets, targets, recording.period, velocity))


def _on_a_grid(gather: SparseGather) -> Predicted:
    """The offsets are the user's with `method=`. Otherwise they count from the gather's apex."""
    recording, known = gather.recording, gather.section.known
    wanted = known[0] - gather.section.known_cells[0] + np.flatnonzero(gather.wanted)
    origin, step = recording.options.offsets
    if not recording.options.method and (hyperbola := hyperbola_in(recording)):
        origin, step = -hyperbola.apex, 1
    traces, flattening = recording.read(known), flattening_of(recording)
    if flattening:
        traces = flattening.restore(traces, known)
    offsets, targets = origin + step * known, origin + step * wanted
    velocity = scan_velocity([(traces, np.abs(offsets))], gather.period, 0)
    mean, variance = radon(traces, offsets, targets, recording.period, velocity)
    if flattening:
        mean, variance = (
            flattening.remove(mean, wanted),
            flattening.remove_variance(variance, wanted),
        )
    times = slice(*recording.times)
    return Predicted(mean[:, times], variance[:, times])

"""A sparse Radon transform in midpoint gathers, for near offsets and wide gaps."""

import numpy as np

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
        return recording.policy.radon_in in (None, self.domain.name) and not recording.noise

    def fill(self, gather: SparseGather) -> Predicted:
        recording, section = gather.recording, gather.section
        traces = recording.read(section.known)[:, slice(*recording.times)]
        cells = np.flatnonzero(gather.wanted)
        if not recording.geometry.prestack:  # the user says that the axis is the offset
            origin, step = recording.options.offsets
            first = origin + step * (section.known[0] - section.known_cells[0])
            offsets, targets = first + step * section.known_cells, first + step * cells
            gathers = [(traces, np.abs(offsets))]
            velocity = scan_velocity(gathers, gather.period, recording.times[0])
        else:
            offsets = recording.geometry.offsets(section.known)
            some = section.targets[np.unique(section.target_cells, return_index=True)[1]]
            targets = recording.geometry.offsets(gather.rows[some])
            covariance = recording.covariance
            velocity = covariance.model.velocity_at(covariance.coordinates[section.known])
        mean, variance = radon(traces, offsets, targets, recording.period, velocity)
        return Predicted(mean, variance)

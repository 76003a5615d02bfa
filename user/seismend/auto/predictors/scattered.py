"""Kriging at the true coordinates, on all axes at once. It reaches any target."""

from collections.abc import Callable

import numpy as np

from seismend.arrays import Array
from seismend.auto.predictors.predictor import Predicted, Predictor
from seismend.auto.recording import Recording
from seismend.gathers.progress import in_parts
from seismend.solvers.scattered.kriging import krige

BLOCK = 300_000  # the most samples of targets that share their neighbours; it bounds the memory


class Scattered(Predictor):
    screens_on = ("points",)
    is_fallback = True
    ignores = ("win", "overlap")

    def suits(self, recording: Recording) -> bool:
        """Where time is short, it is needed only against aliases."""
        if recording.live.sum() < recording.policy.fewest_to_krige:
            return False
        in_time = self.method not in recording.policy.if_needed
        return in_time or recording.is_checkered or recording.is_aliased_survey

    def predict(self, recording: Recording, rows: Array) -> Predicted:
        covariance = recording.covariance
        at = recording.covariance.coordinates
        noise = recording.steady.spectrum if recording.steady else None
        mean, variance = np.zeros((2, len(rows), recording.length), np.float32)

        def fill(block: Array, near: Array) -> None:
            found = krige(covariance.model, recording.read(near), at[near], at[rows[block]], noise)
            mean[block], variance[block] = found

        by_blocks(fill, recording, rows)
        return Predicted(mean, variance)


def by_blocks(fill: Callable[[Array, Array], None], recording: Recording, rows: Array) -> None:
    """Calls `fill` with each block of the `rows`, and its live neighbours, the nearest first."""
    covariance = recording.covariance
    known = covariance.known
    points = covariance.points(rows)
    neighbours = covariance.neighbours
    usable = recording.live[known]
    most = max(BLOCK // recording.length, 32)
    if recording.halo is not None and recording.policy.neighbourhoods and len(rows) <= most:
        blocks = [np.arange(len(rows))]  # a region of held-out traces
    else:
        blocks = neighbours.blocks(points, covariance.effort.core, most)
    in_parts(lambda block: fill(block, known[neighbours.of(points[block], usable)]), blocks)

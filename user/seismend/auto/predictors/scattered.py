"""Kriging at the true coordinates, on all axes at once. It reaches any target."""

from collections.abc import Callable

import numpy as np

from seismend.arrays import Array
from seismend.auto.predictors.base import Predicted, Predictor, no_windows
from seismend.auto.predictors.difficulty import DEAR, is_aliased_survey
from seismend.auto.recording import Recording
from seismend.gathers.progress import in_parts
from seismend.solvers.scattered.kriging import krige

BLOCK = 300_000  # the most samples of targets that share their neighbours; it bounds the memory
FEWEST = 20  # live traces of a grid, from which the lengths of its covariance can be learnt


class Scattered(Predictor):
    def suits(self, recording: Recording) -> bool:
        """A grid of one or two axes has quicker predictors that do better."""
        if not (shape := recording.geometry.shape):
            return True
        if len(shape) < 3 or recording.live.sum() <= FEWEST:
            return False
        in_time = recording.options.effort != "quick"
        return in_time or recording.is_checkered or is_aliased_survey(recording)

    def check(self, recording: Recording) -> None:
        no_windows(self, recording)

    def cost(self, recording: Recording) -> float:
        return DEAR if recording.geometry.shape else 1

    def is_last_resort(self, recording: Recording) -> bool:
        return not recording.geometry.shape

    def is_pilot(self, recording: Recording) -> bool:
        return True

    def predict(self, recording: Recording, rows: Array) -> Predicted:
        covariance = recording.covariance
        at = recording.covariance.coordinates
        mean, variance = np.zeros((2, len(rows), recording.length), np.float32)

        def fill(block: Array, near: Array) -> None:
            found = krige(covariance.model, recording.read(near), at[near], at[rows[block]])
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
    if recording.halo is not None and recording.geometry.dimensions > 2 and len(rows) <= most:
        blocks = [np.arange(len(rows))]  # a region of held-out traces
    else:
        blocks = neighbours.blocks(points, covariance.effort.core, most)
    in_parts(lambda block: fill(block, known[neighbours.of(points[block], usable)]), blocks)

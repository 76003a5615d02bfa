"""Several events at once, at the true coordinates: steep planes and diffractions."""

import numpy as np

from seismend.arrays import Array
from seismend.auto.predictors.predictor import Predicted, Predictor
from seismend.auto.predictors.scattered import by_blocks
from seismend.auto.recording import Recording
from seismend.solvers.scattered.several_dips import krige_dips

SEVERAL = 0.008  # share of the signal that one event at a time must miss, for more to be sought
NOISE_MISSED = 1.15  # times a trace's own noise, since that of its neighbours is missed too
FEWEST = 60  # live traces, below which several dips cannot be told apart


class Dips(Predictor):
    def suits(self, recording: Recording) -> bool:
        noise = min(recording.noise_share, 1)
        missed = recording.missed - NOISE_MISSED * noise
        return recording.live.sum() >= FEWEST and missed > SEVERAL * (1 - noise)

    def predict(self, recording: Recording, rows: Array) -> Predicted:
        model = recording.covariance.model
        at = recording.covariance.coordinates
        mean = np.zeros((len(rows), recording.length), np.float32)
        count, overlap = recording.policy.effort.dips

        def fill(block: Array, near: Array) -> None:
            near = near[:count]
            mean[block] = krige_dips(
                model, recording.read(near), at[near], at[rows[block]], overlap
            )

        by_blocks(fill, recording, rows)
        return Predicted(mean)

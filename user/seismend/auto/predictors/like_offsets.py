"""The weighted mean of the recorded traces at a like offset, from the nearest midpoints.

Beside the source, a raw trace is far louder than the next channel and has another wavelet. It is
most like the trace that lies as near to the next source.
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.corrections.correction import blinded
from seismend.auto.predictors.predictor import Predicted, Predictor
from seismend.auto.recording import Recording
from seismend.gathers.filters import smooth
from seismend.geometry.search import Search

NEAREST = 8  # traces in a mean; more cancel more of what is their own, and blur more
SEARCHED = 3 * NEAREST  # so that enough are left where some are held out
STRETCH = 10  # a step in offset counts as much as so many in midpoint
SOFTENING = 0.5  # trace spacings added to each distance, so that no one neighbour decides alone


class LikeOffsets(Predictor):
    def suits(self, recording: Recording) -> bool:
        """It gains only beside the source, where `validation/beside_source.py` tries it."""
        return False

    def predict(self, recording: Recording, rows: Array) -> Predicted:
        near, weights = _neighbours(recording, rows)
        mean, power = np.zeros((2, len(rows), recording.length), np.float32)
        # Amplitudes are averaged as recorded, since a correction would take a target's from the
        # next channels.
        blind = blinded(recording.removed, recording.hidden)
        for others, weight in zip(near.T, weights.T, strict=True):
            traces = recording.as_recorded(others)
            for correction in blind:
                traces = correction.remove(traces, rows)
            mean += weight[:, None] * traces
            power += weight[:, None] * np.square(traces)
        scatter = smooth((power - np.square(mean)).clip(0), round(2 * recording.period), 1)
        return Predicted(mean, scatter, weights.sum(axis=1) > 0)


def _neighbours(recording: Recording, rows: Array) -> tuple[Array, Floats]:
    """The live rows that are most like each of the `rows`, and their weights, which sum to one."""
    geometry, whole = recording.geometry, recording.root

    def points(some: Array) -> Array:
        return np.column_stack([STRETCH * geometry.offsets(some), geometry.coordinates[some, :2]])

    known = np.flatnonzero(whole.live)
    if LikeOffsets not in whole.cache:
        whole.cache[LikeOffsets] = Search(points(known))
    apart, near = whole.cache[LikeOffsets].nearest(points(rows), min(SEARCHED, len(known)))
    apart[~recording.live[known[near]] | (known[near] == rows[:, None])] = np.inf
    first = np.argsort(apart, axis=1, kind="stable")[:, :NEAREST]
    weights = (np.take_along_axis(apart, first, 1) + SOFTENING) ** -2
    weights /= weights.sum(axis=1, keepdims=True) + 1e-300
    return known[np.take_along_axis(near, first, 1)], weights.astype(np.float32)

"""The amplitude that new traces keep of the signal, from stacks of held-out traces.

A recorded trace is signal and noise, so its prediction seems too weak beside it. In the product of
two different traces the noise cancels, as it does in a stack. The ratio is the product of each
prediction with the stack of its hidden neighbours, over that of the recorded trace with the same.
"""

import math

import numpy as np

from seismend.arrays import Array
from seismend.assessing.amplitudes import expected_ratio, flattened
from seismend.auto.estimate import Estimate
from seismend.auto.recording import Recording
from seismend.auto.validation.validation import Test
from seismend.geometry.search import Search

STACKED = 8  # held-out traces in a stack; farther ones hold other signal
MOST = 1500  # held-out traces that are used
SURE = 5  # standard errors, by which the stacks must hold signal


def amplitude_of(estimate: Estimate, energies: Array) -> float | None:
    """Of new traces with these rows of `Estimate.energies`, over the signal's.

    The energies count all that is not known to be noise as signal, and so give the least that it
    can be. Stacks say more only of targets that are like the held-out traces.
    """
    least, tests, recording = expected_ratio(energies), estimate.filler.tests, estimate.recording
    if least is None or not tests or estimate.filler.tested is not recording:
        return least
    test = max(tests, key=lambda x: x.split.targets.sum())
    if test.split.is_gap or not estimate.is_tested:
        return min(least, 1)
    return min(max(least, in_stacks(recording, test)), 1)


def in_stacks(recording: Recording, test: Test) -> float:
    """Zero, if the stacks hold no signal that is sure."""
    if test.amplitude is not None:
        return test.amplitude
    rows, first = np.unique(test.held.rows[:MOST], return_index=True)
    recorded, predicted = test.truth[first], test.blended(recording)[first]
    covariance, judged = recording.covariance, slice(*recording.options.judged)
    offsets, velocity = recording.geometry.offsets(rows), covariance.model.velocity
    sizes = np.linalg.norm(recorded, axis=1, keepdims=True) + 1e-30
    recorded, predicted = (
        flattened(x / sizes, offsets, velocity)[:, judged] for x in (recorded, predicted)
    )
    products = []
    for fold in test.split.folds:  # a prediction holds the noise of all but its own fold's traces
        mine = np.flatnonzero(np.isin(rows, fold.scored))
        if len(mine) > 1:
            points = covariance.points(rows[mine])
            near = mine[Search(points).nearest(points, min(STACKED + 1, len(mine)))[1]]
            stacks = np.einsum("ij,ijt->it", near != mine[:, None], recorded[near])
            products.append([np.vecdot(x[mine], stacks) for x in (predicted, recorded)])
    if not products:
        return 0.0
    kept, signal = np.hstack(products)
    is_sure = signal.sum() > SURE * signal.std() * math.sqrt(2 * len(signal))
    return float(kept.sum() / signal.sum()) if is_sure else 0.0

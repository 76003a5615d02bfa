"""The moveout of the strongest event in each segment of a few hundred neighbouring traces.

It is the one along which the traces stack best: found by a scan over each of its main terms, and
then by Gauss-Newton steps on all.
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.kernels import moveout_scan as kernels
from seismend.runtime.simd import LANES

REACH = 1.0  # of a scan: periods of delay at one standard deviation of a term
HIGHEST = 1.6  # times the dominant frequency; higher ones are weak, and more often aliased
STEPS = 4
RIDGE = 0.02  # holds the terms that the neighbours' coordinates hardly tell apart
PREFERENCE = 0.3  # for no moveout; it decides between an event and its aliases


def steer(spectra: Array, omega: Floats, terms: Array, scanned: int, period: float) -> Array:
    """The coefficients of `terms` (traces, terms) in each segment's delay: (terms, segments).

    The terms have no mean and unit variance, and the first `scanned` are scanned.
    """
    bins, count = int((omega < HIGHEST * 2 * np.pi / period).sum()), len(terms)
    moveout = np.zeros((spectra.shape[1], terms.shape[1]), np.float32)
    if bins < 2:
        return moveout.T
    width, length = count + -count % LANES, 2 * np.pi / float(omega[1])
    parts = np.zeros((len(moveout), bins - 1, 2, width), np.float32)
    parts[..., :count] = spectra[..., None].view(np.float32)[:, :, 1:bins].transpose(1, 2, 3, 0)
    rows, inverse = np.zeros((2, terms.shape[1], width), np.float32)
    rows[:, :count] = terms.T
    inverse[:, :count] = (
        np.linalg.inv(terms.T @ terms + RIDGE * count * np.eye(len(rows))) @ terms.T
    )

    step, trials = REACH / kernels.TRIALS, np.arange(-kernels.TRIALS, kernels.TRIALS + 1)
    preferences = (1 / (1 + PREFERENCE * step * np.abs(trials))).astype(np.float32)
    for _ in range(min(scanned, 2)):
        kernels.scan(parts, rows, scanned, step * period / length, preferences, moveout)
    kernels.refine(parts, rows, inverse, count, STEPS, period / 8 / length, moveout)
    return np.asarray(length * moveout.T)

"""The moveout of the strongest event in each segment of a few hundred neighbouring traces.

It is the one along which the traces stack best: found by a scan over each of its main terms, and
then by Gauss-Newton steps on all.
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.solvers.scattered.segments import phases

REACH, TRIALS = 1.0, 17  # of a scan: periods of delay at one standard deviation of a term
STEPS = 4
RIDGE = 0.02  # holds the terms that the neighbours' coordinates hardly tell apart
PREFERENCE = 0.3  # for no moveout; it decides between an event and its aliases


def steer(spectra: Array, omega: Floats, terms: Array, scanned: int, period: float) -> Array:
    """The coefficients of `terms` (traces, terms) in each segment's delay: (terms, segments).

    The terms have no mean and unit variance, and the first `scanned` are scanned.
    """
    band = (omega > 0) & (omega < 1.6 * 2 * np.pi / period)
    spectra, omega = np.ascontiguousarray(spectra[..., band].T), omega[band, None, None]
    terms = terms.astype(np.float32)
    found = np.zeros((terms.shape[1], spectra.shape[1]), np.float32)

    def flattened() -> Array:
        return np.asarray(spectra * phases(omega * (terms @ found).T))

    trials = np.linspace(-REACH, REACH, TRIALS, dtype=np.float32)
    for term in [*range(scanned)] * min(scanned, 2):
        found[term] = 0
        beams = flattened() @ phases(omega * np.outer(terms[:, term], period * trials))
        power = np.square(np.abs(beams)).sum(axis=0) / (1 + PREFERENCE * np.abs(trials))
        found[term] = period * trials[power.argmax(axis=1)] * power.any(axis=1)

    inverse = np.linalg.inv(terms.T @ terms + RIDGE * len(terms) * np.eye(len(found)))
    for _ in range(STEPS):
        flat = flattened()
        stack = flat.mean(axis=2, keepdims=True)
        late = -(omega * (flat * stack.conj()).imag).sum(axis=0)
        stiffness = np.square(omega * np.abs(stack)).sum(axis=0) + 1e-30
        step = inverse @ (terms.T @ (late / stiffness).T)
        found += step.clip(-period / 8, period / 8)
    return found

"""The steering of scattered traces, against its plain twin and a known moveout."""

import numpy as np
import pytest

from seismend.solvers.scattered import steering

PERIOD = 10.0
OMEGA = (2 * np.pi * np.arange(14) / 40).astype(np.float32)


def plain_steer(spectra, terms, scanned):
    band = (OMEGA > 0) & (steering.HIGHEST * 2 * np.pi / PERIOD > OMEGA)
    spectra, omega = spectra[..., band].T, OMEGA[band, None, None]
    found, trials = np.zeros((terms.shape[1], spectra.shape[1])), np.linspace(-1, 1, 17)

    def flattened():
        return spectra * np.exp(1j * omega * (terms @ found).T)

    for term in [*range(scanned)] * min(scanned, 2):
        found[term] = 0
        beams = flattened() @ np.exp(1j * omega * np.outer(terms[:, term], PERIOD * trials))
        power = np.square(np.abs(beams)).sum(axis=0) / (1 + steering.PREFERENCE * np.abs(trials))
        found[term] = PERIOD * trials[power.argmax(axis=1)]
    normal = terms.T @ terms + steering.RIDGE * len(terms) * np.eye(len(found))
    for _ in range(steering.STEPS):
        stack = flattened().mean(axis=2, keepdims=True)
        late = -(omega * (flattened() * stack.conj()).imag).sum(axis=0)
        late /= np.square(omega * np.abs(stack)).sum(axis=0)
        found += np.linalg.solve(normal, terms.T @ late.T).clip(-PERIOD / 8, PERIOD / 8)
    return found


@pytest.mark.parametrize("traces", [64, 121])
def test_steering_finds_the_moveout_as_its_twin_does(traces):
    random = np.random.default_rng(traces)
    terms = random.normal(size=(traces, 4))
    terms = (terms - terms.mean(axis=0)) / terms.std(axis=0)
    moveout = random.uniform(-1, 1, (4, 9)) * [[4], [2], [0.5], [0.5]]
    spectra = np.exp(-1j * (terms @ moveout)[..., None] * OMEGA) * random.normal(size=(9, 14))
    spectra = (spectra + 0.2 * random.normal(size=spectra.shape)).astype(np.complex64)
    found = steering.steer(spectra, OMEGA, terms, 2, PERIOD)
    assert found == pytest.approx(plain_steer(spectra, terms, 2), abs=1e-3)
    assert found == pytest.approx(moveout, abs=0.15)


def test_silent_segments_get_no_moveout():
    terms = np.linspace(-1.7, 1.7, 20)[:, None]
    assert not steering.steer(np.zeros((20, 3, 14), np.complex64), OMEGA, terms, 1, PERIOD).any()

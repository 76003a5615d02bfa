"""Kriging at true coordinates, against dense NumPy solves."""

import numpy as np
import pytest

from seismend.solvers.scattered import kriging, lengths
from seismend.solvers.scattered.segments import Segments
from seismend.solvers.scattered.space import Space, covariance, distances
from support.surveys import earth


@pytest.fixture
def problem(rng):
    points = 3 * rng.random((70, 2))
    kernel = covariance(np.linalg.norm(points[:, None] - points, axis=2))
    white = rng.standard_normal((2, 60, 8, 2)) @ [1, 1j]
    spectra = np.linalg.cholesky(kernel[:60, :60]) @ white[0] + white[1] * np.logspace(-1.7, 0, 8)
    return kernel, spectra.astype(np.complex64)


def test_mean_and_variance_are_those_of_a_dense_solve(problem):
    kernel, spectra = problem
    fit, cross = kriging.Fit(kernel[:60, :60], spectra), kernel[60:, :60]
    mean, variance = fit.predict(cross)
    for i, column in enumerate(spectra.T):
        system = kernel[:60, :60] + kriging.SHARES[fit.share[i]] * np.eye(60)
        scale = np.vdot(column, np.linalg.solve(system, column)).real / 60
        unexplained = 1 - np.diag(cross @ np.linalg.solve(system, cross.T))
        np.testing.assert_allclose(mean[:, i], cross @ np.linalg.solve(system, column), atol=2e-3)
        np.testing.assert_allclose(variance[:, i], scale * unexplained, rtol=0.02)


def test_newton_steps_find_the_lengths_of_a_random_field(rng):
    true, at = np.array([0.5, 4.0, 1.0]), np.column_stack([4 * rng.random((150, 2)), np.zeros(150)])
    kernel = covariance(distances(at / true, at / true)) + 1e-3 * np.eye(150)
    spectra = np.linalg.cholesky(kernel) @ (rng.standard_normal((150, 40, 2)) @ [1, 1j])
    found = lengths.fitted(Space(False, np.ones(3)), [(at, spectra.astype(np.complex64))], 6)
    np.testing.assert_allclose(found.lengths, true, rtol=0.2)


def test_only_the_lengths_of_the_offsets_direction_are_held_long(rng):
    at = 100 * rng.random((50, 4))
    guess = Space.first_guess(at, True).lengths
    held = Space(True, guess / 10).blind_to_direction(at, 0.5)
    np.testing.assert_allclose(held.lengths / guess, [0.1, 0.1, 0.5, 0.5, 0.1, 0.5, 0.5])
    np.testing.assert_allclose(Space(True, guess).blind_to_direction(at, 0.5).lengths, guess)


def test_the_incoherent_share_is_the_likeliest(problem):
    kernel, spectra = problem
    systems = kernel[:60, :60] + kriging.SHARES[:, None, None] * np.eye(60)
    misfits = np.einsum("ic,sic->sc", spectra.conj(), np.linalg.solve(systems, spectra[None])).real
    costs = 60 * np.log(misfits) + np.linalg.slogdet(systems)[1][:, None]
    assert kriging.Fit(kernel[:60, :60], spectra).share.tolist() == costs.argmin(axis=0).tolist()


def test_leaving_each_out_is_solving_without_it(rng):
    at = 200 * rng.random((50, 2))
    traces = earth(*[at @ [1, 1j]] * 2) + 0.02 * rng.standard_normal((50, 110), "f4")
    model = kriging.Model(Space(False, np.full(2, 90.0)), Segments(110, 40, 20, 21), 10.0)
    steered, points = kriging.Steered(model, traces, at), model.space.scaled(at)
    kernel, spectra = covariance(distances(points, points)), steered.spectra.reshape(50, -1)
    shares = kriging.SHARES[kriging.Fit(kernel, spectra).share]
    systems = kernel[1:, 1:] + shares[:, None, None] * np.eye(49)
    dense = np.linalg.solve(systems, spectra[1:].T[..., None])[..., 0] @ kernel[0, 1:]
    expected = model.segments.paste(
        dense.astype(np.complex64).reshape(1, -1, 21), steered.delays(at[:1])
    )
    found = kriging.leave_each_out(model, traces, at, np.arange(1))[0]
    np.testing.assert_allclose(found, expected, atol=1e-3)

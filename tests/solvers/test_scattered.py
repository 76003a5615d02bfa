"""Kriging at true coordinates, against dense NumPy solves."""

import numpy as np
import pytest

from seismend.solvers.scattered import kriging, lengths
from seismend.solvers.scattered.fit import SHARES, Fit
from seismend.solvers.scattered.neighbourhoods import PROBES, Neighbours
from seismend.solvers.scattered.segments import Segments
from seismend.solvers.scattered.space import Space, covariance
from support.surveys import earth


@pytest.fixture
def problem(rng):
    points = 3 * rng.random((70, 2))
    kernel = covariance(points, points)
    white = rng.standard_normal((2, 60, 8, 2)) @ [1, 1j]
    spectra = np.linalg.cholesky(kernel[:60, :60]) @ white[0] + white[1] * np.logspace(-1.7, 0, 8)
    return kernel, spectra.astype(np.complex64)


def test_mean_and_variance_are_those_of_a_dense_solve(problem):
    kernel, spectra = problem
    fit, cross = Fit(kernel[:60, :60], spectra), kernel[60:, :60]
    mean, variance = fit.predict(cross)
    for i, column in enumerate(spectra.T):
        system = kernel[:60, :60] + SHARES[fit.share[i]] * np.eye(60)
        scale = np.vdot(column, np.linalg.solve(system, column)).real / 60
        unexplained = 1 - np.diag(cross @ np.linalg.solve(system, cross.T))
        np.testing.assert_allclose(mean[:, i], cross @ np.linalg.solve(system, column), atol=2e-3)
        np.testing.assert_allclose(variance[:, i], scale * unexplained, rtol=0.02)


def test_newton_steps_find_the_lengths_of_a_random_field(rng):
    true, at = np.array([0.5, 4.0, 1.0]), np.column_stack([4 * rng.random((150, 2)), np.zeros(150)])
    kernel = covariance(at / true, at / true) + 1e-3 * np.eye(150)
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
    systems = kernel[:60, :60] + SHARES[:, None, None] * np.eye(60)
    misfits = np.einsum("ic,sic->sc", spectra.conj(), np.linalg.solve(systems, spectra[None])).real
    costs = 60 * np.log(misfits) + np.linalg.slogdet(systems)[1][:, None]
    assert Fit(kernel[:60, :60], spectra).share.tolist() == costs.argmin(axis=0).tolist()


def test_leaving_each_out_is_solving_without_it(rng):
    at = 200 * rng.random((50, 2))
    traces = earth(*[at @ [1, 1j]] * 2) + 0.02 * rng.standard_normal((50, 110), "f4")
    model = kriging.KrigingModel(Space(False, np.full(2, 90.0)), Segments(110, 40, 20, 21), 10.0)
    steered, points = kriging.Steered(model, traces, at), model.space.scaled(at)
    kernel, spectra = covariance(points, points), steered.spectra.reshape(50, -1)
    shares = SHARES[Fit(kernel, spectra).share]
    systems = kernel[1:, 1:] + shares[:, None, None] * np.eye(49)
    dense = np.linalg.solve(systems, spectra[1:].T[..., None])[..., 0] @ kernel[0, 1:]
    expected = model.segments.paste(
        dense.astype(np.complex64).reshape(1, -1, 21), steered.delays(at[:1])
    )
    found = kriging.leave_each_out(model, traces, at, np.arange(1))[0]
    np.testing.assert_allclose(found, expected, atol=1e-3)


@pytest.mark.parametrize("count", [1, 2, 8, 17, 45])
def test_inverses_are_those_of_a_dense_matrix(rng, count):
    """With a repeated trace, and one that is like no other."""
    points = 3 * rng.random((count, 2))
    points[-1], points[count // 2] = 1e4, points[0]
    kernel, spectra = covariance(points, points), rng.standard_normal((count, 38), "f4").view("c8")
    fit, shares, weights = Fit(kernel, spectra), np.array([12, 20, 12]), np.float32([1, 2, 3])
    inverses = np.linalg.inv(kernel + SHARES[:, None, None] * np.eye(count))
    np.testing.assert_allclose(fit.basis.T @ fit.basis, np.eye(count), atol=2e-6)
    expected = np.tensordot(weights, inverses[shares], 1)
    np.testing.assert_allclose(fit.inverse(shares, weights), expected, atol=1e-5 * expected.max())
    diagonals = np.diagonal(inverses[fit.share], axis1=1, axis2=2)
    np.testing.assert_allclose(fit.inverse_diagonal(), diagonals.T, rtol=1e-3)


def test_the_covariance_is_materns(rng):
    a, b = (rng.random((n, 3)) * np.logspace(-3, 2, n)[:, None] for n in (30, 21))
    r = np.linalg.norm(a[:, None] - b, axis=2)
    np.testing.assert_allclose(covariance(a, b), (1 + r + r**2 / 3) * np.exp(-r), 0, 1e-13)


def test_a_target_that_lies_apart_from_its_block_gets_its_own_neighbours(rng):
    known, block = 10 * rng.random((3000, 2)), 4 + rng.random((4 * PROBES, 2))
    block[1] = 6.5, 6.5
    own = np.argsort(np.linalg.norm(known - block[1], axis=1))[:3]
    assert np.isin(own, Neighbours(known, 120).of(block)).all()


@pytest.mark.parametrize(("length", "bins"), [(8, 5), (44, 19)])
def test_segments_are_cut_and_pasted_as_by_a_dense_transform(rng, length, bins):
    segments, traces = Segments(75, length, length // 2, bins), rng.standard_normal((3, 75), "f4")
    delays = rng.uniform(-9, 9, (3, len(segments.middles))) * [[0], [1], [30]]
    starts = (segments.middles + length // 2 + np.rint(delays).astype(int)).clip(0, 75 + length)
    at = np.arange(3)[:, None, None], starts[..., None] + np.arange(length)
    turns = np.exp(1j * (delays - np.rint(delays))[..., None] * segments.omega)
    pieces = np.pad(traces, ((0, 0), (length, length)))[at] * segments.taper
    spectra = np.fft.rfft(pieces)[..., :bins] * turns
    np.testing.assert_allclose(segments.cut(traces, delays), spectra, atol=1e-4)

    def pasted(pieces):
        sums = np.zeros((2, 3, 75 + 2 * length))
        np.add.at(sums[0], at, pieces * segments.taper)
        np.add.at(sums[1], at, np.broadcast_to(segments.taper**2, pieces.shape))
        return (sums[0] / np.maximum(sums[1], 0.1))[:, length:-length]

    expected = pasted(np.fft.irfft(spectra / turns, length))
    np.testing.assert_allclose(segments.paste(spectra, delays), expected, atol=1e-4)
    levels = abs(spectra) @ segments.counts / (length * np.square(segments.taper).sum())
    expected = pasted(levels[..., None] * segments.taper)
    np.testing.assert_allclose(segments.spread(abs(spectra), delays), expected, atol=1e-5)

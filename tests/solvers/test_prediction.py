"""MWNI and Spitz's method."""

from itertools import islice

import numpy as np
import pytest

import seismend
from seismend import SeismendError
from seismend.kernels import gradients, hermitian
from seismend.solvers.mwni import iterative, windowed
from support.gathers import decimated, planes


@pytest.fixture(params=["exact", "iterative"])
def either_solve(request, monkeypatch):
    monkeypatch.setattr(windowed, "MOST_EXACT", 999 if request.param == "exact" else 0)


@pytest.mark.parametrize("n", [1, 8, 13])
def test_hermitian_kernel(rng, n):
    covariance = np.fft.ifft(rng.random((2, 40)))
    places = np.sort(rng.permutation(20)[:n])
    lags, data = (
        (places[:, None] - places) % 40,
        rng.standard_normal((2, n, 2)).view(complex)[..., 0],
    )
    solution, diagonal, sums = (
        np.empty((2, n), complex),
        np.empty((2, n)),
        np.empty((2, 40), complex),
    )
    hermitian.solve(0, 2, covariance, lags, data.copy(), solution, diagonal, sums)
    inverse = np.linalg.inv(covariance[:, lags])
    np.testing.assert_allclose(solution, (inverse @ data[..., None])[..., 0])
    np.testing.assert_allclose(diagonal, np.einsum("bii->bi", inverse).real)
    expected = (np.tril(inverse, -1)[..., None] * (lags[..., None] == np.arange(40))).sum(
        axis=(1, 2)
    )
    np.testing.assert_allclose(sums, expected, atol=1e-12)


@pytest.mark.parametrize("least", [False, True])
def test_conjugate_gradients_reach_the_dense_solution(rng, least):
    live = rng.random((5, 6)) < 0.5
    sampling, count = iterative.Sampling(live), int(live.sum())
    weights = rng.random((2, *sampling.fourier.grid, 8), "f4") / 40
    damping, data = (
        rng.uniform(0.01, 0.1, (2, 1, 8)).astype("f4"),
        rng.standard_normal((2, count, 16), "f4").view("c8"),
    )
    data[..., 7] = 0
    solution = np.zeros_like(data)
    for steps in 2, 30:  # the second starts from the first
        misfits = [*islice(sampling.misfits(weights, damping, data, solution, least), steps)]
        assert not least or (np.diff(misfits, axis=0) <= 1e-6).all()
    lags = np.argwhere(live)[:, None] - np.argwhere(live)
    covariance = np.fft.ifft2(weights, axes=(1, 2), norm="forward")[:, lags[..., 0], lags[..., 1]]
    np.testing.assert_allclose(
        np.einsum("wijf,wjf->wif", covariance, solution) + damping * solution, data, atol=2e-3
    )


def test_stopping_weak_frequencies_early_saves_steps_and_costs_little(rng, monkeypatch):
    truth, live = planes((40, 512), (0.3,)), rng.random((12, 40)) < 0.5
    truth = np.stack([np.roll(truth, k // 2, axis=1) for k in range(0, 24, 2)])
    advance, steps, snrs = gradients.advance, [], []

    def counted(*arguments):
        steps[-1] += 1
        advance(*arguments)

    monkeypatch.setattr(gradients, "advance", counted)
    for slight in 0, iterative.SLIGHT:
        monkeypatch.setattr(iterative, "SLIGHT", slight)
        steps.append(0)
        found = seismend.mwni(truth * live[..., None], win=(512, 40, 12), threads=1)
        snrs.append(seismend.snr(found, truth, live))
    assert steps[1] < 0.9 * steps[0]
    assert snrs[1] > snrs[0] - 0.2


@pytest.mark.usefixtures("either_solve")
def test_only_the_slope_scan_resolves_aliases():
    truth = planes((32, 128), (3,))
    seen = decimated(truth)[0]
    with_scan, without = (
        seismend.snr(seismend.mwni(seen, antialias=x), truth) for x in (True, False)
    )
    assert with_scan > 17 > 5 > without


@pytest.mark.usefixtures("either_solve")
@pytest.mark.parametrize("snr", [None, 6])
def test_too_many_iterations_do_no_harm(snr):
    truth = planes((16, 64))
    seen = seismend.sample(truth, type="random", snr=snr)[0]
    usual, excessive = (
        seismend.snr(seismend.mwni(seen, **settings), truth)
        for settings in ({}, {"niter": 150, "ncg": 200})
    )
    assert excessive > min(usual, 20) - 2


@pytest.mark.parametrize("shape", [(10, 12, 48), (8, 9, 10, 48), (6, 7, 6, 8, 48)])
@pytest.mark.parametrize("pocs", [False, True])
def test_mwni_in_3d_to_5d(shape, pocs):
    truth = planes(shape, (0.5, -1, 0.3, 0.8)[: len(shape) - 1])
    seen = seismend.sample(truth, type="random", keep=35)[0]
    assert seismend.snr(seismend.mwni(seen, pocs=pocs), truth) > 20


@pytest.mark.parametrize("ratio", [2, 3, 4])
def test_spitz_fills_aliased_crossing_events(ratio):
    truth = sum(planes((12 * ratio + 1, 300), (slope,), period=14) for slope in (2.4, 1.5))
    filled = seismend.spitz(truth[::ratio], ratio=ratio)
    assert seismend.snr(filled[:, 40:-40], truth[:, 40:-40]) > 15
    np.testing.assert_array_equal(filled[::ratio], truth[::ratio])


def test_spitz_takes_each_axis_in_turn():
    truth = planes((19, 31, 100), (-0.8, 1.3))
    assert seismend.snr(seismend.spitz(truth[::3, ::2], ratio=(2, 3)), truth) > 17


@pytest.mark.parametrize("traces", [2, 3, 4, 7, 50])
def test_spitz_finds_the_pattern_at_any_size_scale_and_thread_count(traces):
    truth = planes((traces, 90), (0.5,))
    seen = decimated(truth, first=1)[0]
    filled = seismend.spitz(seen, threads=1)
    assert seismend.snr(filled, truth) >= (20 if traces > 4 else seismend.snr(seen, truth))
    assert seismend.snr(seismend.spitz(1e-15 * seen) * 1e15, filled) > 70
    np.testing.assert_array_equal(seismend.spitz(seen, threads=3), filled)


def test_spitz_refuses_irregular_traces():
    with pytest.raises(SeismendError, match="evenly spaced"):
        seismend.spitz(seismend.sample(planes(), type="random")[0])

"""The quick solver for cubes, against plain NumPy and against the truth."""

from dataclasses import replace

import numpy as np
import pytest

import seismend
from seismend.auto.effort import EFFORTS
from seismend.auto.predictors.waves import SHORT_WAVES
from seismend.gathers.filters import smooth
from seismend.kernels import wave_covariance as kernels
from seismend.solvers.linear import linear
from seismend.solvers.mwni.columns import Columns
from seismend.solvers.mwni.plane_waves import WaveTables, nodes_of
from seismend.solvers.noise import NoiseSpectrum
from support.gathers import planes

SILENT = NoiseSpectrum(np.zeros(2))


def covariances(table, ones, others):
    """Shape (slices, ones, others), from the sums of products of cosines and sines."""
    down, along = np.moveaxis(np.argwhere(ones)[:, None] - np.argwhere(others), -1, 0)
    parts = np.moveaxis(table, 2, 1).reshape(-1, 2, ones.shape[0], 2, ones.shape[1])
    parts = parts.swapaxes(2, 3)[..., abs(down), abs(along)]
    across, lengthwise = (np.stack([1 + 0 * x, 1j * np.sign(x)]) for x in (down, along))
    return np.einsum("sabij,aij,bij->sij", parts, across, lengthwise)


def test_the_kernels_against_numpy(rng):
    live, waves = rng.random((5, 6)) < 0.6, WaveTables((5, 6), np.linspace(0.3, 2, 7), 2)
    weights = waves.prior * rng.random((7, waves.prior.shape[1], 3, waves.prior.shape[3]), "f4")
    table, known, wanted = waves.table(weights), nodes_of(live), nodes_of(~live)
    data, (noise, trust) = rng.random((2 * len(known), 21), "f4"), 0.1 + rng.random((2, 21), "f4")
    own, cross = covariances(table, live, live), covariances(table, ~live, live)
    power = own[:, 0, 0].real
    inverse = np.linalg.inv(own + np.multiply.outer(noise, np.eye(len(known))))
    solution = np.einsum("sij,js->si", inverse, data[::2] + 1j * data[1::2])

    found, left = np.empty((2 * len(wanted), 21), "f4"), np.empty((len(wanted), 21), "f4")
    kernels.predict(table, known, data, noise, wanted, found)
    mean = np.einsum("sij,sj->is", cross, solution)
    np.testing.assert_allclose(found[::2] + 1j * found[1::2], mean, atol=1e-3)
    kernels.error_variance(table, known, noise, wanted, left)
    explained = np.einsum("sij,sjk,sik->is", cross, inverse, cross.conj()).real
    np.testing.assert_allclose(left, power - explained, atol=1e-4)

    # Each of the tables of `weigh` gives the product of its matrix with any covariance.
    sums, other = np.empty((2, *table.shape), "f4"), waves.table(weights[::-1].copy())
    kernels.weigh(table, known, data, noise, trust, *sums)
    matrices = np.array([solution[:, :, None] * solution[:, None].conj(), inverse])
    products = np.einsum("ksij,sji->ks", matrices, covariances(other, live, live)).real
    np.testing.assert_allclose((sums * other).sum((2, 4)).reshape(2, -1), trust * products, 2e-3)


@pytest.mark.parametrize("plan", [EFFORTS["quick"].waves, EFFORTS["normal"].waves, SHORT_WAVES])
@pytest.mark.parametrize("shape", [(14, 27, 100), (2, 71, 61)])
def test_aliased_planes_are_filled_far_better_than_linearly(plan, shape):
    truth, live = planes(shape, (0.5, -2.4)), np.zeros(shape[:2], bool)
    live[:, ::2] = True
    seen = truth * live[..., None]
    found = Columns(seen, live, 10, plan, SILENT).fill(~live, with_variance=False)[0]
    assert seismend.snr(found, truth[~live]) > seismend.snr(linear(seen), truth, live) + 6


def test_the_variance_is_greater_in_a_hole(rng):
    truth, live = planes((20, 20, 100), (0.5, -1.4)), rng.random((20, 20)) < 0.7
    hole = np.pad(np.ones((4, 4), bool), 8)
    live &= ~hole
    truth += smooth(rng.standard_normal((20, 2000), "f4"), 4, 4).reshape(truth.shape)
    columns = Columns(truth * live[..., None], live, 10, EFFORTS["normal"].waves, SILENT)
    variance = columns.fill(~live, with_variance=True)[1].mean(axis=1)
    assert variance[hole[~live]].mean() > variance[~hole[~live]].mean() > 0


def test_crowded_empty_and_silent_windows():
    truth, live = planes((30, 60, 80), (0.5, -0.4)), np.zeros((30, 60), bool)
    truth[..., :30], live[:, :16], live[10, 7] = 0, True, False
    columns = Columns(truth * live[..., None], live, 10, EFFORTS["quick"].waves, SILENT)
    filled = np.zeros_like(truth)
    filled[~live] = columns.fill(~live, with_variance=False)[0]
    assert seismend.snr(filled[10, 7], truth[10, 7]) > 15
    assert np.isfinite(filled).all()
    assert not filled[:, -1].any()


def test_events_that_run_off_the_record_are_filled_up_to_its_ends(rng):
    """Zeros beyond the ends would put a flat edge into the windows there."""
    wave = np.convolve(rng.standard_normal(200), [-1, -2, 1, 4, 1, -2, -1]).astype("f4")
    truth = wave[60 + np.arange(80) + np.arange(24)[:, None, None] - np.arange(24)[:, None]]
    live = rng.random((24, 24)) < 0.5
    columns = Columns(truth * live[..., None], live, 5, EFFORTS["normal"].waves, SILENT)
    found, ends = columns.fill(~live, with_variance=False)[0], [0, 1, -2, -1]
    assert seismend.snr(found[:, ends], truth[~live][:, ends]) > 25


def test_a_column_finds_an_event_that_its_neighbour_lacks(rng):
    truth = np.concatenate([planes((11, 40, 100), (0.5, x)) for x in (1.5, -2)], axis=1)
    live = rng.random((11, 80)) < 0.5
    plan, filled = replace(EFFORTS["normal"].waves, run=20), np.zeros_like(truth)
    filled[~live] = Columns(truth * live[..., None], live, 10, plan, SILENT).fill(~live, False)[0]
    assert seismend.snr(filled[:, 47:], truth[:, 47:], live[:, 47:]) > 35

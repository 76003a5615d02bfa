"""The kernels of kriging and editing, against plain NumPy."""

import numpy as np

from seismend.kernels import kriging_loops, medians, stacking, wave_covariance


def triangles(samples, hop):
    """Of each node, as (nodes, samples)."""
    nodes = np.arange(-(-samples // hop) + 1)[:, None]
    return np.maximum(1 - abs((np.arange(samples) + 0.5) / hop - nodes), 0)


def test_neighbours_stand_in_for_one_that_an_event_misses(rng):
    moved, nearness = rng.standard_normal((2, 3, 21), "f4"), rng.random((2, 3), "f4")
    reached = (rng.random(moved.shape) < 0.6).astype("f4")
    weights = reached * nearness[..., None]
    mean = (weights * moved).sum(axis=1, keepdims=True) / (weights.sum(axis=1)[:, None] + 1e-30)
    expected = np.where(reached, moved, mean)
    kriging_loops.stand_in(moved, reached, nearness)
    np.testing.assert_allclose(moved, expected, atol=1e-6)


def test_kriging_systems_give_the_inverse_the_weights_and_the_variance(rng):
    at = np.array([[-3, -1, 2, 5, 0], [1, 2, 4, 7, 0]])
    lags = abs(at[:, :, None] - at[:, None])
    table = np.exp(-np.arange(9)[:, None] / (1 + 9 * rng.random(11)))
    inverses, found, determinants = np.empty((2, 10, 11)), np.empty((2, 5, 11)), np.empty((2, 11))
    kriging_loops.solve(table, lags, inverses, found, determinants)
    found, full = np.moveaxis(found, -1, 1), np.moveaxis(table[lags], -1, 1)
    inverse, cross = np.linalg.inv(full[..., :4, :4]), full[..., 4, :4]
    weights, (i, j) = np.einsum("tmij,tmj->tmi", inverse, cross), np.tril_indices(4)
    np.testing.assert_allclose(inverses.swapaxes(1, 2), inverse[..., i, j], atol=1e-10)
    np.testing.assert_allclose(found[..., :4], weights, atol=1e-10)
    np.testing.assert_allclose(found[..., 4], 1 - (weights * cross).sum(axis=-1))
    np.testing.assert_allclose(determinants, np.linalg.det(full[..., :4, :4]))


def test_products_and_weighted_sums_under_triangles(rng):
    band, hats = rng.standard_normal((3, 4, 47), "f4"), triangles(47, 10)
    sums, energies = np.zeros((len(hats), 3, 10)), np.zeros(len(hats))
    kriging_loops.products(band, hats[1, :10].astype("f4"), sums, energies)
    full, (i, j) = np.einsum("ns,tis,tjs->ntij", hats, band, band), np.tril_indices(4)
    np.testing.assert_allclose(sums, full[..., i, j] * (1 + (i != j)), atol=1e-5)
    np.testing.assert_allclose(energies, np.einsum("ntii->n", full), rtol=1e-6)

    weights, found = rng.random((3, 5, len(hats)), "f4"), np.ones((2, 3, 47), "f4")
    kriging_loops.add_weighted(band, hats[1, :10].astype("f4"), weights, found)
    spread = weights @ hats
    expected = (spread[:, :4] * band).sum(axis=1), spread[:, 4] * np.square(band).mean(axis=1)
    np.testing.assert_allclose(found - 1, expected, atol=1e-5)


def test_stacking_along_hyperbolas(rng):
    traces, offsets = rng.standard_normal((5, 40), "f4"), 10 * rng.random(5, "f4")
    times, slowness = np.arange(0, 44, 1.7, "f4"), 3 * rng.random((4, 26), "f4")
    sums = np.zeros((2, 4, 26), "f4")
    stacking.along_hyperbolas(traces, offsets, times, slowness, 3.0, sums)
    arrivals = np.hypot(times, offsets[:, None, None] * slowness) - 3
    nearest = np.floor(arrivals + 0.5).clip(0, 40).astype(int)
    values = np.pad(traces, ((0, 0), (0, 1)))[np.arange(5)[:, None, None], nearest]
    np.testing.assert_allclose(sums, [values.sum(axis=0), (values**2).sum(axis=0)], atol=1e-5)


def test_pilots_are_stacked_after_moveout_and_delays(rng):
    padded = np.pad(rng.standard_normal((5, 40), "f4"), ((0, 0), (1, 1)))
    near, weights = rng.integers(0, 5, (3, 4)), rng.random((3, 4), "f4")
    squares, slowness = 200 * rng.standard_normal((3, 4), "f4"), rng.random(40, "f4")
    leaving, arriving = 9 * rng.random(3, "f4"), 9 * rng.random((3, 4), "f4")
    out = np.zeros((3, 40), "f4")
    stacking.pilots(padded, near, weights, squares, slowness, leaving, arriving, out)
    times = leaving[:, None, None] + np.arange(40)
    arrivals = np.sqrt((times**2 + squares[..., None] * slowness**2).clip(0)) - arriving[..., None]
    values = padded[near[..., None], np.rint(arrivals).clip(-1, 40).astype(int) + 1]
    np.testing.assert_allclose(out, (weights[..., None] * values).sum(axis=1), atol=1e-5)


def test_mixing_rows_and_rescaling_weights(rng):
    fitted, expected = rng.random((2, 5, wave_covariance.CACHED + 21), "f4") ** 9
    pool, mixed = np.triu(np.tril(rng.random((4, 5), "f4"), 2)), np.empty_like(fitted[:4])
    wave_covariance.banded_product(pool, fitted, mixed)
    np.testing.assert_allclose(mixed, pool @ fitted, rtol=1e-5, atol=1e-30)
    for power in 1, 2:
        weights = np.full_like(mixed, 2)
        wave_covariance.rescale(pool, -fitted, expected, power, weights)
        ratio = (mixed / (pool @ expected + 1e-20)).clip(1e-3, 1e3)
        np.testing.assert_allclose(weights, 2 * ratio**power, rtol=1e-4)


def test_medians_among_neighbours(rng):
    values, found = rng.random((9, 21), "f4"), np.empty((2, 21), "f4")
    medians.among(0, 2, values, np.array([[3, 1, 8, 0, 5], [2, -1, 7, 4, 6]]), found)
    np.testing.assert_array_equal(found[0], np.median(values[[3, 1, 8, 0, 5]], axis=0))
    np.testing.assert_array_equal(found[1], np.sort(values[[2, 7, 4, 6]], axis=0)[2])

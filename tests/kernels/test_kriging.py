"""The kernels of both kinds of kriging, against plain NumPy."""

import numpy as np

from seismend.kernels import kriging, plane_waves, stacking


def triangles(samples, hop):
    """Of each node, as (nodes, samples)."""
    nodes = np.arange(-(-samples // hop) + 1)[:, None]
    return np.maximum(1 - abs((np.arange(samples) + 0.5) / hop - nodes), 0)


def test_sweeping_leaves_the_inverse_the_weights_and_the_variance(rng):
    at = np.array([[-3, -1, 2, 5, 0], [1, 2, 4, 7, 0]])
    lags = abs(at[:, :, None] - at[:, None])
    table = np.exp(-np.arange(9)[:, None] / (1 + 9 * rng.random(11)))
    joint, determinants = np.zeros((2, 5, 5, 11)), np.ones((2, 11))
    kriging.sweep(table, lags, joint, determinants)
    joint, full = np.moveaxis(joint, -1, 1), np.moveaxis(table[lags], -1, 1)
    inverse, cross = np.linalg.inv(full[..., :4, :4]), full[..., 4, :4]
    weights = np.einsum("tmij,tmj->tmi", inverse, cross)
    np.testing.assert_allclose(joint[..., :4, :4], -np.tril(inverse), atol=1e-10)
    np.testing.assert_allclose(joint[..., 4, :4], weights, atol=1e-10)
    np.testing.assert_allclose(joint[..., 4, 4], 1 - (weights * cross).sum(axis=-1))
    np.testing.assert_allclose(determinants, np.linalg.det(full[..., :4, :4]))


def test_products_and_weighted_sums_under_triangles(rng):
    band, hats = rng.standard_normal((3, 4, 47), "f4"), triangles(47, 10)
    sums = np.zeros((len(hats), 3, 5, 5))
    kriging.products(band, 10, sums)
    full = np.einsum("ns,tis,tjs->ntij", hats, band, band)
    np.testing.assert_allclose(sums[..., :4, :4], np.tril(full) + np.tril(full, -1), atol=1e-5)

    weights, found = rng.random((3, 5, len(hats)), "f4"), np.ones((2, 3, 47), "f4")
    kriging.add_weighted(band, hats[1, :10].astype("f4"), weights, found)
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


def test_overlapping_segments(rng):
    pieces, weights = rng.random((3, 6, 9), "f4"), rng.random(9, "f4")
    starts, (sums, expected) = rng.integers(0, 22, (3, 6)), np.zeros((2, 2, 3, 30), "f4")
    stacking.overlap(pieces, starts, weights, sums)
    where = np.arange(3)[:, None, None], starts[..., None] + np.arange(9)
    np.add.at(expected[0], where, pieces)
    np.add.at(expected[1], where, np.broadcast_to(weights, pieces.shape))
    np.testing.assert_allclose(sums, expected, atol=1e-5)


def test_rescaling_weights(rng):
    fitted, expected = rng.standard_normal((2, 1, 5, 3, 7), "f4") ** 5
    for power in 1, 2:
        weights = np.full_like(fitted, 2)
        plane_waves.rescale(fitted, expected, power, weights)
        ratio = abs(fitted / expected).clip(1e-3, 1e3)
        np.testing.assert_allclose(weights, 2 * ratio**power, rtol=1e-4)

"""Searches among points, against all their distances."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from seismend.geometry.search import Search, connected

both_ways = pytest.mark.parametrize("kernel", [True, False])


@both_ways
@pytest.mark.parametrize(("points", "axes", "count"), [(1, 1, 1), (5, 2, 9), (300, 5, 40)])
def test_the_nearest_come_in_order_and_none_from_beyond_reach(rng, kernel, points, axes, count):
    known, targets = 4e6 + rng.random((points, axes)), 4e6 + rng.uniform(-1, 2, (50, axes))
    apart = np.linalg.norm(targets[:, None] - known, axis=2)
    for reach in np.inf, 0.9:
        distances, rows = Search(known, kernel).nearest(targets, count, reach)
        ranked = np.pad(np.sort(apart), ((0, 0), (0, count)), constant_values=np.inf)[:, :count]
        np.testing.assert_allclose(distances, np.where(ranked < reach, ranked, np.inf))
        found = np.isfinite(distances)
        np.testing.assert_allclose(np.take_along_axis(apart, rows, 1)[found], distances[found])
        assert not rows[~found].any()


@both_ways
def test_all_within_a_radius_are_found_on_a_lattice_with_repeats(rng, kernel):
    known = np.repeat(np.argwhere(np.ones((12, 9))), 2, axis=0).astype(float)
    apart, search = np.linalg.norm(known[:, None] - known, axis=2), Search(known, kernel)
    radii = rng.choice([0, 1.2, 4.5, 99], len(known))
    inside = np.argwhere(apart <= radii[:, None]).tolist()
    assert sorted(np.transpose(search.within(known, radii)).tolist()) == inside
    pairs = np.argwhere(np.triu(apart <= 1.5, 1)).tolist()
    assert sorted(np.transpose(search.pairs(1.5)).tolist()) == pairs


@pytest.mark.parametrize("links", [0, 300, 900])
def test_clusters_are_the_connected_components(rng, links):
    one, other = rng.integers(0, 700, (2, links))
    graph = coo_array((np.ones(links), (one, other)), shape=(700, 700))
    np.testing.assert_array_equal(connected(700, one, other), connected_components(graph, False)[1])

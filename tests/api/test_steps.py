"""Thresholding, reinsertion and sampling."""

import numpy as np
import pytest

import seismend
from seismend.solvers.thresholds import percentile_levels


def test_soft_and_hard_thresholds():
    values = np.array([-3, -1, 0, 0.5, 2])
    assert seismend.threshold(values, value=1).tolist() == [-2, 0, 0, 0, 1]
    assert seismend.threshold(values, value=1, mode="hard").tolist() == [-3, 0, 0, 0, 2]
    np.testing.assert_allclose(seismend.threshold([3 + 4j, 0, 0.5j], value=1), [2.4 + 3.2j, 0, 0])


@pytest.mark.parametrize("keep", [0.001, 1, 8, 60, 100])
def test_percentile_keeps_exactly_its_share(rng, keep):
    plain = rng.standard_normal(61 * 300, "f4")
    fooling = plain * np.where(np.arange(plain.size) % 61, 1, 1000)
    for values in plain, fooling, plain[:7]:
        kept = np.count_nonzero(abs(values) > percentile_levels(values, keep))
        assert kept == round(values.size * keep / 100)


def test_each_gather_has_its_own_percentile(rng):
    values = rng.standard_normal((2, 10, 20)) * [[[1]], [[1e6]]]
    for dim, counts in (2, [20, 20]), (None, [0, 40]):
        result = seismend.threshold(values, keep=10, dim=dim)
        assert np.count_nonzero(result, axis=(1, 2)).tolist() == counts


def test_insert():
    estimate, data = np.ones((3, 1)), [[5], [0], [9]]
    assert seismend.insert(estimate, data).ravel().tolist() == [5, 1, 9]
    assert seismend.insert(estimate, data, [0, 1, 1]).ravel().tolist() == [1, 0, 9]
    assert seismend.insert(estimate, data, alpha=0.25).ravel().tolist() == [2, 1, 3]
    assert seismend.insert(estimate, [[5], [9]], ratio=2).ravel().tolist() == [5, 1, 9]
    assert (estimate == 1).all()


@pytest.mark.parametrize(
    ("keywords", "kept"),
    [
        ({}, range(0, 90, 2)),
        ({"first": 1, "keep": 0.5}, range(1, 90, 2)),
        ({"keep": 33}, range(0, 90, 3)),
        ({"keep": 40}, [5 * k // 2 for k in range(36)]),
    ],
)
def test_regular_sampling(keywords, kept):
    data, live = seismend.sample(np.ones((90, 2)), **keywords)
    assert np.flatnonzero(live).tolist() == list(kept)
    np.testing.assert_array_equal(data[:, 1], live)


@pytest.mark.parametrize("keep", [7, 40, 50, 60, 93, 100])
@pytest.mark.parametrize("shape", [(201,), (23, 31), (2, 50)])
def test_irregular_sampling_keeps_the_exact_count(shape, keep):
    for kind in "random", "jitter":
        _, live = seismend.sample(np.ones((*shape, 1)), type=kind, keep=keep, axes=len(shape))
        assert live.sum() == round(live.size * keep / 100)


def test_jitter_takes_one_trace_from_each_cell():
    _, live = seismend.sample(np.ones((200, 1)), type="jitter", keep=25)
    assert (live.reshape(50, 4).sum(axis=1) == 1).all()
    _, live = seismend.sample(np.ones((30, 60, 1)), type="jitter", keep=100 / 9, axes=2)
    assert (live.reshape(10, 3, 20, 3).sum(axis=(1, 3)) == 1).all()


def test_noise_has_the_level_asked_and_follows_the_seed():
    gather = seismend.synth("crossing")
    first, again, other = (seismend.sample(gather, keep=100, snr=4, seed=s)[0] for s in (1, 1, 2))
    assert seismend.snr(first, gather) == pytest.approx(4, abs=1e-4)
    assert (first == again).all()
    assert (first != other).any()

"""What saves time on large cubes, on many gathers and in 5D, and that it keeps the promise."""

from types import SimpleNamespace

import numpy as np
import pytest

import seismend
from seismend.assessing import gather_by_gather
from seismend.assessing.gather_by_gather import references
from seismend.auto.validation import validation
from seismend.auto.validation.selection import Selection
from seismend.solvers.mwni import iterative
from seismend.streaming import forecast
from support.gathers import planes


@pytest.mark.parametrize("pattern", ["random", "regular"])
def test_a_large_cube_is_tested_in_regions(rng, pattern):
    truth = planes((50, 52, 120), (0.3, -0.6))
    noisy = truth + 0.04 * rng.standard_normal(truth.shape, "f4")
    seen, live = seismend.sample(noisy, type=pattern)
    result = seismend.assess(seen, effort="quick")
    assert 0 < result.held.sum() < live.sum() / 5
    assert (np.ptp(np.argwhere(result.held), axis=0) < 48).any()
    true = seismend.snr(result.data, truth, live)
    assert true > 15
    assert -3 < result.snr - true < 1.5
    np.testing.assert_array_equal(result.data[result.live], seen[result.live])


def test_gathers_learn_from_one_like_them_and_an_unlike_one_is_tested_itself(rng):
    noise = np.full((17, 1, 1), 0.03, "f4")
    noise[3] = 0.15
    truth = planes((40, 120)) + noise * rng.standard_normal((17, 40, 120), "f4")
    live = np.tile(rng.random(40) < 0.7, (17, 1))
    result = seismend.assess(truth * live[..., None], dim=2, effort="quick")
    assert np.flatnonzero(result.held.any(axis=1)).tolist() == [3, 8]
    alone = seismend.mend(truth[0] * live[0, :, None], effort="quick")
    found, expected = (seismend.snr(x, truth[0], live[0]) for x in (result.data[0], alone))
    assert found == pytest.approx(expected, abs=0.3)
    assert result.error[0, ~live[0]].mean() == pytest.approx(result.error[8, ~live[0]].mean(), 0.2)


def test_tested_gathers_try_what_a_like_gather_chose_unless_it_scores_otherwise(rng, monkeypatch):
    offered = []

    def spy(recording, split, predictors, corrections):
        offered.append(len(predictors))
        return Selection(recording, split, predictors, corrections)

    monkeypatch.setattr(validation, "Selection", spy)
    monkeypatch.setattr(gather_by_gather, "SHARING", 4)  # 2, 6, 10 and 14 are tested
    truth = np.repeat(planes((40, 120))[None], 16, axis=0)
    truth[8:12] += 0.6 * planes((40, 120), (-2.3,))
    truth += 0.003 * rng.standard_normal(truth.shape, "f4")
    result = seismend.assess(truth * (rng.random((40, 1)) < 0.7), dim=2, threads=1)
    assert np.flatnonzero(result.held.any(axis=1)).tolist() == [2, 6, 10, 14]
    every = offered[0]
    # The two that choose; then 2; then 10, whose crossing events make it try all after all.
    assert [count == every for count in offered] == [True, True, False, False, True]


def test_classes_of_gathers():
    assert references(list(range(15))) == {}
    found = references([*range(30), *range(40, 70)])
    assert sorted(set(found.values())) == [10, 40, 60]
    assert max(abs(gather - other) for gather, other in found.items()) <= 20


def test_in_4d_the_last_run_goes_on_from_the_held_out_one(monkeypatch):
    resumed, original = [], iterative.solve_iteratively

    def spy(slices, settings, levels, reached):
        resumed.append(reached.state is not None)
        return original(slices, settings, levels, reached)

    monkeypatch.setattr(iterative, "solve_iteratively", spy)
    truth = planes((8, 8, 8, 64), (0.3, -0.4, 0.5))
    seen, live = seismend.sample(truth, type="random")
    assert seismend.snr(seismend.mend(seen, method="mwni"), truth, live) > 25
    assert resumed == [False, True]


@pytest.mark.parametrize(
    ("total", "lines"), [(10, []), (404, ["filling will take about 20 min more"])]
)
def test_a_long_run_says_once_how_long_it_will_take(monkeypatch, total, lines):
    said, clock = [], iter(range(0, 10_000, 3))
    monkeypatch.setattr(forecast, "time", SimpleNamespace(monotonic=clock.__next__))
    monkeypatch.setattr(forecast, "notify", said.append)
    own = forecast.Forecast("filling", total)
    assert [own.count() for _ in range(total)][-1] == 1
    assert said == lines

"""Hold out, choose, blend and estimate, each on its own."""

import numpy as np
import pytest

import seismend
from seismend.auto.blend import Blend, best_weights
from seismend.auto.choose import choose
from seismend.auto.estimate import estimate_error
from seismend.auto.holdout import plan_holdout
from seismend.auto.lesson import Lesson
from seismend.auto.predictions import Predictions
from seismend.auto.sparse_gather import SparseGather
from support.gathers import planes


def test_folds_are_disjoint_and_keep_the_nearest_neighbours():
    live = np.arange(200) % 2 == 0
    live[100:130] = False
    plan = plan_holdout(live, 3)
    assert (np.sum(plan.folds, axis=0) <= live).all()
    assert all(not (fold[live][1:] & fold[live][:-1]).any() for fold in plan.folds)
    assert np.flatnonzero(plan.holes).tolist() == list(range(99, 130))
    assert plan.rim[[90, 98, 130, 138]].all()


def test_weights_are_best_and_never_negative():
    np.testing.assert_allclose(best_weights(np.diag([1.0, 3])), [0.75, 0.25])
    np.testing.assert_allclose(best_weights(np.array([[1, 1.9], [1.9, 4]])), [1, 0])


@pytest.mark.parametrize("change", ["time", "place", "frequency"])
def test_the_blend_takes_each_candidate_where_it_is_right(rng, change):
    truth, white = planes((200, 800)), rng.standard_normal((2, 200, 800), "f4")
    if change == "frequency":
        low = np.fft.rfftfreq(800) < 0.07
        errors = np.fft.irfft(np.fft.rfft(white) * np.array([low, ~low])[:, None] * [[[3]], [[1]]])
    else:
        early = np.indices(truth.shape)[int(change == "time")] < (400 if change == "time" else 100)
        errors = white * np.array([early, ~early])
    predictions, held = (truth + 0.1 * errors).astype("f4"), np.ones(200, bool)
    blended = Blend.fit(predictions, truth, held, 12).apply(predictions, held)
    assert seismend.snr(blended, truth) > seismend.snr(predictions.mean(axis=0), truth) + 2


def test_a_weak_candidate_that_fails_on_one_new_trace_is_left_out_there(rng):
    truth, held = planes((60, 200)), np.arange(60) % 2 == 0
    said = np.array(
        [truth + size * rng.standard_normal(truth.shape) for size in (0.02, 0.04, 0.04)], "f4"
    )
    said[1, 31] *= -1
    blended = Blend.fit(said[:, held], truth[held], held, 12).apply(said[:, ~held], ~held)
    assert seismend.snr(blended[15], truth[31]) > seismend.snr(said[0, 31], truth[31]) - 1
    assert seismend.snr(blended, truth[~held]) > seismend.snr(said[0, ~held], truth[~held]) + 0.5


def test_a_candidate_stays_only_if_it_adds_to_the_others(rng):
    truth, (first, second) = planes(), 0.1 * rng.standard_normal((2, 41, 160), "f4")
    predictions = truth + np.array([first, first, second, 50 * second[::-1]])
    choice = choose(
        ["cheap", "same", "other", "poor"],
        predictions,
        truth,
        SparseGather(truth, np.ones(41, bool)),
    )
    assert choice.names == ["cheap", "other"]
    assert choice.scores["poor"] == pytest.approx(choice.scores["other"] - 34, abs=0.1)


def test_held_out_errors_are_scaled_by_how_much_harder_their_traces_were(rng):
    truth, live = planes((200, 160)), rng.random(200) < 0.5
    hidden = live & (np.arange(200) % 2 == 0)
    held, new = (
        Predictions(traces, {}, {"kriging": np.full(truth[traces].shape, hardness, "f4")})
        for traces, hardness in ((hidden, 4), (~live, 1))
    )
    blended = truth[hidden] + 0.2 * rng.standard_normal(truth[hidden].shape, "f4")
    gather = SparseGather(truth * live[:, None], live)
    variance, _ = estimate_error(Lesson(gather, [], held, 1.0), blended, gather, new, truth[~live])
    assert variance.mean() == pytest.approx(0.2**2 / 4, rel=0.1)

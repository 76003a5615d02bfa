"""Hold out, choose, blend and estimate, each on its own."""

import numpy as np
import pytest

import seismend
from seismend.auto.corrections import trial
from seismend.auto.predictors import predictor
from seismend.auto.predictors.gather import GatherPredictor
from seismend.auto.predictors.predictor import Predicted, Predictions
from seismend.auto.recording import Options, Recording
from seismend.auto.validation.blend import Blend, best_weights
from seismend.auto.validation.choice import worth_keeping
from seismend.auto.validation.splits import Split
from seismend.auto.validation.splitter import split
from seismend.auto.validation.weighing import Weighing
from seismend.geometry.geometry import Grid
from seismend.geometry.irregular import Irregular
from seismend.solvers.linear import linear
from support.gathers import planes
from support.surveys import line


def on_a_grid(traces, live):
    return Recording.of(Grid(live.shape), live, traces.__getitem__, traces.shape[1], Options())


def splits_of(recorded, targets):
    """Of a line whose sources and receivers are the columns of both."""
    geometry = Irregular(np.concatenate([recorded, targets]), len(recorded), prestack=True)
    live = geometry.recorded
    recording = Recording.of(
        geometry, live, np.ones((len(live), 50), "f4").__getitem__, 50, Options()
    )
    return np.concatenate([recorded, targets])[geometry.order], split(recording, ~live)


def test_folds_are_disjoint_and_keep_the_nearest_neighbours():
    live = np.arange(200) % 2 == 0
    live[100:130] = False
    scattered, gap = split(on_a_grid(planes((200, 50)), live), ~live)
    hidden = [fold.hidden for fold in scattered.folds]
    assert len(hidden) == 3
    assert (np.sum(hidden, axis=0) <= live).all()
    assert all(not (x[live][1:] & x[live][:-1]).any() for x in hidden)
    assert np.flatnonzero(gap.targets).tolist() == list(range(99, 130))
    *copies, widened = gap.folds
    assert widened.hidden[[90, 98, 130, 138]].all()
    assert [x.hidden.sum() for x in copies] == [15, 15]  # as wide as the gap, on each side of it
    assert copies[0].scored.max() < 98 < 130 < copies[1].scored.min()


@pytest.mark.parametrize("end", [0, 1])
def test_whole_gathers_are_hidden_where_whole_gathers_are_wanted(end):
    ends = np.column_stack([x.real for x in line(20, 20, fixed=True)])
    wanted = np.isin(ends[:, end], np.unique(ends[:, end])[[3, 9, 15]])
    at, (only,) = splits_of(ends[~wanted], ends[wanted])
    for fold in only.folds:
        left = ~fold.hidden & ~only.targets
        assert len(fold.scored) >= 60
        assert not np.isin(at[fold.scored, end], at[left, end]).any()


def test_near_offsets_are_tested_by_extrapolation():
    ends = np.column_stack([x.real for x in line(20, 30)])
    near = np.diff(ends)[:, 0] <= 100
    at, (only,) = splits_of(ends[~near], ends[near])
    (fold,), offsets = only.folds, np.diff(at)[:, 0]
    assert offsets[fold.scored].min() == 120
    assert offsets[~fold.hidden & ~only.targets].min() > max(offsets[fold.scored].max(), 180)


def test_a_repeat_is_hidden_with_its_trace(rng):
    ends = np.column_stack([x.real for x in line(12, 20)])
    dead = rng.random(len(ends)) < 0.1
    at, (only, *_) = splits_of(np.repeat(ends[~dead], 2, axis=0), ends[dead])
    for fold in only.folds:
        left = {*map(tuple, at[: 2 * (~dead).sum()][~fold.hidden[: 2 * (~dead).sum()]])}
        assert len(fold.scored)
        assert not left & {*map(tuple, at[fold.scored])}


def test_weights_are_best_and_never_negative():
    np.testing.assert_allclose(best_weights(np.diag([1.0, 3])), [0.75, 0.25])
    np.testing.assert_allclose(best_weights(np.array([[1, 1.9], [1.9, 4]])), [1, 0])


@pytest.mark.parametrize("change", ["time", "place", "frequency"])
def test_the_blend_takes_each_predictor_where_it_is_right(rng, change):
    truth, white = planes((200, 800)), rng.standard_normal((2, 200, 800), "f4")
    if change == "frequency":
        low = np.fft.rfftfreq(800) < 0.07
        errors = np.fft.irfft(np.fft.rfft(white) * np.array([low, ~low])[:, None] * [[[3]], [[1]]])
    else:
        early = np.indices(truth.shape)[int(change == "time")] < (400 if change == "time" else 100)
        errors = white * np.array([early, ~early])
    predictions, at = (truth + 0.1 * errors).astype("f4"), np.arange(200.0)[:, None]
    blended = Blend.fit(predictions, truth, at, 12).apply(predictions, at)[0]
    assert seismend.snr(blended, truth) > seismend.snr(predictions.mean(axis=0), truth) + 2


def test_a_predictor_stays_only_if_it_adds_to_the_others(rng):
    first, second = rng.standard_normal((2, 41, 160), "f4")
    errors = np.array([first, first, second, 50 * second[::-1]])
    assert worth_keeping(errors, [1, 1, 1, 1], 0.03) == [0, 2]
    assert worth_keeping(errors, [1, 1, 1, 1], 0.03, protected=[3]) == [0, 2, 3]


def test_held_out_errors_are_scaled_by_how_much_harder_their_traces_were(rng):
    truth, live = planes((200, 160)), rng.random(200) < 0.5
    recording, hidden = on_a_grid(truth, live), live & (np.arange(200) % 2 == 0)
    said = truth + 0.05 * rng.standard_normal(truth.shape, "f4")
    held, new = (
        Predictions(
            np.flatnonzero(x),
            {"a": said[x]},
            {"a": np.full(said[x].shape, relative_error, "f4")},
            {"a": x[x]},
        )
        for x, relative_error in ((hidden, 4), (~live, 1))
    )
    kind = split(recording, ~live)[0]
    weighing = Weighing(recording, Split(kind.targets, kind.folds), held, truth[hidden])
    missed = np.mean((weighing.blended - truth[hidden]) ** 2)
    assert weighing.apply(recording, new, None).variance.mean() == pytest.approx(
        missed / 4, rel=0.1
    )


class WithoutVariance(GatherPredictor):
    forms = ("line",)

    def fill(self, gather):
        return Predicted(linear(gather.samples)[gather.wanted])


def test_a_predictor_with_no_variance_is_not_taken_to_be_exact(rng, monkeypatch):
    monkeypatch.setattr(predictor, "PREDICTORS", {"linear": f"{__name__}:WithoutVariance"})
    truth = planes((80, 160), (1.0,))
    seen, live = seismend.sample(truth, type="jitter", keep=70)
    result = seismend.assess(seen, effort="quick")
    assert list(result.weights) == ["linear"]
    assert result.snr < seismend.snr(result.data, truth, live) + 2 < 27


def test_each_test_of_a_correction_predicts_its_own_held_out_traces(rng):
    """The test after editing has other folds than the one before, but the same recording."""
    traces, live = planes((60, 80)), rng.random(60) < 0.8
    live[24:36] = False
    recording, in_gap = on_a_grid(traces, live), np.isin(np.arange(60), range(26, 34))
    for targets in ~live & (np.arange(60) < 20), in_gap:
        test = trial._CorrectionTest(recording, targets, [])
        fresh = test._predicted(on_a_grid(traces, live), 0)
        np.testing.assert_array_equal(test._predicted(recording, 0), fresh)

"""Testing the predictors on each kind of target, and predicting the targets as the tests showed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.corrections.correction import Correction
from seismend.auto.predictors.predictor import Predictions, Predictor, predictors_for
from seismend.auto.recording import Recording
from seismend.auto.validation import beside_source, splitter
from seismend.auto.validation.folds import joined, reaching, try_fold
from seismend.auto.validation.selection import Selection
from seismend.auto.validation.splits import Split
from seismend.auto.validation.weighing import Weighing
from seismend.solvers.steady_noise import SteadyNoise, steady_noise

ENOUGH = 0.25  # share of the held-out traces that predictors must cover together to be weighed
SAME_SCORE = 3  # dB; held-out traces of like gathers differ by less


@dataclass(frozen=True)
class Test:
    """The `predictors` that one `split` kept, with their `held` predictions of the `truth`.

    `scores` has the SNR of every predictor that was tried, in dB. The `spare` one adds nothing to
    the others, and serves only the targets that they do not cover.
    """

    split: Split
    predictors: list[Predictor]
    held: Predictions
    truth: Floats
    scores: dict[str, float]
    spare: Predictor | None = None
    _weighings: dict[tuple[str, ...], Weighing] = field(default_factory=dict)
    amplitude: float | None = None  # that its predictions keep, if a recipe has measured that

    def weighing(self, recording: Recording, covering: Sequence[str]) -> Weighing:
        """For targets that these predictors cover. One that was hardly tested is left out."""
        names = list(covering or self.held.means)
        while True:
            covered = np.all([self.held.covered[name] for name in names], axis=0)
            if covered.mean() >= ENOUGH or not names[1:]:
                break
            names.remove(min(names, key=lambda name: self.held.covered[name].sum()))
        if tuple(names) not in self._weighings:
            covered = covered if covered.any() else ~covered
            held = self.held.only(names).part(covered)
            self._weighings[tuple(names)] = Weighing(
                recording, self.split, held, self.truth[covered]
            )
        return self._weighings[tuple(names)]

    def predicted(self, view: Recording, rows: Array) -> Predictions:
        """The targets, by the predictors that were kept."""
        names = [x.name for x in self.predictors]
        found = Predictions.by([x for x in self.predictors if x is not self.spare], view, rows)
        if self.spare:
            name, left = self.spare.name, ~np.any(list(found.covered.values()), axis=0)
            mean, variance = np.zeros((2, len(rows), view.length), np.float32)
            if left.any():
                rest = Predictions.by([self.spare], view, rows[left]).only([name])
                mean[left], variance[left] = rest.means[name], np.asarray(rest.variances[name])
            found.means[name], found.variances[name], found.covered[name] = mean, variance, left
        return found.only(names)

    def blended(self, recording: Recording) -> Floats:
        """The held-out traces as the blend predicts them."""
        found = np.empty_like(self.truth)
        for which, names in by_coverage(self.held):
            found[which] = (
                self.weighing(recording, names).apply(recording, self.held.part(which), None).mean
            )
        return found

    def noise(self, recording: Recording) -> SteadyNoise | None:
        """That which the held-out traces show."""
        names = max(by_coverage(self.held), key=lambda x: x[0].sum())[1]
        weighing = self.weighing(recording, names)
        return steady_noise(weighing.truth, weighing.blended, recording.period)

    def unweighed(self) -> "Test":
        """For a recording of which more is known."""
        return replace(self, _weighings={})


def by_coverage(predictions: Predictions) -> list[tuple[Flags, list[str]]]:
    """The groups of rows that the same predictors cover, with their names."""
    codes = sum(x.astype(np.int64) << i for i, x in enumerate(predictions.covered.values()))
    return [
        (codes == code, [name for i, name in enumerate(predictions.covered) if code >> i & 1])
        for code in np.unique(codes)
    ]


def validate(
    recording: Recording, targets: Flags, corrections: Sequence[Correction], chosen: Test | None
) -> list[Test]:
    """A test for each kind of the `targets`. The `corrections` are those that were removed.

    The predictors that a like gather's test has not `chosen` are not tried again, unless
    the others do much better or worse here.
    """
    tests: list[Test] = []
    suiting = predictors_for(recording)
    for split in splitter.split(recording, targets):
        if tests and recording.policy.chooses_once:
            predictors = tests[0].predictors
            predictors = predictors + [
                x for x in suiting if x.for_gaps and split.is_gap and x not in predictors
            ]
            tried = [try_fold(recording, predictors, x, corrections) for x in split.folds]
            tests.append(Test(split, predictors, *joined(tried, predictors), {}))
            continue
        found = Selection(recording, split, chosen.predictors, corrections) if chosen else None
        if not (chosen and found and _scores_alike(found.scores, chosen.scores)):
            found = Selection(recording, split, reaching(recording, split, suiting), corrections)
        spare, held = found.spare(), joined(found.tried, found.predictors)
        tests.append(Test(split, found.predictors, *held, found.scores, spare))
    splits = [x.split for x in tests]
    if tests and (beside := beside_source.tried_beside_source(recording, splits, corrections)):
        split, predictions, truth = beside
        return with_last(tests, Test(split, beside_source.PREDICTORS, predictions, truth, {}))
    return tests


def with_last(tests: list[Test], last: Test) -> list[Test]:
    """The `last` takes its targets from the other `tests`."""
    rest = [replace(x.split, targets=x.split.targets & ~last.split.targets) for x in tests]
    return [*(replace(x, split=y) for x, y in zip(tests, rest, strict=True)), last]


def _scores_alike(some: dict[str, float], others: dict[str, float]) -> bool:
    return all(abs(score - others[name]) <= SAME_SCORE for name, score in some.items())

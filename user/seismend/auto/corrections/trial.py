"""Fitting the corrections in turn, and keeping those by which held-out traces gain."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seismend.arrays import Array, Flags, Floats, energy
from seismend.auto.corrections import registered
from seismend.auto.corrections.correction import Corrected, Correction
from seismend.auto.pilot_traces import agc_gain
from seismend.auto.predictors.predictor import Predictor, predictors_for, screens
from seismend.auto.recording import Recording
from seismend.auto.validation import splitter
from seismend.auto.validation.choice import blended_error
from seismend.auto.validation.folds import quick_predictions, reaching
from seismend.auto.validation.splits import Fold, Split
from seismend.gathers.progress import stage
from seismend.runtime import each

REGIONS = 8  # of held-out traces, on which a correction is tested; more take time
AHEAD = 1.4  # kriging's misfit over a gather method's, from which that alone tests corrections
WORST = 10  # times its own energy; a trace that is missed by more counts no more


@dataclass(frozen=True)
class Kept:
    """`gain` is in dB, on held-out traces; None if it was not tested."""

    name: str
    correction: Correction
    gain: float | None


class Trials:
    """If a like gather has tested them, only those that it kept are `trusted` and used.

    One that is `known` comes from that function, and is not fitted.
    """

    def __init__(
        self,
        trusted: Collection[str] | None = None,
        known: Mapping[str, Callable[[Recording], Correction | None]] | None = None,
    ) -> None:
        self.kept, self._trusted, self._known = list[Kept](), trusted, known or {}
        self._predictors: list[Predictor] = []  # of the tests before editing, and so of those after

    def corrected(self, recording: Recording, targets: Flags, after_editing: bool) -> Recording:
        """Without the corrections of that stage that gain, which are added to those `kept`."""
        trusted, test = self._trusted, None
        for name, kind in registered().items():
            is_rejected = kind.tested and trusted is not None and name not in trusted
            is_left_out = is_rejected or name in recording.policy.left_out
            if kind.after_editing != after_editing or is_left_out:
                continue
            if (correction := self._known.get(name, kind.fit)(recording)) is None:
                continue
            trial, gain = _tried(recording, correction), None
            if kind.tested and trusted is None:
                with stage(0.12 * recording.sampled_share):
                    test = test or _CorrectionTest(recording, targets, self._predictors)
                    gain = test.gain(recording, trial, correction)
                self._predictors = test.predictors
            if gain is None or gain >= correction.needs:
                recording = trial
                self.kept.append(Kept(name, correction, gain))
        return recording


def _tried(recording: Recording, correction: Correction) -> Recording:
    """With it removed. Traces that were only scaled one by one keep their covariance."""
    read, removed = Corrected(recording.read, correction), (*recording.removed, correction)
    trial = recording.changed(read, relearn=not correction.after_editing)
    earlier = trial.earlier if correction.is_slight else None
    return replace(
        trial, removed=removed, learnt=correction.learnt or trial.learnt, earlier=earlier
    )


class _CorrectionTest:
    """Predicts the same held-out traces quickly, with a correction and without it."""

    def __init__(self, recording: Recording, targets: Flags, chosen: list[Predictor]) -> None:
        """It chooses its `predictors`, unless they are already `chosen`."""
        policy, self._folds = recording.policy, list[Fold]()
        self.predictors = chosen
        if not (splits := splitter.split(recording, targets if targets.any() else recording.live)):
            return
        split = max(splits, key=lambda x: (policy.tried_in_gaps or not x.is_gap, x.targets.sum()))
        self._folds = split.folds[: REGIONS if split.is_local else policy.trial_folds]
        self.predictors = chosen or _quickest(recording, split)
        if self.predictors[1:] and policy.tried_by != "any" and not chosen:
            # The one that is beaten would decide nothing, and only cost time.
            folds = splitter.patches(recording, split) or self._folds[:1]
            gather, kriging = np.sum(each(partial(self._misfits, recording), folds), axis=0)
            is_beaten = kriging < gather, AHEAD * gather < kriging
            self.predictors = [x for x, y in zip(self.predictors, is_beaten, strict=True) if not y]

    def _misfits(self, recording: Recording, fold: Fold) -> list[float]:
        found = quick_predictions(fold.view(recording), self.predictors, fold.scored)
        truth = recording.read(fold.scored)
        return [energy(x) for x in agc_gain(truth, recording.period) * (found - truth)]

    def _predicted(self, recording: Recording, index: int) -> Floats:
        """Once a correction is kept, these are what the next one must beat."""
        if (self, index) not in recording.cache:
            fold = self._folds[index]
            found = quick_predictions(fold.view(recording), self.predictors, fold.scored)
            recording.cache[self, index] = found
        return np.asarray(recording.cache[self, index])

    def gain(self, plain: Recording, trial: Recording, correction: Correction) -> float:
        """In dB. Each held-out trace counts relative to its own amplitude, as on a display."""
        if not self._folds:
            return 0.0

        def products(index: int) -> Array:
            rows, blind = self._folds[index].scored, correction.without(self._folds[index].hidden)
            before, after = each(lambda x: self._predicted(x, index), [plain, trial])
            truth = plain.read(rows)
            errors = np.array([before, [blind.restore(x, rows) for x in after]])
            if plain.policy.balances:  # zero is a predictor too, and each stretch counts alike
                gains = agc_gain(truth, plain.period)
                errors = np.pad(errors, ((0, 0), (0, 1), (0, 0), (0, 0))) * gains
                truth = truth * gains
            errors = errors - truth
            sizes = np.maximum(np.square(errors).sum(axis=3) / WORST, np.square(truth).sum(axis=1))
            errors = (errors / np.sqrt(sizes + 1e-30)[..., None]).reshape(*errors.shape[:2], -1)
            return np.asarray(errors @ errors.swapaxes(1, 2), float)

        before, after = map(blended_error, np.sum(each(products, range(len(self._folds))), axis=0))
        return before - after


def _quickest(recording: Recording, split: Split) -> list[Predictor]:
    """In a survey, kriging; and on a 2D line first its cube, or else the first of its gathers."""
    predictors, tried_by = predictors_for(recording), recording.policy.tried_by
    if tried_by == "any":
        return predictors
    quick = [x for x in predictors if screens(x, recording)]
    kriging = [x for x in quick if not x.domain][:1]
    for predictor in quick if tried_by == "gather or kriging" else ():
        if predictor.domain and reaching(recording, split, [predictor]):
            return [predictor, *kriging]
    return kriging or predictors

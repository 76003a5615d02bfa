"""Choosing the predictors for one kind of target: first on small patches, then fold by fold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seismend.arrays import Floats, decibels, energy
from seismend.auto.corrections.base import Correction
from seismend.auto.predictors.base import Predictor
from seismend.auto.recording import Recording
from seismend.auto.validation import choice, splitter
from seismend.auto.validation.folds import Tried, in_haste, try_fold
from seismend.auto.validation.splits import Fold, Split
from seismend.auto.validation.weighing import balanced
from seismend.gathers.progress import in_parts, stage

LARGE = 2_000_000  # samples of a grid, from which its folds take turns to spare memory
# A few patches may put a predictor behind the best by chance: by this share of the best SNR, and by
# so many dB at least and at most.
CHANCE, RIVAL = 0.4, (0.8, 2)
HOPELESS = 1.6, 6  # the same for twice that share, from which a pilot is not tried on another patch
LENIENT = 0.25  # share of the gain that it must bring, for a predictor to survive one patch
FLATTERED = 4  # dB, that a predictor must lead by to be worth the risk of aliases that no test sees


class Selection:
    """Of the `offered` predictors, those that earn their time are kept as `predictors`.

    `tried` has their predictions for each fold, and `scores` the SNR of all that were tried, in dB.
    """

    def __init__(
        self,
        recording: Recording,
        split: Split,
        offered: list[Predictor],
        corrections: Sequence[Correction],
    ) -> None:
        self._recording, self._split, self._corrections = recording, split, corrections
        self._is_grid, self._is_large = bool(recording.geometry.shape), splitter.is_large(recording)
        self.scores: dict[str, float] = {}
        self.predictors = offered
        is_sifted = offered[1:] and (self._is_large or not self._is_grid)
        if is_sifted and (patches := splitter.patches(recording, split)):
            (self._sift_grid if self._is_grid else self._sift_survey)(patches)
        count = len(split.folds) if split.is_local and recording.geometry.dimensions > 2 else 1
        self.tried = self._run(split.folds[:count])
        if recording.is_checkered and self.predictors[1:]:
            self._drop_flattered()
        if count < len(split.folds):
            self.predictors = self._chosen(self.predictors, self.tried)
            self.tried += self._run(split.folds[count:])
        self.predictors = self._chosen(self.predictors, self.tried)

    def spare(self) -> Predictor | None:
        """The one that a survey keeps for its reach, if it adds nothing where others reach too."""
        recording, predictors = self._recording, self.predictors
        # Without it, another must model the error.
        if self._is_grid or not any(x.domain and x.is_pilot(recording) for x in predictors):
            return None
        costs = [1 if x.is_last_resort(recording) else -np.inf for x in predictors]
        needed = self._worth_keeping(predictors, self.tried, costs, with_zero=True)
        return next(
            (x for x in predictors if x.is_last_resort(recording) and x not in needed), None
        )

    def _sift_grid(self, patches: list[Fold]) -> None:
        """One that adds next to nothing on the middle patch is not tried on the others."""
        tried = self._run([patches.pop(len(patches) // 2)])
        self.predictors = self._chosen(self.predictors, tried, LENIENT)
        self.predictors = self._chosen(self.predictors, tried + self._run(patches))

    def _sift_survey(self, patches: list[Fold]) -> None:
        """Only the pilots are tried. Another stays if its domain's pilot is near the best.

        The dearer a predictor, the nearer that must be.
        """
        recording, scores = self._recording, self.scores
        pilots = [x for x in self.predictors if x.is_pilot(recording)]
        hurried = in_haste(recording) if recording.geometry.dimensions < 3 else recording
        tried, hopeful = list[Tried](), pilots
        for patch in patches:
            with stage(0.12):
                tried.append(try_fold(hurried, hopeful, patch, self._corrections))
            self._errors(hopeful, tried)
            best = max(scores[x.name] for x in hopeful)
            least = best - np.clip(2 * CHANCE * best, *HOPELESS)
            hopeful = [x for x in hopeful if x.is_last_resort(recording) or scores[x.name] > least]
        kept, margin = self._chosen(hopeful, tried), np.clip(CHANCE * best, *RIVAL)
        pilots.sort(key=lambda x: scores[x.name])
        behind = {id(x.domain): best - scores[x.name] for x in pilots}
        if self._split.nearness < 1:
            # Between evenly spaced gathers, the tests are aliased where the targets are not.
            lines = [x for x in pilots if x.domain and x.domain.ndim == 1]
            behind |= {id(x.domain): 0 for x in lines[-1:]}
            self.predictors = [x for x in self.predictors if x.resolves_aliases]
        self.predictors = [
            x
            for x in self.predictors
            if any(x is y for y in kept)
            or behind.get(id(x.domain), 0) < margin / max(x.cost(recording), 1) ** 2
        ]

    def _drop_flattered(self) -> None:
        self._errors(self.predictors, self.tried)
        best = max(self.scores.values())
        safe = [x for x in self.predictors if x.resolves_aliases]
        if any(self.scores[x.name] > best - FLATTERED for x in safe):
            self.predictors = safe

    def _run(self, folds: list[Fold]) -> list[Tried]:
        def run(fold: Fold) -> Tried:
            return try_fold(self._recording, self.predictors, fold, self._corrections)

        is_bulky = len(self._recording.geometry) * self._recording.length > LARGE
        if self._is_grid and is_bulky and folds and not folds[0].halo:
            return [in_parts(run, [x], 0.5)[0] for x in folds]
        return in_parts(run, folds, 0.5)

    def _errors(self, among: list[Predictor], tried: list[Tried]) -> tuple[Floats, Floats, Floats]:
        """Each one's weighted errors, the weighted truth, and the weights. Renews the `scores`."""
        names, truth = [x.name for x in among], np.concatenate([x for _, x in tried])
        means = [replace(x, variances={}).only(names).completed() for x, _ in tried]
        weights = balanced(self._recording, truth)
        errors, truth = weights * (np.concatenate(means, axis=1) - truth), weights * truth
        for name, error in zip(names, errors, strict=True):
            self.scores[name] = decibels(energy(truth), energy(error))
        return errors, truth, weights

    def _chosen(
        self, among: list[Predictor], tried: list[Tried], share: float = 1
    ) -> list[Predictor]:
        """Those that bring this `share` of the gain that they must."""
        recording = self._recording
        costs = [
            -np.inf if x.is_last_resort(recording) else share * x.cost(recording) for x in among
        ]
        if self._is_grid and costs[0] <= share:  # a grid's cheapest also models the error
            costs[0] = -np.inf
        with_zero = not self._is_grid and self._split.nearness == 1
        return self._worth_keeping(among, tried, costs, with_zero)

    def _worth_keeping(
        self, among: list[Predictor], tried: list[Tried], costs: list[float], with_zero: bool
    ) -> list[Predictor]:
        errors, truth, weights = self._errors(among, tried)
        if with_zero:
            errors, costs = np.concatenate([errors, [-truth]]), [*costs, -np.inf]
        noise = self._recording.noise_variance * float(np.square(weights).mean())
        kept = choice.worth_keeping(errors, costs, self._least_gain(), noise)
        return [among[i] for i in kept if i < len(among)]

    def _least_gain(self) -> float:
        options, is_areal = self._recording.options, self._recording.geometry.dimensions > 2
        if options.effort == "quick":
            return choice.IN_HASTE
        if options.shared or (self._is_large and (self._is_grid or is_areal)):
            return choice.IN_LARGE
        return choice.EARNS if self._is_grid else choice.IN_SURVEY

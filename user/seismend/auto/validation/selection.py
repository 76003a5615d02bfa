"""Choosing the predictors for one kind of target: first on small patches, then fold by fold."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from seismend.arrays import Floats, decibels, energy
from seismend.auto.corrections.correction import Correction
from seismend.auto.predictors.predictor import Predictor, screens
from seismend.auto.recording import Recording
from seismend.auto.validation import choice, splitter
from seismend.auto.validation.folds import Tried, try_fold
from seismend.auto.validation.splits import Fold, Split
from seismend.auto.validation.weighing import balanced
from seismend.gathers.progress import in_parts, stage

SHARED_GAIN = 0.2  # dB that a predictor must add, if it is to run on many gathers
# A few patches may put a predictor behind the best by chance: by this share of the best SNR, and by
# so many dB at least and at most.
CHANCE, RIVAL = 0.4, (0.8, 2)
FAR_BEHIND = 1.6, 6  # the same for twice that share, from which it is not tried on another patch
# Slow predictors run on half of a survey's regions, since each takes as long as a block of targets;
# but on no fewer than these.
FEWEST_IF_SLOW = 16
LENIENT = 0.25  # share of the gain that it must bring, for a predictor to survive one patch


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
        self._policy, self._is_large = recording.policy, splitter.is_large(recording)
        self.scores: dict[str, float] = {}
        self.predictors = offered
        by_domain = self._policy.screening != "all if large"
        is_screened = offered[1:] and (by_domain or self._is_large)
        if is_screened and (patches := splitter.patches(recording, split)):
            (self._screen_domains if by_domain else self._screen_all)(patches)
        if split.is_local and self._policy.neighbourhoods:
            count = len(split.folds)
            if any(x.cost(recording) > 1 for x in self.predictors):
                count = max(count // 2, FEWEST_IF_SLOW)
            self.tried = self._run(split.folds[:count])
        else:
            self.tried = self._run(split.folds[:1])
            if split.folds[1:]:
                self.predictors = self._chosen(self.predictors, self.tried)
                self.tried += self._run(split.folds[1:])
        self.predictors = self._chosen(self.predictors, self.tried)

    def spare(self) -> Predictor | None:
        """The one that a survey keeps for its reach, if it adds nothing where others reach too."""
        recording, predictors = self._recording, self.predictors
        # Without it, another must model the error.
        has_quick = any(x.domain and screens(x, recording) for x in predictors)
        if not (has_quick and any(map(self._is_fallback, predictors))):
            return None
        others = [i for i, x in enumerate(predictors) if not self._is_fallback(x)]
        needed = self._worth_keeping(predictors, self.tried, [1] * len(predictors), others, True)
        return next((x for x in predictors if self._is_fallback(x) and x not in needed), None)

    def _is_fallback(self, predictor: Predictor) -> bool:
        return predictor.is_fallback and self._policy.always_kept == "fallback"

    def _screen_all(self, patches: list[Fold]) -> None:
        """One that adds next to nothing on the middle patch is not tried on the others."""
        tried = self._run([patches.pop(len(patches) // 2)])
        self.predictors = self._chosen(self.predictors, tried, LENIENT)
        self.predictors = self._chosen(self.predictors, tried + self._run(patches))

    def _screen_domains(self, patches: list[Fold]) -> None:
        """Only the quick predictors are tried. Another stays if its domain's is near the best.

        The slower a predictor, the nearer that must be.
        """
        recording, scores = self._recording, self.scores
        quick = [x for x in self.predictors if screens(x, recording)]
        screening = (
            recording.at_quick_effort() if self._policy.screening == "quickly" else recording
        )
        tried, candidates = list[Tried](), quick
        for patch in patches:
            with stage(0.12):
                tried.append(try_fold(screening, candidates, patch, self._corrections))
            self._errors(candidates, tried)
            best = max(scores[x.name] for x in candidates)
            least = best - np.clip(2 * CHANCE * best, *FAR_BEHIND)
            candidates = [x for x in candidates if self._is_fallback(x) or scores[x.name] > least]
        kept, margin = self._chosen(candidates, tried), np.clip(CHANCE * best, *RIVAL)
        quick.sort(key=lambda x: scores[x.name])
        behind = {id(x.domain): best - scores[x.name] for x in quick}
        if self._split.nearness < 1:
            # Between evenly spaced gathers, the tests are aliased where the targets are not.
            lines = [x for x in quick if x.form == "line"]
            behind |= {id(x.domain): 0 for x in lines[-1:]}
            self.predictors = [x for x in self.predictors if x.resolves_aliases]
        self.predictors = [
            x
            for x in self.predictors
            if any(x is y for y in kept)
            or behind.get(id(x.domain), 0) < margin / max(x.cost(recording), 1) ** 2
        ]

    def _run(self, folds: list[Fold]) -> list[Tried]:
        def run(fold: Fold) -> Tried:
            return try_fold(self._recording, self.predictors, fold, self._corrections)

        is_bulky = (
            len(self._recording.geometry) * self._recording.length > self._policy.in_turn_from
        )
        if is_bulky and folds and not folds[0].halo:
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
        costs = [share * x.cost(self._recording) for x in among]
        protected = [i for i, x in enumerate(among) if self._is_fallback(x)]
        if self._policy.always_kept == "cheapest" and costs[0] <= share:  # unless it is slow too
            protected.append(0)
        with_zero = self._policy.balances and self._split.nearness == 1
        return self._worth_keeping(among, tried, costs, protected, with_zero)

    def _worth_keeping(
        self,
        among: list[Predictor],
        tried: list[Tried],
        costs: Sequence[float],
        protected: Collection[int],
        with_zero: bool,
    ) -> list[Predictor]:
        errors, truth, weights = self._errors(among, tried)
        if with_zero:
            errors, protected = np.concatenate([errors, [-truth]]), [*protected, len(among)]
        steady = self._recording.steady
        noise = steady.variance if steady else self._recording.noise_variance
        noise *= float(np.square(weights).mean())
        kept = choice.worth_keeping(errors, costs, self._least_gain(), noise, protected)
        return [among[i] for i in kept if i < len(among)]

    def _least_gain(self) -> float:
        policy = self._policy
        least = policy.least_gain_if_raw if self._recording.is_raw else policy.least_gain
        least = policy.least_gain_if_large if self._is_large else least
        return max(least, SHARED_GAIN) if self._recording.options.shared else least

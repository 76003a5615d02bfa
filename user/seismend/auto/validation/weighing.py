"""The blend of some predictors and the model of its error, both learnt on held-out traces."""

from copy import copy
from dataclasses import dataclass
from functools import partial

import numpy as np

from seismend.arrays import Array, Floats, energy
from seismend.auto.pilot_traces import agc_gain
from seismend.auto.predictors.predictor import Predictions
from seismend.auto.recording import Recording
from seismend.auto.validation.blend import Blend
from seismend.auto.validation.error_model import ErrorModel
from seismend.auto.validation.splits import Split

# The share of error that every trace is given if no predictor has a variance. The calibration
# replaces it.
ANY_SHARE = 0.1
# Added to a feature's standard deviation before it is divided by that. With less, a feature that
# hardly varies would part traces that are alike.
LEAST_SPREAD = 0.1
ALONE, DISAGREEING = "modelled", "with disagreement"  # the variances that an error model scales
UNBIASED = 0.02  # the most by which a predictor's amplitude may be off, for it to stay as it is
UNJUDGED = 0.01  # weight of the other times; it is enough to choose their own blend
_TINY = 1e-30


@dataclass(frozen=True)
class Blended:
    """Targets' `mean` and error `variance`. The squared standard error is `tails` times that.

    The error's energy may be as much as the first of the `bounds` times the variance's, or as
    little as the second. `taken` is the energy from each predictor, and `relative_error` the
    modelled share of error.
    """

    mean: Floats
    variance: Floats
    tails: Array
    bounds: Array
    taken: dict[str, float]
    relative_error: float


def judged(recording: Recording, truth: Floats) -> Floats:
    """A weight for each time, so that only those of `judge=` decide."""
    weights = np.full((1, truth.shape[1]), UNJUDGED, np.float32)
    weights[:, slice(*recording.options.judged)] = 1
    return weights


def balanced(recording: Recording, truth: Floats) -> Floats:
    """The same for each held-out sample, so that a few loud ones do not decide either.

    In a survey it is the root of an AGC's gain; with all of that, the quiet times would decide.
    """
    weights = judged(recording, truth)
    if not recording.policy.balances:
        return weights
    gains = np.sqrt(agc_gain(truth, recording.period))
    return np.asarray(weights * gains / np.median(gains))


def _is_unbiased(predicted: Floats, truth: Floats) -> bool:
    """Then it needs no fading, and under noise local weights would only follow chance."""
    power = energy(predicted)
    return bool(abs(np.vecdot(predicted, truth).sum(dtype=float) - power) < UNBIASED * power)


class Weighing:
    """From the `held` predictions of the `truth`, by the predictors that cover all of it.

    A recipe keeps the annotated fields, so annotate each one that `apply` reads.
    """

    names: list[str]
    _best: str
    _best_with_variance: str | None
    _scales: Array | None
    _disagreement: float | None = None  # its factor, beside the modelled variance
    _blend: Blend
    _error_models: dict[str, ErrorModel]

    def __init__(
        self, recording: Recording, split: Split, held: Predictions, truth: Floats
    ) -> None:
        self._split, self.names, self.truth = split, list(held.means), truth
        weights = judged(recording, truth) if split.beside_source else balanced(recording, truth)
        misfits = {name: energy(weights * (x - truth)) for name, x in held.means.items()}
        self._best = min(misfits, key=misfits.__getitem__)
        self._best_with_variance = min(held.variances, key=misfits.__getitem__, default=None)
        self._scales = None
        features, predictions = self._features(recording, held), held.stacked(self.names)
        if recording.noise and not self.names[1:] and _is_unbiased(predictions[0], truth):
            self._blend = Blend.of_one(truth.shape[1], recording.period)
        else:
            weighted = weights * predictions, weights * truth
            self._blend = Blend.fit(*weighted, features, recording.period)
        self.blended = self._blend.apply(predictions, features)[0]
        if recording.is_raw and split.nearness < 1:
            self._blend = self._blend.for_nearer(split.nearness)
        self._held = held
        self._error_model = partial(
            ErrorModel, recording, split, held.rows, self.blended, truth, features=features
        )
        self._error_models = {}
        modelled = self._modelled(held)
        if recording.policy.uses_disagreement and self.names[1:] and modelled.ndim > 1:
            apart = self._apart(held, self.blended).sum(dtype=float)
            self._disagreement = float(modelled.sum(dtype=float) / (apart + _TINY))

    def for_recipe(self) -> "Weighing":
        """With all that other targets may need."""
        found, kinds = copy(self), (ALONE, *[DISAGREEING] * (self._disagreement is not None))
        found._error_models = {x: self._errors(x).for_recipe() for x in kinds}
        return found

    def applied(self, recording: Recording, split: Split) -> "Weighing":
        """That of a recipe, to the targets of this `split`."""
        found = copy(self)
        found._split, found._blend = split, self._blend.for_length(recording.length)
        found._error_models = {
            x: y.applied(recording, split) for x, y in self._error_models.items()
        }
        return found

    def apply(self, recording: Recording, new: Predictions, reference: float | None) -> Blended:
        """If another gather was tested, its targets had this `reference` relative error."""
        features, modelled = self._features(recording, new), self._modelled(new)
        mean, taken = self._blend.apply(new.stacked(self.names), features)
        mute = new.means[self._best] == 0
        mean[mute] = 0
        if modelled.ndim == 1:
            relative_error = float(modelled.mean())
        else:
            relative_error = float(modelled.sum(dtype=float) / (energy(mean) + _TINY))
        harder = relative_error / (reference or relative_error or 1)
        errors, modelled = self._errors_for(new, mean)
        variance, tails, bounds = errors.apply(
            recording, new.rows, mean, modelled, features, harder
        )
        variance[mute & mean.any(axis=1, keepdims=True)] = 0
        by_name = dict(zip(self.names, taken, strict=True))
        return Blended(mean, variance, tails, bounds, by_name, relative_error)

    def _errors_for(self, new: Predictions, mean: Floats) -> tuple[ErrorModel, Floats]:
        """The model of the targets' errors, and the variance that it scales.

        One predictor's variance does not know where another has failed. So it is averaged with
        their disagreement, if that makes the targets seem harder.
        """
        modelled = self._modelled(new)
        if (scale := self._disagreement) is not None and modelled.ndim > 1:
            now = self._apart(new, mean)
            if modelled.sum() <= scale * now.sum() < np.inf:
                return self._errors(DISAGREEING), modelled + np.float32(scale) * now
        return self._errors(ALONE), modelled

    def _errors(self, kind: str) -> ErrorModel:
        if kind not in self._error_models:
            held = self._modelled(self._held)
            if kind == DISAGREEING:
                held = held + np.float32(self._disagreement) * self._apart(self._held, self.blended)
            self._error_models[kind] = self._error_model(held)
        return self._error_models[kind]

    def _apart(self, predictions: Predictions, blended: Floats) -> Floats:
        return np.square(predictions.means[self._best_with_variance or self._best] - blended)

    def _modelled(self, predictions: Predictions) -> Floats:
        """A variance for each sample, or a share of error for each trace."""
        if self._best_with_variance not in predictions.variances:
            return np.full(len(predictions.rows), ANY_SHARE, np.float32)
        return np.asarray(predictions.variances[self._best_with_variance], np.float32)

    def _features(self, recording: Recording, predictions: Predictions) -> Array:
        """What makes traces err alike: their position, and off a grid their offset and variance."""
        geometry, rows = recording.geometry, predictions.rows
        groups = [] if self._split.is_local else [geometry.points[rows]]
        if recording.policy.pools_by_difficulty:
            modelled, mean = self._modelled(predictions), predictions.means[self._best]
            if modelled.ndim > 1:
                modelled = modelled.sum(axis=1)
                modelled /= modelled + np.vecdot(mean, mean) + _TINY
            groups += [np.log1p(geometry.offsets(rows))[:, None], np.log(modelled + 1e-6)[:, None]]
        if self._scales is None:  # those of the held-out traces serve for the targets too
            self._scales = np.array([x.std(axis=0).max() + LEAST_SPREAD for x in groups])
        return np.hstack([np.zeros((len(rows), 0)), *map(np.divide, groups, self._scales)])

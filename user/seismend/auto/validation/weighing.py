"""The blend of some predictors and the calibration of its error, learnt on held-out traces."""

import math
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags, Floats, energy
from seismend.auto.pilot_traces import agc_gain
from seismend.auto.predictors.predictor import Predictions
from seismend.auto.recording import ONLY_NOISE, Recording
from seismend.auto.validation import target_distance
from seismend.auto.validation.blend import Blend
from seismend.auto.validation.calibration import (
    UNMEASURABLE,
    UNMODELLED,
    Calibration,
    smoothed,
    steepness,
    white_floor,
)
from seismend.auto.validation.splits import Split
from seismend.solvers.noise import white_variance

WHITE = 0.6  # share of the noise from which it is taken to be white, and the rest to be signal
NOISE_DOMINATES = (
    0.7  # share of the held-out misfit that is noise, from which the rest cannot be mapped
)
# A gap's errors are measured on the few traces at its edge, and are mostly a little larger inside.
# These are the factors on their energy, and then on the standard error.
GAP_LOSS, GAP_CAUTION = 1.1, 1.2
_TINY = 1e-30


@dataclass(frozen=True)
class Blended:
    """Targets' `mean` and error `variance`. The squared standard error is `tails` times that.

    `taken` is the energy from each predictor, and `relative_error` the modelled share of error.
    """

    mean: Floats
    variance: Floats
    tails: Array
    taken: dict[str, float]
    relative_error: float


def noise_floor(recording: Recording) -> float:
    """The variance of the noise that is no signal, and so no error of a target."""
    noise = recording.noise_variance or recording.white * (recording.white_share < ONLY_NOISE)
    return min(noise * 1.03, recording.white) if recording.white > WHITE * noise else noise


def balanced(recording: Recording, truth: Floats) -> Floats:
    """A weight for each held-out sample of a survey, so that a few loud ones do not decide.

    It is the root of an AGC's gain; with all of that, the quiet times would decide.
    """
    if not recording.policy.balances:
        return np.ones((1, 1), np.float32)
    gains = np.sqrt(agc_gain(truth, recording.period))
    return np.asarray(gains / np.median(gains))


def _boldness(recording: Recording, split: Split) -> int:
    """A raw survey's traces are much noise, which nearer neighbours do not predict either."""
    if recording.policy.softens_fade == "always":
        return 3
    return 1 if split.nearness == 1 else 2 if recording.is_raw else 3


class Weighing:
    """From the `held` predictions of the `truth`, by the predictors that cover all of it."""

    def __init__(
        self, recording: Recording, split: Split, held: Predictions, truth: Floats
    ) -> None:
        self._split, self._period, self._truth = split, recording.period, truth
        self.names, weights = list(held.means), balanced(recording, truth)
        misfits = {name: energy(weights * (x - truth)) for name, x in held.means.items()}
        self._best = min(misfits, key=misfits.__getitem__)
        self._modeller = min(held.variances, key=misfits.__getitem__, default=None)
        self._scales: Array | None = None
        features = self._features(recording, held)
        self._blend = Blend.fit(
            weights * held.stacked(self.names),
            weights * truth,
            features,
            self._period,
            _boldness(recording, split),
        )
        self.blended = self._blend.apply(held.stacked(self.names), features)[0]

        modelled, errors = self._modelled(held), self.blended - truth
        self._noise = noise_floor(recording)
        is_white = not recording.noise or recording.white > WHITE * recording.noise_variance
        if self._noise and is_white and (floor := white_floor(errors, self.blended)):
            # Beyond its own scatter it is not that noise, unless gains raised it on some traces.
            is_scaled = any(x.tested for x in recording.removed)
            self._noise = min(floor, (3 if is_scaled else 1.3) * self._noise)
        elif not recording.noise:  # what was predicted is no noise, however white
            self._noise = min(self._noise, white_variance(errors))
        self._noise_scale = self._noise / (noise_floor(recording) + _TINY)
        self._share = self._noise * np.count_nonzero(truth) / (energy(errors) + _TINY)
        self._noise_dominates = bool(
            self._noise and (recording.noise or self._share > NOISE_DOMINATES)
        )
        # A gather method's variance holds the noise too, and must be rid of it.
        self._holds_noise = self._noise_dominates and (
            modelled.ndim == 1 or modelled.mean() > self._noise / 2
        )
        self._exponent = steepness(modelled, energy(errors) / (energy(truth) + _TINY))
        self._held, self._even = held, False
        if split.keys and recording.policy.measures_nearness:
            self._reaches = target_distance.reaches(split.keys[0], recording.live, held.rows)
            gaps = np.diff(recording.geometry.points[recording.live, 0])
            self._even = recording.policy.even_caution and bool(gaps.std() < gaps.mean() / 2)
        self._held_features, self._calibrations = features, dict[bool, Calibration]()
        # An estimate and its error add up to the truth, unless the estimate holds error of its own.
        lacking = energy(weights * truth) - energy(weights * self.blended)
        self.lacking = float(np.clip(lacking / (energy(weights * errors) + _TINY), 0, 1))

    def _modelled(self, predictions: Predictions) -> Floats:
        """Without any variance, every trace is as hard as any other."""
        found = predictions.variances.get(self._modeller or "", np.full(len(predictions.rows), 0.1))
        return np.asarray(found, np.float32)

    def _features(self, recording: Recording, predictions: Predictions) -> Array:
        """What makes traces err alike: their position, and off a grid their offset and variance."""
        geometry, rows = recording.geometry, predictions.rows
        groups = [geometry.points[rows]] * (not self._split.is_local)
        if recording.policy.pools_by_difficulty:
            modelled, mean = self._modelled(predictions), predictions.means[self._best]
            if modelled.ndim > 1:
                modelled = modelled.sum(axis=1)
                modelled /= modelled + np.vecdot(mean, mean) + _TINY
            groups += [np.log1p(geometry.offsets(rows))[:, None], np.log(modelled + 1e-6)[:, None]]
        if self._scales is None:
            self._scales = np.array([x.std(axis=0).max() + 0.1 for x in groups])
        return np.hstack([np.zeros((len(rows), 0)), *map(np.divide, groups, self._scales)])

    def _disagreement(self, predictions: Predictions, mean: Floats) -> Floats:
        return np.square(predictions.means[self._modeller or self._best] - mean)

    def _calibration(self, extra: float) -> Calibration:
        if bool(extra) not in self._calibrations:
            modelled, noise = self._modelled(self._held), self._noise * self._noise_dominates
            if extra:
                modelled = modelled + np.float32(extra) * self._disagreement(
                    self._held, self.blended
                )
            modelled = smoothed(
                self.blended, modelled, self._exponent, noise * self._holds_noise, self._period
            )
            errors = (self.blended - self._truth) * (1 if noise else math.sqrt(1 - self._share))
            known = errors, self._truth, modelled, self._held_features
            self._calibrations[bool(extra)] = Calibration.fit(
                *known, noise, self._period, self._even, not self._holds_noise
            )
        return self._calibrations[bool(extra)]

    def apply(self, recording: Recording, new: Predictions, reference: float | None) -> Blended:
        """If another gather was tested, its targets had this `reference` relative error."""
        features, modelled, extra = self._features(recording, new), self._modelled(new), 0.0
        mean, taken = self._blend.apply(new.stacked(self.names), features)
        mute = new.means[self._best] == 0
        mean[mute] = 0
        relative_error = float(
            modelled.mean()
            if modelled.ndim == 1
            else modelled.sum(dtype=float) / (energy(mean) + _TINY)
        )
        if recording.policy.uses_disagreement and self.names[1:] and modelled.ndim > 1:
            # One predictor's variance does not know where another has failed. So it is averaged
            # with their disagreement, if that makes the targets seem harder.
            before = self._disagreement(self._held, self.blended)
            now = self._disagreement(new, mean)
            scale = self._modelled(self._held).sum(dtype=float) / (before.sum(dtype=float) + _TINY)
            if modelled.sum() <= scale * now.sum() < np.inf:
                extra, modelled = scale, modelled + np.float32(scale) * now
            del now
        calibration, noise = self._calibration(extra), self._noise_scale * noise_floor(recording)
        modelled = smoothed(mean, modelled, self._exponent, noise * self._holds_noise, self._period)
        variance = calibration.variance(mean, modelled, features)
        variance *= np.float32(GAP_LOSS if self._split.is_gap else 1)
        tails = np.full(
            len(mean), (calibration.widening * (GAP_CAUTION if self._split.is_gap else 1)) ** 2
        )
        if self._split.keys and recording.policy.measures_nearness:
            reaches = target_distance.reaches(self._split.keys[0], recording.live, new.rows)
            between, harder = (
                np.isfinite(reaches),
                relative_error / (reference or relative_error or 1),
            )
            inner = reaches[between & ~recording.live[new.rows]]
            share = self._remaining(inner, mean, variance, between, noise, harder, calibration)
            share **= max(1 - self._share, 0)  # noise from the neighbours is none the less
            if recording.is_raw:  # nor is what scatters
                share **= 0.5
            variance[between] *= np.float32(share)
            tails[between] /= share**0.5  # where the errors are is less sure than their sum
        variance[mute & mean.any(axis=1, keepdims=True)] = 0
        return Blended(
            mean, variance, tails, dict(zip(self.names, taken, strict=True)), relative_error
        )

    def _remaining(
        self,
        reaches: Array,
        mean: Floats,
        variance: Floats,
        between: Flags,
        noise: float,
        harder: float,
        calibration: Calibration,
    ) -> float:
        """The share of the variance that is left to targets `between` gathers, for being nearer."""
        inner = np.isfinite(self._reaches)
        if (nearness := target_distance.nearness(reaches, self._reaches[inner])) >= 1:
            return 1.0
        truth, errors = self._truth[inner], (self.blended - self._truth)[inner]
        noise_energy = self._noise * np.count_nonzero(truth)
        misfit = max(energy(errors) - noise_energy, 0)
        relative = target_distance.remaining_share(
            truth, errors, self._noise, nearness, self._period
        )
        relative *= harder * misfit / max(energy(truth) - noise_energy, misfit, _TINY)
        power, before = energy(mean[between]), variance[between].sum(dtype=float) + _TINY
        least = (
            UNMEASURABLE * noise * np.count_nonzero(mean[between])
            + min(calibration.relative, UNMODELLED) * power
        )
        return float(np.clip(max(relative * (power + before), least) / before, 1e-12, 1))

"""The variance of the targets' errors, from the misfit of the held-out traces.

That misfit is the error plus the noise that the traces were recorded with. The noise is taken out,
and `calibration` scales a predictor's variance to the rest. Targets that are nearer to live gathers
than any held-out trace get a part of it, which `target_distance` finds.
"""

import math
from copy import copy
from dataclasses import replace
from itertools import pairwise

import numpy as np

from seismend.arrays import Array, Floats, energy
from seismend.auto.recording import ONLY_NOISE, Recording
from seismend.auto.validation import error_range, target_distance
from seismend.auto.validation.calibration import (
    UNMEASURABLE,
    Calibration,
    smoothed,
    steepness,
    white_floor,
)
from seismend.auto.validation.splits import Split
from seismend.gathers.filters import smooth
from seismend.solvers.noise import WHITE, white_variance

NOISE_MARGIN = 1.03  # factor on the measured variance of white noise, which comes out a little low
# Factors on that variance, beyond which the floor of the misfit is not the same noise. The second
# holds where corrections have raised some traces, and their noise with them.
NOISE_SCATTER, SCALED_NOISE_SCATTER = 1.3, 3
NOISE_DOMINATES = 0.7  # share of the misfit that is noise, from which the rest cannot be mapped
# A gap's errors are measured on the few traces at its edge, and may be larger inside. These are the
# factors on their energy, and then on the standard error. With less, near offsets are overrated.
GAP_LOSS, GAP_CAUTION = 1.1, 1.2
# Below this share of the signal, errors are of kinds that no variance models. The targets are then
# not taken to be any better than the held-out traces. With less, clean synthetics are overrated.
UNMODELLED = 1e-3
_TINY = 1e-30


def noise_floor(recording: Recording) -> float:
    """The variance of the noise that is no signal, and so no error of a target."""
    if recording.steady:
        return recording.steady.variance
    noise = recording.noise_variance or recording.white * (recording.white_share < ONLY_NOISE)
    return min(noise * NOISE_MARGIN, recording.white) if recording.white > WHITE * noise else noise


def _noise_in(misfits: Floats, predicted: Floats, recording: Recording) -> float:
    """The same in these very traces. Under noise the error is a small difference, and needs it."""
    noise = noise_floor(recording)
    if recording.steady:
        own = recording.steady.variance_in(predicted - misfits, predicted, recording.period)
        return min(own, NOISE_SCATTER * noise)
    is_white = not recording.noise or recording.white > WHITE * recording.noise_variance
    if noise and is_white and (floor := white_floor(misfits, predicted)):
        is_scaled = any(x.tested for x in recording.removed)
        return min(floor, (SCALED_NOISE_SCATTER if is_scaled else NOISE_SCATTER) * noise)
    # What was predicted is no noise, however white.
    return noise if recording.noise else min(noise, white_variance(misfits))


class ErrorModel:
    """The held-out `rows` were `predicted` for this `truth`, with a `modelled` variance.

    `features` say which traces err alike. A recipe keeps the annotated fields, so annotate each
    one that `apply` reads.
    """

    _period: float
    _judged: slice
    _noise_scale: float
    _noise_share: float
    _holds_noise: bool
    _exponent: float
    _least: float
    _bounds: Array
    _calibration: Calibration
    _distances: Array | None = None  # of the held-out traces between live gathers, to those
    _spectra: Array | None = None
    _relative_error: float = 0.0

    def __init__(
        self,
        recording: Recording,
        split: Split,
        rows: Array,
        predicted: Floats,
        truth: Floats,
        modelled: Floats,
        features: Array,
    ) -> None:
        self._split, self._period = split, recording.period
        misfits = predicted - truth
        noise = _noise_in(misfits, predicted, recording)
        self._noise_scale = noise / (noise_floor(recording) + _TINY)
        self._noise_share = noise * np.count_nonzero(truth) / (energy(misfits) + _TINY)
        noise_dominates = bool(noise and (recording.noise or self._noise_share > NOISE_DOMINATES))
        # A gather method's variance holds the noise too, and must be rid of it.
        self._holds_noise = noise_dominates and (modelled.ndim == 1 or modelled.mean() > noise / 2)
        self._exponent = steepness(modelled, energy(misfits) / (energy(truth) + _TINY))
        distances = self._distances_of(recording, rows)
        if distances is not None and (between := np.isfinite(distances)).any():
            self._distances = distances[between]
            self._measure_between(truth[between], misfits[between], noise)
        self._judged = judged = slice(*recording.options.judged)

        modelled = self._smoothed(predicted, modelled, noise)
        if noise_dominates:
            # Coloured noise has fewer independent samples, and its level is measured on them too.
            independent = recording.steady.bandwidth / 2 if recording.steady else 1
            scatter = noise * math.sqrt(misfits.size / independent)
            self._calibration = Calibration.under_noise(
                misfits, truth, modelled, noise, scatter, self._period, not self._holds_noise
            )
            self._least = 0.0
        else:
            errors = misfits * math.sqrt(1 - self._noise_share)
            self._calibration = Calibration.fit(
                errors, truth, modelled, features, self._period, judged
            )
            self._least = min(
                energy(errors[:, judged]) / (energy(truth[:, judged]) + _TINY), UNMODELLED
            )
        expected = self._calibration.variance(
            modelled, features[:, : 0 if noise_dominates else None]
        )
        held = misfits[:, judged], expected[:, judged], noise * (truth[:, judged] != 0)
        self._bounds = error_range.bounds(recording, split, *held)

    def apply(
        self,
        recording: Recording,
        rows: Array,
        mean: Floats,
        modelled: Floats,
        features: Array,
        harder: float,
    ) -> tuple[Floats, Array, Array]:
        """The variance of these targets; for each, the factor on it that its error bar needs; and
        the factors that give the most and the least error that it may have.

        They are so many times `harder` than the targets of the gather that was tested.
        """
        noise = self._noise_scale * noise_floor(recording)
        variance = self._calibration.variance(self._smoothed(mean, modelled, noise), features)
        bounds, total = (
            np.tile(self._bounds, (len(mean), 1)),
            variance[:, self._judged].sum(dtype=float),
        )
        if (lacking := self._least * energy(mean[:, self._judged]) - total) > 0:
            envelope = smooth(np.square(mean), round(2 * self._period), 1)
            variance += envelope * np.float32(lacking / envelope[:, self._judged].sum(dtype=float))
            bounds[:, 1] *= total / (total + lacking)
        variance *= np.float32(GAP_LOSS if self._split.is_gap else 1)
        widening = self._calibration.widening * (GAP_CAUTION if self._split.is_gap else 1)
        tails = np.full(len(mean), widening**2)
        distances = self._distances_of(recording, rows)
        if distances is None or self._distances is None or self._spectra is None:
            return variance, tails, bounds
        between = np.isfinite(distances)
        asked = distances[between & ~recording.live[rows]]
        if (nearness := target_distance.nearness(asked, self._distances)) < 1:
            power, before = energy(mean[between]), variance[between].sum(dtype=float) + _TINY
            remaining = target_distance.remaining_share(self._spectra, nearness)
            expected = harder * remaining * self._relative_error * (power + before)
            least = UNMEASURABLE * noise * np.count_nonzero(mean[between]) + self._least * power
            share = float(np.clip(max(expected, least) / before, 1e-12, 1))
            share **= max(1 - self._noise_share, 0)  # noise from the neighbours is none the less
            variance[between] *= np.float32(share)
            tails[between] /= share**0.5  # where the errors are is less sure than their sum
            bounds[between] *= error_range.when_nearer(share)
            bounds[between, 1] *= np.clip(expected / (least + _TINY), error_range.UNFLOORED, 1)
        return variance, tails, bounds

    def _smoothed(self, mean: Floats, modelled: Floats, noise: float) -> Floats:
        """Not across the ends of the judged times, since loud errors may lie beyond them."""
        settings = self._exponent, noise * self._holds_noise, self._period
        ends = sorted({0, *self._judged.indices(mean.shape[1])[:2], mean.shape[1]})
        parts = [
            smoothed(mean[:, a:b], modelled[:, a:b] if modelled.ndim > 1 else modelled, *settings)
            for a, b in pairwise(ends)
        ]
        return np.hstack(parts) if parts[1:] else parts[0]

    def _distances_of(self, recording: Recording, rows: Array) -> Array | None:
        """To the live gathers on each side, if the targets lack whole gathers."""
        if not (self._split.keys and recording.policy.measures_nearness):
            return None
        if not target_distance.is_even(self._split.keys[0], recording.live):
            return None
        return target_distance.to_live_gathers(self._split.keys[0], recording.live, rows)

    def _measure_between(self, truth: Floats, misfits: Floats, noise: float) -> None:
        """On the held-out traces that lie between live gathers."""
        noise_energy = noise * np.count_nonzero(truth)
        error = max(energy(misfits) - noise_energy, 0)
        self._relative_error = float(error / max(energy(truth) - noise_energy, error, _TINY))
        self._spectra = target_distance.signal_and_error(truth, misfits, noise, self._period)

    def for_recipe(self) -> "ErrorModel":
        found = copy(self)
        found._calibration = replace(self._calibration, nodes=self._calibration.nodes[:0])
        return found

    def applied(self, recording: Recording, split: Split) -> "ErrorModel":
        """That of a recipe, to the targets of this `split`."""
        found = copy(self)
        found._split = split
        found._calibration = self._calibration.for_length(recording.length, self._period)
        return found

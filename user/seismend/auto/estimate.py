"""Step 4: from the errors on held-out traces to the error of the new ones.

A held-out trace has other neighbours than a missing one, so its error cannot simply be copied.
Both get a *guess* of their error variance that knows their neighbours, and the held-out traces show
by how much the guess is off, at each time and place.
"""

import math
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags, Floats, energy
from seismend.auto import nearer
from seismend.auto.holdout import axis_of_missing_lines
from seismend.auto.lesson import Lesson, doubt_of
from seismend.auto.pooling import hats, nearby_sums, radius_holding
from seismend.auto.predictions import Predictions
from seismend.auto.sparse_gather import SparseGather
from seismend.gathers.filters import smooth
from seismend.solvers.noise import white_variance

STRETCH = 6  # dominant periods between nodes in time
NEIGHBOURS = 16  # held-out traces that a neighbourhood should hold
PRIOR = 0.25  # weight of the whole gather's ratio beside a neighbourhood's
COVERED = 0.955  # share of the held-out errors that lie within two standard errors
# Below this share of the signal, errors are of kinds that the guess does not model. The new traces
# are then not taken to be any better than the held-out ones.
UNMODELLED = 1e-3
NOISE_DOUBT = 0.017  # share of the noise's variance below which no error can be measured
WHITE = 0.6  # share of the noise from which it is taken to be white
_TINY = 1e-30


def estimate_error(
    lesson: Lesson, blended: Floats, gather: SparseGather, new: Predictions, estimate: Floats
) -> tuple[Floats, Floats]:
    """The variance and the standard error of the `estimate`, which is the blend of `new`.

    `blended` is the blend of the traces that were held out of this gather, or of one like it.
    """
    tested, held = lesson.tested, lesson.held
    period, noise, truth = tested.period, _heard(tested), tested.samples[held.traces]
    own_noise = noise if gather is tested else _heard(gather)
    gaps = np.diff(np.flatnonzero(gather.live))
    even = gather.live.ndim == 1 and bool(gaps.std() < gaps.mean() / 2)
    held_guess, new_guess = _first_guesses(held, blended, new, estimate)
    exponent = steepness(held_guess, energy(blended - truth) / (energy(truth) + _TINY))
    guess = guess_variance(blended, held_guess, exponent, noise, period)
    calibration = Calibration.fit(blended - truth, truth, guess, held.traces, noise, period, even)
    guess = guess_variance(estimate, new_guess, exponent, own_noise, period)
    variance = calibration.variance(estimate, guess, new.traces)
    del guess
    error = np.sqrt(variance)
    error *= calibration.widening
    axis = 0 if gather.live.ndim == 1 else axis_of_missing_lines(gather.live)
    if axis is not None and gather.live.ndim < 3 and gather.shifts is None:
        others = tuple(i for i in range(gather.live.ndim) if i != axis)
        known, hidden, live, wanted = (
            np.asarray(x.any(axis=others))
            for x in (tested.live, held.traces, gather.live, new.traces)
        )
        nearness = nearer.nearness(known, hidden, live, wanted)
        inner, made = (
            np.broadcast_to(np.expand_dims(nearer.between(line), others), traces.shape)[traces]
            for line, traces in ((known, held.traces), (live, new.traces))
        )
        if nearness < 1:
            relative = _relative_error(truth[inner], blended[inner], noise, nearness, period)
            relative *= 1 if gather is tested else doubt_of(new) / (lesson.doubt + _TINY)
            power, before = energy(estimate[made]), variance[made].sum(dtype=float) + _TINY
            # Noise that stays in the data is no nearer to being predicted.
            white = min(white_variance(truth), white_variance(blended - truth))
            least = (NOISE_DOUBT * own_noise or white) * np.count_nonzero(estimate[made])
            least += min(calibration.relative, UNMODELLED) * power
            share = np.float32(min(max(relative * (power + before), least) / before, 1))
            variance[made] *= share
            error[made] *= share**0.25  # where the errors are is less sure than their sum
    return variance, error


def _first_guesses(
    held: Predictions, blended: Floats, new: Predictions, estimate: Floats
) -> tuple[Floats, Floats]:
    """The plane waves' variance does not know where another candidate has failed.

    So it is averaged with how far the blend is from them, if that makes the new traces seem harder.
    """
    kind = next(iter(new.guesses))
    tested, made = held.guesses[kind], new.guesses[kind]
    if kind != "waves" or len(new.by_candidate) < 2:
        return tested, made
    before, now = (
        np.square(x.by_candidate[kind] - y) for x, y in ((held, blended), (new, estimate))
    )
    scale = np.float32(tested.sum(dtype=float) / (before.sum(dtype=float) + _TINY))
    if scale * now.sum() < made.sum():
        return tested, made
    return tested + scale * before, made + scale * now


def _heard(gather: SparseGather) -> float:
    """The noise's variance. If it is mostly white, the rest may be the signal's own."""
    noise = gather.noise_variance
    white = noise and white_variance(gather.some(2000))
    return min(noise * 1.03, white) if white > WHITE * noise else noise


def _relative_error(
    truth: Floats, blended: Floats, noise: float, nearness: float, period: float
) -> float:
    """That of traces at this `nearness`, from the held-out ones."""
    heard = noise * np.count_nonzero(truth)
    misfit = max(energy(blended - truth) - heard, 0)
    share = nearer.remaining_share(truth, blended - truth, noise, nearness, period)
    return share * misfit / max(energy(truth) - heard, misfit, _TINY)


def steepness(hardness: Floats, relative: float) -> float:
    """The power of the held-out traces' difficulty that gives their `relative` error.

    Difficulty ranks traces well but understates the contrast. A power keeps its limit of one.
    """
    if hardness.ndim > 1:
        return 1.0
    usual = min(float(hardness.mean()), 0.9)
    return min(max(math.log(relative + _TINY) / math.log(usual), 1), 4)


def guess_variance(
    estimate: Floats, hardness: Floats, exponent: float, noise: float, period: float
) -> Floats:
    """For rows of traces: kriging's variance, or else their power times their difficulty.

    Under `noise`, a variance, it is that of the signal alone, which is small where that is weak.
    """
    power = smooth(np.square(estimate), round(1.5 * period), 1)
    if hardness.ndim > 1:
        guess = smooth(hardness, round(1.5 * period), 1)
    else:  # some error is spread evenly in time
        share = hardness.clip(0, 1)[:, None] ** exponent
        guess = (power + power.mean(axis=1, keepdims=True) / 10) * share
    if noise:
        guess = np.maximum(guess, noise)
        guess *= power / (power + guess) + 0.02
    return guess


@dataclass(frozen=True)
class Calibration:
    """`ratio`, of true variance to guess, is on the grid of traces and on coarse times.

    `relative` is the held-out error as a share of the signal. Errors have longer tails than a
    Gaussian's, so a standard error is the root of the variance times `widening`.
    """

    ratio: Array
    nodes: Array
    relative: float
    widening: float

    @classmethod
    def fit(
        cls,
        errors: Floats,
        truth: Floats,
        guess: Floats,
        held: Flags,
        noise: float,
        period: float,
        even: bool,
    ) -> "Calibration":
        nodes = hats(errors.shape[1], STRETCH * period)
        # A trace that was far harder than most, as at an edge, would speak for all around it.
        hardness = guess.sum(axis=1) / (np.square(truth).sum(axis=1) + _TINY) + _TINY
        weights = np.minimum(3 * np.median(hardness) / hardness, 1)[:, None]
        squared = weights * np.square(errors)
        relative = squared.sum() / ((weights * np.square(truth)).sum() + _TINY)
        if noise:  # too little of the misfit is error to say more than how much in all
            misfit, heard = energy(errors), noise * np.count_nonzero(truth)
            error = max(misfit - heard, NOISE_DOUBT * heard)
            ratio = np.full(
                (*held.shape, nodes.shape[1]), error / (guess.sum() + _TINY), np.float32
            )
            return cls(ratio, nodes, 0.0, 1.1)

        sums = np.zeros((*held.shape, 2, nodes.shape[1]), np.float32)
        sums[held] = np.stack([squared @ nodes, (weights * guess) @ nodes], axis=1)
        radius = radius_holding(NEIGHBOURS, held)
        found, guessed = np.moveaxis(nearby_sums(sums, held.ndim, radius).astype(float), -2, 0)
        overall = found.sum() / (guessed.sum() + _TINY)
        prior = PRIOR * np.maximum(guessed, np.median(guessed)) + _TINY
        ratio = np.minimum((found + prior * overall) / (guessed + prior), 1e12).astype(np.float32)

        deviations = np.sqrt((ratio[held] @ nodes.T) * guess)
        sizes = np.abs(errors[deviations > 0]) / deviations[deviations > 0]
        widening = np.clip(np.quantile(sizes, COVERED) / 2, 1, 2) if sizes.size else 1
        # On even spacings the guess reaches below any distance that was tested, and long tails
        # mean rare large errors that the held-out traces may not have met.
        caution = 1.05 * widening**0.5 if even else 1.0
        return cls(
            ratio * np.float32(caution), nodes, float(relative), float(widening / caution**0.3)
        )

    def variance(self, estimate: Floats, guess: Floats, where: Flags) -> Floats:
        """Of the rows `estimate`, which are the traces `where`."""
        variance: Floats = (self.ratio[where] @ self.nodes.T) * guess
        least = min(self.relative, UNMODELLED) * energy(estimate)
        if (lacking := least - variance.sum(dtype=np.float64)) > 0:
            power = smooth(np.square(estimate), round(len(self.nodes) / self.nodes.shape[1] / 3), 1)
            variance += power * np.float32(lacking / power.sum(dtype=np.float64))
        return variance

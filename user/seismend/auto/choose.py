"""The whole procedure for one gather: hold out, score, drop, blend, and estimate the error."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce

import numpy as np

from seismend.arrays import Array, Flags, Floats, decibels, energy
from seismend.auto import testing
from seismend.auto.blend import Blend
from seismend.auto.candidates import Trial
from seismend.auto.difficulty import Difficulty
from seismend.auto.holdout import plan_holdout
from seismend.auto.pooling import nearby_sums
from seismend.auto.testing import Test
from seismend.auto.uncertainty import Calibration, guess_variance, steepness
from seismend.auto.wiener import wiener_pass
from seismend.runtime import each

SMALL = 600_000  # samples; a 2D gather up to this size gets several folds, any other one
HOLE_CAUTION = 1.25  # a gap's errors are measured on its few rim traces only
LARGE = 2_000_000  # from here on the candidates are first sifted on patches


@dataclass
class Outcome:
    """`variance` is the expected squared error, and `error` the standard error.

    `scores` are the candidates' SNRs on held-out traces, in dB, and `weights` their mean weights.
    `predictions` are the blend's of the `held` traces, made without them.
    """

    estimate: Floats
    variance: Floats
    error: Floats
    held: Flags
    predictions: Floats
    scores: dict[str, float] = field(default_factory=dict)
    weights: dict[str, float] = field(default_factory=dict)

    def signal(self, live: Flags) -> Array:
        """The energy that each trace is thought to have.

        An estimate and its error are uncorrelated, so their energies add up to the truth's. Where
        that exceeds what the live traces around have, the error is overstated instead.
        """
        estimated = np.square(self.estimate).sum(axis=-1, dtype=float)
        total = estimated + self.variance.sum(axis=-1, dtype=float)
        radius = 2 * float(live.mean()) ** (-1 / live.ndim)
        sums = nearby_sums(np.stack([live * total, live], axis=-1), live.ndim, radius)
        around = np.where(sums[..., 1] > 0, sums[..., 0] / (sums[..., 1] + 1e-30), np.inf)
        return np.asarray(np.maximum(np.minimum(total, around), estimated))


def fill_automatically(
    trial: Trial, names: Sequence[str], advance: Callable[[float], None]
) -> Outcome:
    gather, live = trial.gather, trial.live
    outcome = Outcome(gather.copy(), 0 * gather, 0 * gather, np.zeros_like(live), gather[live][:0])
    wanted = ~live if trial.noise is None else np.ones_like(live)
    if not wanted.any():
        advance(1)
        return outcome

    def sift(predictions: Floats, truth: Floats) -> list[str]:
        for name, prediction in zip(names, predictions, strict=True):
            outcome.scores[name] = decibels(energy(truth), energy(truth - prediction))
        return testing.worth_running(names, predictions, truth, trial.noise_variance)

    if gather.size > LARGE and len(names) > 1 and (some := testing.on_patches(trial, names)):
        names = sift(*some)
    thorough = live.ndim == 1 and gather.size <= SMALL
    plan = plan_holdout(live, (2 if trial.noise else 3) if thorough else 1)
    difficulty = Difficulty()
    share = 1 / (len(plan.folds) + bool(plan.rim.any()) + 1)

    def tried(hidden: Flags) -> Test:
        found = Test.of(trial, hidden, names, difficulty)
        advance(share)
        return found

    def in_full() -> Test:
        found = Test(wanted, testing.run(trial, names, wanted, difficulty))
        advance(share)
        return found

    test = tried(plan.folds[0]) if plan.folds else None
    names = sift(test.stack(names), gather[test.held]) if test else names[:1]
    folds, rims = plan.folds[1:], [plan.rim] if plan.rim.any() else []
    runs: list[Callable[[], Test]] = [in_full, *(partial(tried, x) for x in folds + rims)]
    # Side by side, they would need too much memory for a large gather.
    final, *tests = each(lambda run: run(), runs) if gather.size <= LARGE else [x() for x in runs]
    said = final.said
    if test is None:  # too few traces to spare any: claim no more than that they are not zero
        outcome.estimate[wanted] = said[names[0]]
        outcome.variance[wanted] = np.square(gather[live]).mean(axis=0)
        outcome.error[...] = np.sqrt(outcome.variance)
        outcome.weights[names[0]] = 1.0
        return outcome
    test = reduce(Test.joined, tests[: len(folds)], test)
    _blend(trial, names, test, said, wanted, wanted & ~plan.holes, outcome)
    for rim in tests[len(folds) :]:
        _blend(trial, names, rim, said, wanted, plan.holes, outcome)
        outcome.error[plan.holes] *= HOLE_CAUTION
    if trial.noise is not None and live.ndim == 1:
        outcome.estimate = wiener_pass(outcome.estimate, trial)
    mute = trial.mute
    outcome.estimate[mute & wanted[..., None]] = outcome.variance[mute] = outcome.error[mute] = 0
    return outcome


def _blend(
    trial: Trial,
    names: Sequence[str],
    test: Test,
    said: dict[str, Floats],
    wanted: Flags,
    part: Flags,
    outcome: Outcome,
) -> None:
    """Fill a `part` of the `wanted` traces from what the candidates `said`, as `test` teaches."""
    period, noise = trial.period, trial.noise_variance
    predictions, truth = test.stack(names), trial.gather[test.held]
    blend = Blend.fit(predictions, truth, test.held, period)
    blended = blend.apply(predictions, test.held)
    if not outcome.held.any():
        outcome.held, outcome.predictions = test.held, blended
    if not part.any():
        return
    rows = {name: values[part[wanted]] for name, values in said.items()}
    estimate = blend.apply(np.array([rows[name] for name in names]), part)
    for name, weight in zip(names, blend.mean_weights(estimate, part), strict=True):
        outcome.weights[name] = outcome.weights.get(name, 0) + weight * part.sum() / wanted.sum()

    gaps = np.diff(np.flatnonzero(trial.live))
    even = trial.live.ndim == 1 and bool(gaps.std() < gaps.mean() / 2)
    exponent = steepness(test.said, energy(blended - truth) / (energy(truth) + 1e-30))
    guess = guess_variance(blended, test.said, exponent, noise, period)
    calibration = Calibration.fit(blended - truth, truth, guess, test.held, noise, period, even)
    guess = guess_variance(estimate, rows, exponent, noise, period)
    outcome.estimate[part] = estimate
    outcome.variance[part] = calibration.variance(estimate, guess, part)
    outcome.error[part] = np.sqrt(outcome.variance[part]) * calibration.widening

"""The whole procedure for one gather: hold out, choose, blend, and estimate the error."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from seismend.arrays import Flags
from seismend.auto.blend import Blend
from seismend.auto.candidates import suitable
from seismend.auto.choose import choose, choose_on_patches
from seismend.auto.estimate import estimate_error
from seismend.auto.holdout import Holdout, plan_holdout
from seismend.auto.lesson import Lesson, doubt_of
from seismend.auto.outcome import Outcome
from seismend.auto.predictions import Predictions, Predictor
from seismend.auto.sparse_gather import SparseGather
from seismend.auto.wiener import wiener_pass
from seismend.runtime import each

SMALL = 600_000  # samples; a 2D gather up to this size gets several folds, any other one
HOLE_CAUTION = 1.25  # a gap's errors are measured on its few rim traces only
LARGE = 2_000_000  # from here on the candidates are first sifted on patches

Advance = Callable[[float], None]  # is told each share of the work that is finished


def fill_automatically(
    gather: SparseGather, names: Sequence[str] | None, advance: Advance, lesson: Lesson | None
) -> Outcome:
    """With no `names` of candidates, all that suit the gather are tried.

    If the `lesson` of another gather suits it, none of its own traces are held out. Where only
    missing traces are wanted, they are filled in place.
    """
    names = names or suitable(gather)
    changes_live = (gather.wanted & gather.live).any()
    outcome = Outcome.unchanged(
        gather.samples.copy() if changes_live else gather.samples, gather.live
    )
    if not gather.wanted.any():
        advance(1)
        return outcome
    plan, predictor = _hold_out(gather), Predictor(gather, names)
    if not plan.folds:
        _fill_untested(predictor, outcome)
        advance(1)
        return outcome

    if lesson and not plan.rim.any() and _follow(lesson, gather, outcome):
        advance(1)
    else:
        _test_and_fill(predictor, plan, outcome, advance)
    if gather.noise is not None and gather.live.ndim == 1:
        outcome.estimate = wiener_pass(outcome.estimate, gather)
    outcome.estimate[gather.mute & gather.wanted[..., None]] = 0
    return outcome


def _follow(lesson: Lesson, gather: SparseGather, outcome: Outcome) -> bool:
    if not lesson.may_suit(gather):
        return False
    new = Predictor(gather, lesson.names).predict()
    if suits := lesson.suits(new):
        _blend_and_estimate(lesson, gather, new, outcome)
    return suits


def _test_and_fill(predictor: Predictor, plan: Holdout, outcome: Outcome, advance: Advance) -> None:
    gather, first = predictor.gather, _choose(predictor, plan.folds[0], outcome)
    rims = [plan.rim] if plan.rim.any() else []
    final, *others = _predict_each(predictor, [None, *plan.folds[1:], *rims], advance)
    held = reduce(Predictions.joined, others[: len(plan.folds) - 1], first)
    names = predictor.names
    if gather.teaches:  # all its folds show better what is worth the others' time
        names = choose(names, held.of(names), gather.samples[held.traces], gather).names
    lesson = Lesson(gather, names, held, doubt_of(final))
    outcome.lesson = lesson if gather.teaches else None
    _blend_and_estimate(lesson, gather, final.part(gather.wanted & ~plan.holes), outcome)
    if rims:
        at_rim = replace(lesson, held=others[-1])
        _blend_and_estimate(at_rim, gather, final.part(plan.holes), outcome)
        outcome.error[plan.holes] *= HOLE_CAUTION


def _hold_out(gather: SparseGather) -> Holdout:
    several = gather.live.ndim == 1 and gather.samples.size <= SMALL and gather.effort != "quick"
    plan = plan_holdout(gather.live, (2 if gather.noise else 3) if several else 1)
    tested = np.zeros_like(gather.live)
    # Where a slab is cut, traces lack neighbours that the new ones have.
    tested[tuple(slice(x.start + 2, x.stop - 2) if x.start else x for x in gather.slab)] = True
    return replace(
        plan, folds=[fold & tested if (fold & tested).any() else fold for fold in plan.folds]
    )


def _choose(predictor: Predictor, fold: Flags, outcome: Outcome) -> Predictions:
    """Leaves the chosen candidates in the `predictor`, and returns the fold's predictions."""
    gather = predictor.gather
    sifted = gather.live.ndim == 2 if gather.is_large else gather.samples.size > LARGE
    if sifted and gather.live.ndim < 3 and len(predictor.names) > 1:
        choice = choose_on_patches(gather, predictor.names)
        predictor.names, outcome.scores = choice.names, choice.scores
    held, names = predictor.predict(fold), predictor.names
    choice = choose(names, held.of(names), gather.samples[fold], gather)
    predictor.names, outcome.scores = choice.names, outcome.scores | choice.scores
    return held


def _predict_each(
    predictor: Predictor, hidden: Sequence[Flags | None], advance: Advance
) -> list[Predictions]:
    share = 1 / (len(hidden) + 1)
    advance(share)  # for the fold on which the choice was made

    def predict(traces: Flags | None) -> Predictions:
        predictions = predictor.predict(traces)
        advance(share)
        return predictions

    if predictor.gather.samples.size > LARGE:  # side by side, they would need too much memory
        return list(map(predict, hidden))
    return each(predict, hidden)


def _blend_and_estimate(
    lesson: Lesson, gather: SparseGather, new: Predictions, outcome: Outcome
) -> None:
    """Put the `new` traces and their errors into the outcome, as the held-out ones teach."""
    tested, names, held, traces = lesson.tested, lesson.names, lesson.held, new.traces
    truth, local = tested.samples[held.traces], not tested.is_large
    blend = Blend.fit(held.of(names), truth, held.traces, tested.period, local)
    blended = blend.apply(held.of(names), held.traces)
    if gather is tested and not outcome.held.any():
        outcome.held, outcome.predictions = held.traces, blended
    if not traces.any():
        return
    outcome.estimate[traces] = estimate = blend.apply(new.of(names), traces)
    for name, weight in zip(names, blend.mean_weights(estimate, traces), strict=True):
        share = weight * traces.sum() / gather.wanted.sum()
        outcome.weights[name] = outcome.weights.get(name, 0) + share
    variance, error = estimate_error(lesson, blended, gather, new, estimate)
    mute = gather.mute[traces]
    variance[mute] = error[mute] = 0
    outcome.missed[traces], outcome.error[traces] = variance.sum(axis=1, dtype=float), error


def _fill_untested(predictor: Predictor, outcome: Outcome) -> None:
    """With too few traces to spare any, claim no more than that the new ones are not zero."""
    gather, name = predictor.gather, predictor.names[0]
    predictor.names = [name]
    outcome.estimate[gather.wanted] = predictor.predict().by_candidate[name]
    power = np.square(gather.samples[gather.live]).mean(axis=0)
    outcome.missed[gather.wanted], outcome.error[gather.wanted] = power.sum(), np.sqrt(power)
    outcome.weights[name] = 1.0

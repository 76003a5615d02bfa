"""Predicting the traces that a fold hides."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.corrections.base import Correction
from seismend.auto.predictors.base import Predictions, Predictor
from seismend.auto.recording import Recording
from seismend.auto.validation.splits import Fold, Split
from seismend.runtime import each

REACHED = 0.2  # share of the targets that a predictor must reach to be worth a test

Tried = tuple[Predictions, Floats]  # of a fold, with the truth


def reaching(recording: Recording, split: Split, predictors: list[Predictor]) -> list[Predictor]:
    if recording.geometry.shape:
        return predictors
    predictors = [x for x in predictors if split.is_gap or not x.for_gaps]
    rows = np.flatnonzero(split.targets)
    rows = np.sort(np.random.default_rng(0).permutation(rows)[:20])
    domains = {id(x.domain): x for x in predictors}
    reached = {key: x.reaches(recording, rows).mean() >= REACHED for key, x in domains.items()}
    return [x for x in predictors if reached[id(x.domain)]]


def try_fold(
    recording: Recording,
    predictors: Sequence[Predictor],
    fold: Fold,
    corrections: Sequence[Correction],
) -> Tried:
    """The fold's predictions, and what they should be if no correction knew the hidden traces."""
    truth, rows = recording.read(fold.scored), fold.scored
    # The error of statics that are unknown is added when they are restored.
    blind = [x if x.mistimes else x.without(fold.hidden) for x in corrections]
    first = next((i for i, x in enumerate(blind) if x is not corrections[i]), len(blind))
    for correction in corrections[first:][::-1]:
        truth = correction.restore(truth, rows)
    for correction in blind[first:]:
        truth = correction.remove(truth, rows)
    truth[:, : fold.times[0]] = truth[:, fold.times[1] or recording.length :] = 0
    return Predictions.by(predictors, fold.view(recording), rows), truth


def joined(tried: Sequence[Tried], predictors: Sequence[Predictor]) -> Tried:
    """A variance may be modelled on the first fold, so that goes before the others."""
    names = [x.name for x in predictors]
    held = Predictions.joined(
        [tried[0][0].only(names), *each(lambda x: x[0].only(names), tried[1:])]
    )
    return held, np.concatenate([truth for _, truth in tried])


def in_haste(recording: Recording) -> Recording:
    options = replace(recording.options, effort="quick")
    return replace(recording, options=options, whole=recording.root, kept={})


def by_pilots(view: Recording, predictors: Sequence[Predictor], rows: Array) -> Floats:
    """The `rows` as the quickest predictors give them: (pilots, rows, samples)."""
    view = in_haste(view)
    pilots = [x for x in predictors if x.is_pilot(view)] or predictors[:1]
    return Predictions.by(pilots, view, rows).completed()

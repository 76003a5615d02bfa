"""Predicting the traces that a fold hides."""

from collections.abc import Sequence

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.corrections.correction import Correction, blinded
from seismend.auto.predictors.predictor import Predictions, Predictor, screens
from seismend.auto.recording import Recording
from seismend.auto.validation.splits import Fold, Split
from seismend.geometry.domains import Domain
from seismend.runtime import each

REACHED = 0.2  # share of the targets that a predictor must reach to be worth a test
EXAMPLES = 20  # targets on which that is measured

Tried = tuple[Predictions, Floats]  # of a fold, with the truth


def reaching(recording: Recording, split: Split, predictors: list[Predictor]) -> list[Predictor]:
    """The `predictors` that are for such targets, and whose gathers hold enough of them."""
    if not (split.is_gap or recording.options.method):
        predictors = [x for x in predictors if not x.for_gaps]
    rows = np.flatnonzero(split.targets)
    rows = np.sort(np.random.default_rng(0).permutation(rows)[:EXAMPLES])

    def share_in(domain: Domain) -> float:
        sections = domain.sections(recording.live, rows, recording.halo)
        return len({row for x in sections for row in x.targets.tolist()}) / len(rows)

    domains = {id(x.domain): x.domain for x in predictors if x.domain}
    missed = {key for key, domain in domains.items() if share_in(domain) < REACHED}
    return [x for x in predictors if id(x.domain) not in missed]


def try_fold(
    recording: Recording,
    predictors: Sequence[Predictor],
    fold: Fold,
    corrections: Sequence[Correction],
) -> Tried:
    """The fold's predictions, and what they should be if no correction knew the hidden traces."""
    truth, rows = recording.read(fold.scored), fold.scored
    blind = blinded(corrections, fold.hidden)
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


def quick_predictions(view: Recording, predictors: Sequence[Predictor], rows: Array) -> Floats:
    """The `rows` as the quickest predictors give them: (predictors, rows, samples)."""
    view = view.at_quick_effort()
    quick = [x for x in predictors if screens(x, view)] or predictors[:1]
    return Predictions.by(quick, view, rows).completed()

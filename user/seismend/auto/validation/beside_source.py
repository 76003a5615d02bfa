"""The targets beside the source of a raw record, which are few and may hold most of the energy.

Traces that are held out at random include hardly any of them, so they get folds of their own. They
are a kind apart as far out as the traces at a like offset predict them better than kriging does.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.corrections.correction import Correction, blinded
from seismend.auto.predictors.like_offsets import LikeOffsets
from seismend.auto.predictors.predictor import Predictions, Predictor
from seismend.auto.predictors.scattered import Scattered
from seismend.auto.recording import Recording
from seismend.auto.validation.folds import joined, try_fold
from seismend.auto.validation.splits import Fold, Split
from seismend.geometry.keys import Key
from seismend.runtime import each

MEASURED = 4000  # live traces on which the energy by offset is measured
LOUD = 10  # times the median energy, from which an offset is beside the source
FEWEST = 16  # held-out traces, from which a test tells anything
FOLDS, HELD = (
    6,
    144,
)  # more held-out traces take time, and fewer folds hide more of their neighbours
PROMISING = (
    0.8  # the most energy that the like offsets may miss, for kriging to be tried beside them
)
OUTSIZE = 3  # times the median amplitude; a held-out trace counts as no louder
PREDICTORS: list[Predictor] = [Scattered("scattered"), LikeOffsets("like offsets")]


def tried_beside_source(
    recording: Recording, splits: Sequence[Split], corrections: Sequence[Correction]
) -> tuple[Split, Predictions, Floats] | None:
    """Those targets of the `splits`, and the held-out traces with their predictions."""
    if not (recording.geometry.prestack and recording.is_raw) or recording.options.denoise:
        return None
    offsets = recording.geometry.offsets(np.arange(len(recording.live)))
    loud = offsets < _loud_up_to(recording, offsets)
    most = max(splits, key=lambda x: np.count_nonzero(x.targets & loud))
    if most.is_gap or not (most.targets & loud).any() or (loud & recording.live).sum() < FEWEST:
        return None
    folds = _folds(recording, np.flatnonzero(loud & recording.live), offsets, most.keys)

    def tried(predictors: list[Predictor]) -> tuple[Predictions, Floats, Array]:
        found = each(lambda x: try_fold(recording, predictors, x, corrections), folds)
        errors = [
            [_error(recording, x, y.means[z.name]) for z in predictors]
            for x, (y, _) in zip(folds, found, strict=True)
        ]
        return *joined(found, predictors), np.hstack(errors)

    held, _, errors = tried(PREDICTORS[1:])
    recorded = np.square(recording.as_recorded(held.rows)).sum(axis=1)
    if errors.sum() > PROMISING * recorded.sum():
        return None
    held, truth, (kriged, alike) = tried(PREDICTORS)
    order = np.argsort(offsets[held.rows], kind="stable")
    gains = np.cumsum(np.log((np.minimum(kriged, recorded) + 1e-30) / (alike + 1e-30))[order])
    reach = float(offsets[held.rows[order[gains.argmax()]]]) + 0.25
    split, near = split_of(recording, splits, reach), offsets[held.rows] < reach
    if gains.max() <= 0 or near.sum() < FEWEST or not split.targets.any():
        return None
    return replace(split, folds=folds), *_evened(held.part(near), truth[near])


def split_of(recording: Recording, splits: Sequence[Split], reach: float) -> Split:
    """Without folds. Targets in a gap have no neighbours at a like offset, and stay there."""
    targets = np.zeros_like(recording.live)
    for split in splits:
        targets |= split.targets & (not split.is_gap)
    rows = np.flatnonzero(targets)
    targets[rows] = recording.geometry.offsets(rows) < reach
    return Split(targets, [], beside_source=reach)


def _loud_up_to(recording: Recording, offsets: Array) -> float:
    rows = np.flatnonzero(recording.live)
    rows = rows[np.argsort(offsets[rows], kind="stable")][:: len(rows) // MEASURED + 1]
    levels = np.log(np.square(recording.as_recorded(rows)).sum(axis=1, dtype=float) + 1e-30)
    surplus = np.cumsum(levels - np.median(levels) - np.log(LOUD))
    return float(offsets[rows[surplus.argmax()]]) + 0.25 if surplus.max() > 0 else 0.0


def _folds(recording: Recording, rows: Array, offsets: Array, keys: tuple[Key, ...]) -> list[Fold]:
    """The nearest are the likeliest to be held out. With `keys`, their gathers are hidden too."""
    chances = (offsets[rows] + 0.5) ** -1.5
    count = min(HELD, len(rows))
    rows = np.random.default_rng(0).choice(rows, count, replace=False, p=chances / chances.sum())
    labels = keys[0].index if keys else np.arange(len(offsets))
    turns = np.unique(labels[rows], return_inverse=True)[1] % FOLDS
    return [
        Fold(recording.live & np.isin(labels, labels[scored]), np.sort(scored))
        for scored in (rows[turns == turn] for turn in np.unique(turns))
    ]


def _evened(held: Predictions, truth: Floats) -> tuple[Predictions, Floats]:
    """Matching raises a nearly dead receiver a thousandfold, and its trace would decide alone."""
    sizes = np.linalg.norm(held.means[PREDICTORS[1].name], axis=1, keepdims=True) + 1e-30
    gains = np.minimum(OUTSIZE * np.median(sizes) / sizes, 1)
    means = {name: gains * x for name, x in held.means.items()}
    variances = {name: gains**2 * np.asarray(x) for name, x in held.variances.items()}
    return replace(held, means=means, variances={**variances}), gains * truth


def _error(recording: Recording, fold: Fold, predicted: Floats) -> Array:
    """Of each held-out trace, at the amplitude with which it was recorded."""
    for correction in blinded(recording.removed, fold.hidden)[::-1]:
        predicted = correction.restore(predicted, fold.scored)
    return np.asarray(np.square(predicted - recording.as_recorded(fold.scored)).sum(axis=1))

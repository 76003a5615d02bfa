"""Step 2: scoring the candidates on held-out traces, and dropping those not worth their time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Floats, decibels, energy
from seismend.auto.blend import best_weights
from seismend.auto.holdout import plan_holdout
from seismend.auto.predictions import Predictor
from seismend.auto.sparse_gather import SparseGather
from seismend.runtime import each

PATCHES = 3
PATCH = {"quick": 25_000, "normal": 50_000, "thorough": 200_000}  # samples in each
# The dB that a candidate must add to the others: at least, in a large gather, and at effort=quick.
EARNS, IN_LARGE, IN_HASTE = 0.03, 0.2, 0.7
DEAR = 0.5  # the same for either of two dear ones


@dataclass(frozen=True)
class Choice:
    """The `names` that are kept, the cheapest first, and every candidate's held-out SNR in dB."""

    names: list[str]
    scores: dict[str, float]


def choose(names: Sequence[str], predictions: Floats, truth: Floats, of: SparseGather) -> Choice:
    """Drop, the dearest first, those that add too little. The cheapest always stays.

    `predictions` of the `truth` is (candidates, traces, samples).
    """
    noise, earns = of.noise_variance, IN_LARGE if of.is_large or of.teaches else EARNS
    earns = IN_HASTE if of.effort == "quick" else earns
    errors = (predictions - truth).reshape(len(names), -1).astype(np.float64)
    products = errors @ errors.T

    kept = list(range(len(names)))
    for index in reversed(range(1, len(names))):
        rest = [i for i in kept if i != index]
        without, with_it = (
            _blended_error(products[np.ix_(x, x)], noise * truth.size) for x in (rest, kept)
        )
        if without < with_it + (earns / 2 if names[index] == "short-waves" else earns):
            kept = rest
    if [names[i] for i in kept] == ["mwni", "scattered"]:  # both are dear, and each can stand alone
        levels = [
            _blended_error(products[np.ix_(x, x)], noise * truth.size)
            for x in (kept[:1], kept[1:], kept)
        ]
        if min(levels[:2]) < levels[2] + DEAR:
            kept = [kept[int(np.argmin(levels[:2]))]]
    scores = [decibels(energy(truth), energy(truth - prediction)) for prediction in predictions]
    return Choice([names[i] for i in kept], dict(zip(names, scores, strict=True)))


def _blended_error(products: Floats, noise: float) -> float:
    """In dB, of the best blend of errors with these inner `products`, less the noise's energy."""
    weights = best_weights(products / (products.max() + 1e-300))
    misfit = float(weights @ products @ weights)
    return 10 * math.log10(max(misfit - noise, 0.03 * misfit) + 1e-300)


def choose_on_patches(gather: SparseGather, names: Sequence[str]) -> Choice:
    """The same on traces held out from a few boxes spread over a large gather."""
    shape = np.array(gather.samples.shape)
    size = shape.copy()
    while size.prod() > PATCH[gather.effort]:  # with time about six times as long as the other axes
        size[np.argmax(size / np.array([*[1] * gather.live.ndim, 6]))] -= 1

    def tried(place: float) -> list[tuple[Floats, Floats]]:
        corner = ((shape - size) * place).astype(int)
        patch = gather.within(tuple(map(slice, corner, corner + size)))
        folds = plan_holdout(patch.live, 1).folds if patch.samples.any() else []
        return [(Predictor(patch, names).predict(x).of(names), patch.samples[x]) for x in folds]

    found = [x for some in each(tried, [(k + 0.5) / PATCHES for k in range(PATCHES)]) for x in some]
    if not found:
        return Choice(list(names), {})
    predictions, truths = zip(*found, strict=True)
    return choose(names, np.concatenate(predictions, axis=1), np.concatenate(truths), gather)

"""Dropping the predictors that are not worth their time."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from seismend.arrays import Floats
from seismend.auto.validation.blend import best_weights

AT_MOST = 0.5  # dB that a predictor must add to the others, however slow it is
MEASURABLE = 0.03  # the least share of a misfit that is taken to be error, and not noise


def worth_keeping(
    errors: Floats,
    costs: Sequence[float],
    least_gain: float,
    noise: float = 0,
    protected: Collection[int] = (),
) -> list[int]:
    """Of `errors` (predictors, traces, samples), the cheapest first; the slowest are dropped first.

    Each must add its cost times the `least_gain`, in dB, unless it is `protected`. `noise` is the
    variance that no predictor can remove.
    """
    rows = errors.reshape(len(errors), -1).astype(np.float64)
    products, kept = rows @ rows.T, list(range(len(errors)))
    for index in reversed(range(len(errors))):
        if index not in protected and (rest := [i for i in kept if i != index]):
            without, with_it = (
                blended_error(products[np.ix_(x, x)], noise * rows.shape[1]) for x in (rest, kept)
            )
            if without < with_it + min(least_gain * costs[index], max(least_gain, AT_MOST)):
                kept = rest
    return kept


def blended_error(products: Floats, noise: float = 0) -> float:
    """In dB, of the best blend of errors with these inner `products`, less the noise's energy."""
    weights = best_weights(products / (products.max() + 1e-300))
    misfit = float(weights @ products @ weights)
    return 10 * math.log10(max(misfit - noise, MEASURABLE * misfit) + 1e-300)

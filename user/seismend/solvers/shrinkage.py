"""Thresholding inside the solvers' loops: what `thresholds` does, on kernels."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from seismend.arrays import Array, Floats
from seismend.errors import SeismendError
from seismend.kernels import thresholding

_MODES = {"soft": thresholding.SOFT, "hard": thresholding.HARD, "garrote": thresholding.GARROTE}
_SUBSAMPLE = 61  # a prime, so that it does not fall into step with the length of a trace

Rule = Callable[[Array, Any], Array]  # from a window's coefficients and a level, to those kept


def shrink(coefficients: Array, levels: Floats, mode: str, dual: Array | None = None) -> Array:
    """In place if they are contiguous. `levels` broadcasts against them.

    With a `dual`, gives what the threshold removes from their sum with it.
    """
    coefficients = np.ascontiguousarray(coefficients)
    shape = (1,) * (coefficients.ndim - levels.ndim) + levels.shape
    # A row runs over the last axis, and the axes before it on which the levels do not change.
    lead = max((axis + 1 for axis, n in enumerate(shape[:-1]) if n > 1), default=0)
    if shape[:lead] != coefficients.shape[:lead]:
        levels = np.broadcast_to(levels, (*coefficients.shape[:lead], *shape[lead:]))
    rows = math.prod(coefficients.shape[:lead])
    values = coefficients.view(np.float32).reshape(rows, -1)
    levels = np.ascontiguousarray(levels, np.float32).reshape(rows, -1)
    added = values[:0] if dual is None else dual.view(np.float32).reshape(rows, -1)
    thresholding.shrink(values, coefficients.itemsize // 4, levels, _MODES[mode], added)
    return coefficients


def shrink_by_rule(
    coefficients: Array, levels: Floats, rule: Rule, emphasis: Array | None, dual: Array | None
) -> Array:
    """The same with the user's `rule`, for each member of the batch on the first axis.

    It sees the coefficients times their `emphasis`, so that one level serves them all.
    """
    total = coefficients if dual is None else coefficients + dual
    weights = np.float32(1) if emphasis is None else emphasis
    kept = np.empty_like(total)
    for member, level in enumerate(levels * weights):
        level = level if emphasis is None and level.size > 1 else float(level.flat[0])
        found = rule(total[member] * weights, level)
        if np.shape(found) != total[member].shape or not np.isfinite(found).all():
            raise SeismendError("mode= must return finite coefficients, of the shape that it gets")
        kept[member] = found / weights
    return kept if dual is None else total - kept


def percentile_level(coefficients: Array, emphasis: Floats | None, keep: float) -> float:
    """The level that the largest `keep` percent exceed, once each is multiplied by its emphasis."""
    values = np.abs(coefficients) if np.iscomplexobj(coefficients) else coefficients
    values = np.ascontiguousarray(values).reshape(-1, values.shape[-1])
    weights = np.empty((*coefficients.shape[:-1], 1), np.float32)
    weights[...] = 1 if emphasis is None else emphasis
    kept = round(values.size * keep / 100)
    if kept >= values.size:
        return 0.0
    # Most coefficients lie far below the level; a subsample shows which need no ranking.
    rows = np.arange(0, values.size, _SUBSAMPLE) // values.shape[1]
    probe = np.sort(np.abs(values.ravel()[::_SUBSAMPLE]) * weights.take(rows))
    sizes, count = np.empty(values.size, np.float32), np.zeros(1, int)
    for bound in float(probe[max(len(probe) - int(1.3 * kept / _SUBSAMPLE) - 16, 0)]), -1.0:
        thresholding.sizes_above(values, weights.ravel(), bound, sizes, count)
        if (rank := int(count[0]) - kept - 1) >= 0:
            break
    sizes[: count[0]].partition(rank)
    return float(sizes[rank])

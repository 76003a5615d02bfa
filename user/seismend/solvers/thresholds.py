"""Thresholding, for real and complex coefficients."""

import numpy as np

from seismend.arrays import Array

MODES = ("soft", "hard", "garrote")
_SUBSAMPLE = 61  # a prime, so that it does not fall into step with the length of a trace


def percentile_level(coefficients: Array, keep: float) -> float:
    """The level that the largest `keep` percent of the coefficients exceed."""
    sizes = np.abs(coefficients).ravel()
    kept = round(sizes.size * keep / 100)
    if kept >= sizes.size:
        return 0.0
    # Most coefficients lie far below the level; a subsample shows which need no ranking.
    probe = np.sort(sizes[::_SUBSAMPLE])
    bound = probe[max(len(probe) - int(1.3 * kept / _SUBSAMPLE) - 16, 0)]
    large = np.compress(sizes >= bound, sizes)
    if len(large) > kept:
        sizes = large
    sizes.partition(len(sizes) - kept - 1)
    return float(sizes[len(sizes) - kept - 1])


def shrink(coefficients: Array, level: float | Array, mode: str) -> Array:
    """Threshold in place: whatever does not exceed `level` becomes zero.

    The rest is left alone (hard), loses `level` (soft), or loses level^2 / size (garrote).
    """
    if mode == "hard":
        coefficients *= np.abs(coefficients) > level
    elif mode == "soft" and not np.iscomplexobj(coefficients):
        coefficients -= coefficients.clip(-level, level)
    else:
        loss = np.abs(coefficients)
        np.maximum(loss, np.maximum(level, np.finfo(loss.dtype).tiny), out=loss)
        np.divide(level, loss, out=loss)
        if mode == "garrote":
            loss *= loss
        coefficients *= np.subtract(1, loss, out=loss)
    return coefficients

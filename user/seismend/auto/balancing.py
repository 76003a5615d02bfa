"""Dividing each trace by its strength before filling, where that predicts held-out traces better.

Raw land shots and fibre records change in strength from trace to trace far more than in shape.
"""

from dataclasses import replace

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.candidates import CANDIDATES
from seismend.auto.effort import EFFORTS
from seismend.auto.holdout import plan_holdout
from seismend.auto.pooling import nearby_sums
from seismend.auto.sparse_gather import SparseGather

UNEVEN = 0.15  # the scatter of the logarithms of neighbours' strengths from which it is tried
DOUBT = 0.03  # the most variance that is put down to the guess, and not to real change
GAIN = 0.96  # the balanced traces' error, over the plain ones', from which it is done


def strengths(samples: Floats, live: Flags) -> Floats:
    """Each trace's RMS; for a missing one, the geometric mean of those near it."""
    levels = np.log(np.sqrt(np.square(samples).mean(axis=-1)) + 1e-12) * live
    if live.ndim == 1:
        index = np.flatnonzero(live)
        return np.asarray(np.exp(np.interp(np.arange(len(live)), index, levels[index])), np.float32)
    sums, both = np.zeros((*live.shape, 2)), np.stack([levels, live], axis=-1)
    for power, radius in enumerate((2, 4, 16, max(live.shape))):
        sums += 1e-3**power * nearby_sums(both, live.ndim, radius)
    return np.asarray(np.exp(np.where(live, levels, sums[..., 0] / sums[..., 1])), np.float32)


def balanced(gather: SparseGather) -> tuple[SparseGather, Floats]:
    """The gather with traces of one size, and what each must be multiplied by again."""
    gains = 4 * strengths(gather.samples, gather.live)[..., None]
    # A strength that is only guessed is best taken a little low: by exp(-3/2 variance of its log).
    levels = np.log(gains[gather.live].ravel())
    doubt = min(np.mean(np.diff(levels, 2) ** 2) / 4, DOUBT) if len(levels) > 2 else 0
    caution = np.where(gather.live, 1, np.exp(-1.5 * doubt)).astype(np.float32)[..., None]
    return replace(gather, samples=gather.samples / gains, whole=None), gains * caution


def helps(gather: SparseGather) -> bool:
    """Each held-out trace counts relative to its own strength, as it does on a display."""
    if gather.is_large:
        gather = gather.within(gather.slab)
    levels = np.log(strengths(gather.samples, gather.live)[gather.live])
    folds = plan_holdout(gather.live, 2 if gather.live.ndim == 1 else 1).folds
    if not folds or gather.effort == "quick" or np.sqrt(np.mean(np.diff(levels) ** 2) / 2) < UNEVEN:
        return False
    errors = np.zeros(2)
    for hidden in folds:
        rest, truth = gather.without(hidden), gather.samples[hidden]
        even, gains = balanced(rest)
        found = _quickly(rest), gains[hidden] * _quickly(even)
        errors += [_relative(truth, x).sum() for x in found]
    return bool(errors[1] < GAIN * errors[0])


def _quickly(gather: SparseGather) -> Floats:
    """The hidden traces."""
    if gather.live.ndim == 2:
        return gather.plane_waves(EFFORTS["quick"].waves, doubting=False)[0]
    return CANDIDATES["kriging" if gather.live.ndim == 1 else "scattered"](gather)[0]


def _relative(truth: Floats, found: Floats) -> Array:
    return np.asarray(
        np.minimum(
            np.square(truth - found).sum(axis=1) / (np.square(truth).sum(axis=1) + 1e-30), 10
        )
    )

"""How far the targets' error may lie from that which is expected.

The held-out traces are a sample, so their error has a scatter, which they show themselves. Beyond
that, the range is as wide as the test is unlike the task. Widths are in dB, toward more error and
toward less. They are set so that the truth lies within them in nine runs of ten.
"""

import math

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.recording import Recording
from seismend.auto.validation.splits import Split

ALWAYS = np.array([0.8, 1.2])  # no held-out trace has just the neighbours of a target
IN_A_GAP = np.array([3.5, 4.0])  # the error may grow faster toward its middle, or more slowly
BESIDE_SOURCE = np.array([2.0, 0.5])  # a few loud traces decide, and no two sources are alike
UNFAIR = np.array([6.0, 1.0])  # no held-out trace could be made as hard
UNTESTED = np.array([2.0, 0.01])  # the factors themselves, if no trace could be held out at all
UNKNOWN = np.array([2.0, 0.5])  # and for a block of a release that kept no range
DEVIATIONS = 1.3  # of the sample's scatter
WIDEST = 3.0  # that a sample's scatter adds, unless it is that of noise
# Between evenly spaced gathers the error is read at a lower frequency. So much of the gain that
# this promises may not come, or may come on top.
NEARER = np.array([0.3, 0.15])
EASIER = np.array([-0.4, 0.7])  # and those targets are seldom as hard as any held-out trace
NOISE_DOMINATES = 0.85  # share of the misfit
MOSTLY = 0.5  # share of the misfit; coloured noise that is less may be signal that was missed
LEAST = 0.02  # factor on the error, where the noise may hide all of it
UNFLOORED = 0.4  # the same, where nearer targets are given more error than their spectrum shows
GUESSED = np.array([1.8, 0.02])  # factors on the error of aliases that no test shows
_SIGNS = np.array([1, -1])


def bounds(
    recording: Recording, split: Split, misfits: Floats, expected: Floats, noise: Array
) -> Array:
    """The factors on the error's energy that give its most and its least.

    The held-out `misfits` are an error with the `expected` variance, and `noise` with its own.
    """
    variances = expected.sum(axis=1, dtype=float)
    error, noises = variances.sum() + 1e-300, noise.sum(axis=1, dtype=float)
    errors = np.vecdot(misfits, misfits) - noises
    surplus = errors - variances
    # The targets are a sample too.
    targets = np.count_nonzero(split.targets & ~recording.live) or len(misfits)
    noisy = noises.sum() / (noises.sum() + error)
    scatter = surplus.std() * math.sqrt(len(surplus) * (1 + (1 - noisy) * len(surplus) / targets))
    widths = ALWAYS + min(10 * math.log10(1 + DEVIATIONS * scatter / error), WIDEST)
    widths += IN_A_GAP * split.is_gap + BESIDE_SOURCE * bool(split.beside_source)
    widths += UNFAIR * (recording.is_checkered or not split.is_fair)
    factors = 10 ** (_SIGNS * widths / 10)
    # If one trace has most of the held-out error, the targets may have none like it.
    worst = errors.max() / (np.abs(errors).sum() + 1e-300)
    factors[1] = min(factors[1], max(1 - worst, LEAST) * 10 ** (-ALWAYS[1] / 10))
    if noisy > NOISE_DOMINATES:  # the error is a small difference, which may be next to nothing
        measured = error + surplus.sum()
        factors[1] = min(factors[1], max((measured - DEVIATIONS * scatter) / error, LEAST))
    if recording.steady and not (recording.steady.is_certain and noisy > MOSTLY):
        factors[0] += noises.sum() / error
    return np.asarray(factors)


def when_nearer(share: float) -> Array:
    """Further factors, for targets that are given only this `share` of the held-out error."""
    return np.asarray(share ** (-_SIGNS * NEARER) * 10 ** (_SIGNS * EASIER / 10))


def when_aliased(bounds: Array, measured: float) -> Array:
    """Where tests showed only this share of the error, and the rest is that of guessing an alias.

    The guess may also be right.
    """
    return np.asarray(measured * bounds + (1 - measured) * GUESSED)

"""From the errors on held-out traces to the error of the targets.

A held-out trace has other neighbours than a target, so its error cannot simply be copied. A
predictor gives both a *modelled* variance that knows their neighbours, and the held-out traces show
by how much that is off, at each time and position.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array, Floats, energy
from seismend.auto.validation.pool import Pool, for_length, hats
from seismend.gathers.filters import smooth
from seismend.gathers.spectra import power_of
from seismend.runtime import by_rows

STRETCH = 6  # dominant periods between nodes in time
NEIGHBOURS = 16  # held-out traces in a neighbourhood
PRIOR = 0.25  # weight of the ratio over all of them beside a neighbourhood's
COVERED = 0.955  # share of the held-out errors that lie within two standard errors
UNMEASURABLE = 0.017  # share of the noise's variance below which no error can be measured
CHANCE = 4  # standard deviations of white noise's energy, that a measure of it may be off by
# A trace that is modelled as over this many times harder than most counts as no harder. Each is one
# measure of the ratio, and without a limit the hardest would decide it.
HARDEST = 3
WIDEST = 2  # the most that an error bar is widened for long tails; more would hide where errors are
NOISY_WIDENING = 1.1  # the same under noise, where the tails cannot be measured
SMOOTHING = 1.5  # dominant periods; the radius over which a variance is smoothed in time
SPREAD = 0.1  # share of a trace's mean power whose error is spread evenly in time
SIGNAL_FLOOR = 0.02  # share of a variance that remains where noise hides all signal
# A frequency holds no signal if the prediction has under EMPTY of the misfit's power there, and the
# misfit is within FLAT times its lower quartile. ENOUGH of the band must be so.
EMPTY, FLAT, ENOUGH = 0.02, 1.5, 0.15
STEEPEST = 4  # the highest power of a share; higher ones would rest on the few hardest traces
TAPER = 20  # factor on a Hann window, which is then cut at one, so that only the ends are tapered
_TINY = 1e-30


def white_floor(errors: Floats, predicted: Floats) -> float:
    """The variance of the `errors` at the frequencies with no signal; 0 if there are too few."""
    taper = np.minimum(1, np.hanning(errors.shape[1] + 2)[1:-1] * TAPER)
    misfit, signal = (power_of(x * taper).sum(axis=0) for x in (errors, predicted))
    level = np.convolve(np.pad(misfit, 4, "reflect"), np.ones(9) / 9, "valid")
    empty = (signal < EMPTY * level) & (level < FLAT * np.quantile(level, 0.25))
    samples = (errors != 0).sum(axis=0) @ taper**2
    return float(misfit[empty].mean() / samples) if empty.mean() > ENOUGH else 0.0


def steepness(modelled: Floats, relative: float) -> float:
    """The power of the held-out traces' shares of error that gives their `relative` error.

    A share ranks traces well but understates the contrast. A power keeps its limit of one.
    """
    if modelled.ndim > 1:
        return 1.0
    usual = min(max(float(modelled.mean()), _TINY), 0.9)
    return min(max(math.log(relative + _TINY) / math.log(usual), 1), STEEPEST)


def smoothed(
    mean: Floats, modelled: Floats, exponent: float, noise: float, period: float
) -> Floats:
    """The variance of each sample, from that or from a share of each trace's power.

    Under `noise`, a variance, it is that of the signal alone, which is small where that is weak.
    """
    radius = round(SMOOTHING * period)
    power = smooth(np.square(mean), radius, 1) if noise or modelled.ndim == 1 else mean
    if modelled.ndim > 1:
        variance = smooth(modelled, radius, 1)
    else:
        share = modelled.clip(0, 1)[:, None] ** exponent
        variance = (power + SPREAD * power.mean(axis=1, keepdims=True)) * share
    if noise:
        variance = np.maximum(variance, noise)
        variance *= power / (power + variance) + SIGNAL_FLOOR
    return variance


@dataclass(frozen=True)
class Calibration:
    """`ratio`, of true variance to modelled, is at the `pool`'s anchors and on coarse times.

    Errors have longer tails than a Gaussian's, so a standard error is the root of the variance
    times `widening`.
    """

    ratio: Floats
    pool: Pool
    nodes: Floats
    widening: float

    @classmethod
    def fit(
        cls,
        errors: Floats,
        truth: Floats,
        modelled: Floats,
        features: Array,
        period: float,
        judged: slice,
    ) -> "Calibration":
        """The `judged` times have ratios of their own, out of reach of loud errors beside them.

        So does their first and last period, into which a predictor's variance smears those.
        """
        pool, nodes = Pool(features, NEIGHBOURS), hats(errors.shape[1], STRETCH * period)
        outside = np.ones((1, len(nodes)), np.float32)
        outside[:, judged] = 0
        kinds = (outside + (smooth(outside, max(round(period), 1), 1) > 0)).T
        parts = [(nodes * (kinds == x)) for x in np.unique(kinds)]
        parts = [x[:, x.any(axis=0)] for x in parts]
        ratio = np.hstack([_ratios(errors, truth, modelled, pool, x) for x in parts])
        nodes = np.hstack(parts)

        deviations = np.sqrt((pool.shares(features) @ ratio @ nodes.T) * modelled)
        sizes = np.abs(errors[deviations > 0]) / deviations[deviations > 0]
        widening = np.clip(np.quantile(sizes, COVERED) / 2, 1, WIDEST) if sizes.size else 1
        return cls(ratio, pool, nodes, float(widening))

    @classmethod
    def under_noise(
        cls,
        misfits: Floats,
        truth: Floats,
        modelled: Floats,
        noise: float,
        scatter: float,
        period: float,
        to_scale: bool,
    ) -> "Calibration":
        """One ratio for all. Beside `noise`, a variance, too little is error to say where it is.

        Where the `scatter` of the noise's energy outweighs the error, a variance that is `to_scale`
        stands.
        """
        nodes, noise_energy = (
            hats(truth.shape[1], STRETCH * period),
            noise * np.count_nonzero(truth),
        )
        measured, expected = energy(misfits) - noise_energy, modelled.sum(dtype=float) + _TINY
        if to_scale:
            weight = 1 / (1 + np.square(CHANCE * scatter / expected))
            error = max(
                weight * measured + (1 - weight) * expected,
                measured - CHANCE * scatter,
                expected / CHANCE,
            )
        else:
            error = max(measured + scatter, UNMEASURABLE * noise_energy)
        ratio = error / expected
        everywhere = Pool(np.zeros((len(truth), 0)), 1)
        return cls(
            np.full((1, nodes.shape[1]), ratio, np.float32), everywhere, nodes, NOISY_WIDENING
        )

    def for_length(self, samples: int, period: float) -> "Calibration":
        nodes = hats(samples, STRETCH * period)
        return replace(self, ratio=for_length(self.ratio, 1, nodes.shape[1]), nodes=nodes)

    def variance(self, modelled: Floats, features: Array) -> Floats:
        """Of targets. It takes the place of the `modelled` one."""

        def scale(rows: slice) -> None:
            modelled[rows] *= self.pool.shares(features[rows]) @ self.ratio @ self.nodes.T

        by_rows(scale, len(modelled), max(len(self.nodes), len(self.ratio)))
        return modelled


def _ratios(errors: Floats, truth: Floats, modelled: Floats, pool: Pool, nodes: Floats) -> Floats:
    """Of the squared `errors` to the `modelled` variance: (the pool's sums, nodes)."""
    times = nodes.sum(axis=1)
    relative_error = modelled @ times / (np.square(truth) @ times + _TINY) + _TINY
    weights = np.minimum(HARDEST * np.median(relative_error) / relative_error, 1)[:, None]
    found = pool.sums(weights * np.square(errors) @ nodes).astype(float)
    expected = pool.sums(weights * modelled @ nodes).astype(float)
    overall = found[-1].sum() / (expected[-1].sum() + _TINY)
    prior = PRIOR * np.maximum(expected, np.median(expected)) + _TINY
    return np.asarray(np.minimum((found + prior * overall) / (expected + prior), 1e12), np.float32)

"""From the errors on held-out traces to the error of the targets.

A held-out trace has other neighbours than a target, so its error cannot simply be copied. A
predictor gives both a *modelled* variance that knows their neighbours, and the held-out traces show
by how much that is off, at each time and position.
"""

import math
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Floats, energy
from seismend.auto.validation.pool import Pool, hats
from seismend.gathers.filters import smooth
from seismend.gathers.spectra import power_of
from seismend.runtime import by_rows

STRETCH = 6  # dominant periods between nodes in time
NEIGHBOURS = 16  # held-out traces in a neighbourhood
PRIOR = 0.25  # weight of the ratio over all of them beside a neighbourhood's
COVERED = 0.955  # share of the held-out errors that lie within two standard errors
# Below this share of the signal, errors are of kinds that no variance models. The targets are then
# not taken to be any better than the held-out traces.
UNMODELLED = 1e-3
UNMEASURABLE = 0.017  # share of the noise's variance below which no error can be measured
CHANCE = 4  # standard deviations of white noise's energy, that a measure of it may be off by
_TINY = 1e-30


def white_floor(errors: Floats, predicted: Floats) -> float:
    """The variance of the `errors` at the frequencies that hold no signal; 0 if there are too few.

    Under noise the error is a small difference, which needs the noise of these very traces.
    """
    taper = np.minimum(1, np.hanning(errors.shape[1] + 2)[1:-1] * 20)
    misfit, signal = (power_of(x * taper).sum(axis=0) for x in (errors, predicted))
    level = np.convolve(np.pad(misfit, 4, "reflect"), np.ones(9) / 9, "valid")
    empty = (signal < 0.02 * level) & (level < 1.5 * np.quantile(level, 0.25))
    samples = (errors != 0).sum(axis=0) @ taper**2
    return float(misfit[empty].mean() / samples) if empty.mean() > 0.15 else 0.0


def steepness(modelled: Floats, relative: float) -> float:
    """The power of the held-out traces' shares of error that gives their `relative` error.

    A share ranks traces well but understates the contrast. A power keeps its limit of one.
    """
    if modelled.ndim > 1:
        return 1.0
    usual = min(max(float(modelled.mean()), _TINY), 0.9)
    return min(max(math.log(relative + _TINY) / math.log(usual), 1), 4)


def smoothed(
    mean: Floats, modelled: Floats, exponent: float, noise: float, period: float
) -> Floats:
    """The variance of each sample, from that or from a share of each trace's power.

    Under `noise`, a variance, it is that of the signal alone, which is small where that is weak.
    """
    radius = round(1.5 * period)
    power = smooth(np.square(mean), radius, 1) if noise or modelled.ndim == 1 else mean
    if modelled.ndim > 1:
        variance = smooth(modelled, radius, 1)
    else:  # some error is spread evenly in time
        share = modelled.clip(0, 1)[:, None] ** exponent
        variance = (power + power.mean(axis=1, keepdims=True) / 10) * share
    if noise:
        variance = np.maximum(variance, noise)
        variance *= power / (power + variance) + 0.02
    return variance


@dataclass(frozen=True)
class Calibration:
    """`ratio`, of true variance to modelled, is at the `pool`'s anchors and on coarse times.

    `relative` is the held-out error as a share of the signal. Errors have longer tails than a
    Gaussian's, so a standard error is the root of the variance times `widening`.
    """

    ratio: Floats
    pool: Pool
    nodes: Floats
    relative: float
    widening: float

    @classmethod
    def fit(
        cls,
        errors: Floats,
        truth: Floats,
        modelled: Floats,
        features: Array,
        noise: float,
        period: float,
        even: bool,
        to_scale: bool,
    ) -> "Calibration":
        """With `noise`, a variance, too little of the misfit is error to say more than how much."""
        nodes = hats(errors.shape[1], STRETCH * period)
        if noise:
            noise_energy = noise * np.count_nonzero(truth)
            measured, expected = energy(errors) - noise_energy, modelled.sum(dtype=float) + _TINY
            # Where chance in the noise outweighs the error, a variance that is `to_scale` stands.
            chance = CHANCE * noise * math.sqrt(errors.size)
            trust = 1 / (1 + np.square(chance / expected)) if to_scale else 1
            error = trust * measured + (1 - trust) * expected + (not to_scale) * chance / CHANCE
            error = max(error, UNMEASURABLE * noise_energy) / expected
            return cls(
                np.full((1, nodes.shape[1]), error, np.float32),
                Pool(features[:, :0], 1),
                nodes,
                0.0,
                1.1,
            )
        # Each trace is one measure of the ratio, so one that is far harder counts no more than
        # that.
        relative_error = modelled.sum(axis=1) / (np.square(truth).sum(axis=1) + _TINY) + _TINY
        weights = np.minimum(3 * np.median(relative_error) / relative_error, 1)[:, None]
        squared, pool = weights * np.square(errors), Pool(features, NEIGHBOURS)
        relative = squared.sum() / ((weights * np.square(truth)).sum() + _TINY)
        found, expected = (
            pool.sums(x @ nodes).astype(float) for x in (squared, weights * modelled)
        )
        overall = found[-1].sum() / (expected[-1].sum() + _TINY)
        prior = PRIOR * np.maximum(expected, np.median(expected)) + _TINY
        ratio = np.minimum((found + prior * overall) / (expected + prior), 1e12).astype(np.float32)

        deviations = np.sqrt((pool.shares(features) @ ratio @ nodes.T) * modelled)
        sizes = np.abs(errors[deviations > 0]) / deviations[deviations > 0]
        widening = np.clip(np.quantile(sizes, COVERED) / 2, 1, 2) if sizes.size else 1
        # On even spacings the model reaches below any distance that was tested, and long tails
        # mean rare large errors that the held-out traces may not have met.
        caution = 1.05 * widening**0.5 if even else 1.0
        return cls(
            ratio * np.float32(caution),
            pool,
            nodes,
            float(relative),
            float(widening / caution**0.3),
        )

    def variance(self, mean: Floats, modelled: Floats, features: Array) -> Floats:
        """Of targets that are predicted as `mean`. It takes the place of the `modelled` one."""

        def scale(rows: slice) -> None:
            modelled[rows] *= self.pool.shares(features[rows]) @ self.ratio @ self.nodes.T

        by_rows(scale, len(mean), max(len(self.nodes), len(self.ratio)))
        least = min(self.relative, UNMODELLED) * energy(mean)
        if (lacking := least - modelled.sum(dtype=np.float64)) > 0:
            power = smooth(np.square(mean), round(len(self.nodes) / self.nodes.shape[1] / 3), 1)
            modelled += power * np.float32(lacking / power.sum(dtype=np.float64))
        return modelled

"""Noise of any colour, from traces and their predictions by their neighbours.

What neighbours do not share is either noise or signal that was missed. Missed signal is loud where
the signal is, and varies from place to place. Noise is steady. So only a misfit that has one level
wherever the prediction is weak counts as noise.
"""

import math
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags, Floats, energy
from seismend.gathers.filters import smooth
from seismend.solvers.noise import STRETCH, NoiseSpectrum

# Shares of the samples, the quietest, that are tried in turn. More give a surer level, but may hold
# missed signal too. With each is the least share of the misfit that the noise must then be: a
# fainter one changes little, and a few samples may be steady by chance.
QUIET = (0.5, 0.1), (0.3, 0.2), (0.15, 0.4)
PERIODS = 1.0  # radius over which the prediction's power is smoothed
BESIDE = 6  # traces on each side, whose misfit also says how loud a sample is
FEWEST = 1000  # quiet samples, below which no level can be told
# Steady noise has a kurtosis of 3, and one level in the quieter and the louder half of the quiet
# samples. These are the limits of both, beside chance. Wider ones take missed signal for noise.
KURTOSIS, RISE = 3.2, 1.2
CHANCE = 3  # standard deviations
PREDICTED = 0.1  # share of the power, below which there is no signal to tell the noise from
# The loudest tenth of the prediction over its quiet part. With less contrast the signal is steady
# too, and what is missed of it looks like noise.
CONTRAST = 10


@dataclass(frozen=True)
class SteadyNoise:
    """It `is_certain` if the signal is not steady too. `share` is that of the recorded power.

    It shows alone in the `quiet` share of the samples.
    """

    spectrum: NoiseSpectrum
    share: float
    is_certain: bool
    quiet: float

    @property
    def variance(self) -> float:
        return self.spectrum.sigma**2

    @property
    def bandwidth(self) -> float:
        """The share of its samples that are independent."""
        power = np.square(self.spectrum.levels)
        return float(power.mean() ** 2 / np.square(power).mean())

    def variance_in(self, recorded: Floats, predicted: Floats, period: float) -> float:
        """On other traces.

        A prediction holds some of its neighbours' noise. That adds to the square of the misfit, but
        not to its product with the recorded trace.
        """
        live, loudness = recorded != 0, _loudness(recorded, predicted, period)[1]
        if self.quiet * live.sum() < FEWEST:
            return self.variance
        quiet = live & (loudness <= np.quantile(loudness[live], self.quiet))
        return max(float((recorded * (recorded - predicted))[quiet].mean(dtype=float)), 0)


def steady_noise(recorded: Floats, predicted: Floats, period: float) -> SteadyNoise | None:
    """Both are (traces, samples), with like traces near each other.

    No trace was used in its own prediction.
    """
    live, misfits = recorded != 0, recorded - predicted
    if live.sum() < FEWEST or energy(predicted) < PREDICTED * energy(recorded):
        return None
    power, loudness = _loudness(recorded, predicted, period)
    for share, least in QUIET:
        if share * live.sum() < FEWEST:
            break
        quiet = live & (loudness <= np.quantile(loudness[live], share))
        variance = float((recorded * misfits)[quiet].mean(dtype=float))
        shape = _spectrum(recorded, misfits, quiet)
        if not (variance > least * energy(misfits) / live.sum() and shape.any()):
            return None
        found = SteadyNoise(
            NoiseSpectrum(np.sqrt(shape * variance / shape.mean())),
            variance * live.sum() / energy(recorded),
            bool(np.quantile(power, 0.9) > CONTRAST * power[quiet].mean()),
            share,
        )
        if _is_steady(recorded[quiet], misfits[quiet], loudness[quiet], found.bandwidth):
            return found
    return None


def _is_steady(recorded: Floats, misfits: Floats, loudness: Floats, bandwidth: float) -> bool:
    squares, count = np.square(misfits, dtype=float), bandwidth * len(misfits)
    kurtosis = np.square(squares).mean() / squares.mean() ** 2
    is_louder, unshared = loudness > np.median(loudness), recorded * misfits
    rise = unshared[is_louder].sum() / (unshared[~is_louder].sum() + 1e-30)
    is_gaussian = kurtosis < KURTOSIS + CHANCE * math.sqrt(24 / count)
    return bool(is_gaussian and 0 < rise < RISE + CHANCE * math.sqrt(8 / count))


def _loudness(recorded: Floats, predicted: Floats, period: float) -> tuple[Floats, Floats]:
    """The prediction's local power; and that with the misfit of the traces on either side.

    Neither depends on a trace's own noise, so the quiet samples are a fair sample of that.
    """
    radius = max(round(PERIODS * period), 1)
    power, missed = (smooth(np.square(x), radius, 1) for x in (predicted, recorded - predicted))
    sums = np.cumsum(np.pad(missed, ((BESIDE + 1, BESIDE), (0, 0)), "wrap"), axis=0, dtype=float)
    others = (sums[2 * BESIDE + 1 :] - sums[: len(missed)] - missed) / (2 * BESIDE)
    return power, power + others.astype(np.float32)


def _spectrum(recorded: Floats, misfits: Floats, quiet: Flags) -> Array:
    """Of what is not shared, in proportion, from the stretches that are mostly `quiet`."""
    length = min(STRETCH, recorded.shape[1])

    def stretches(traces: Array) -> Array:
        windows = np.lib.stride_tricks.sliding_window_view(traces, length, axis=1)
        return windows[:, :: max(length // 2, 1)]

    taper = np.sin(np.pi * (np.arange(length) + 0.5) / length)
    shares = stretches(quiet) @ taper**2
    chosen = shares >= np.quantile(shares, 1 - quiet.mean())
    one, other = (np.fft.rfft(stretches(x)[chosen] * taper) for x in (recorded, misfits))
    return np.asarray((one * other.conj()).real.mean(axis=0).clip(0))

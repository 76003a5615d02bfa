"""The spectrum of a gather's random noise, from its live traces.

Two estimates each count some signal as noise, so the smaller is taken at each frequency. One is the
median power over short stretches of the traces, which is right where events leave quiet times. The
other is the same for the differences between neighbours along the slopes, which is right where
events are everywhere but coherent.
"""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.measures import dominant_period, live_spacing
from seismend.gathers.spectra import power_of
from seismend.slopes.estimator import SlopeEstimator
from seismend.slopes.maps import shift_maps

STRETCH = 32  # samples
WHITE = 0.6  # share of the noise from which it is taken to be white, and the rest to be signal
MOST_TRACES = 600  # enough sections are examined to hold about this many live traces


@dataclass(frozen=True)
class NoiseSpectrum:
    """Standard deviations at evenly spaced frequencies; white noise has its own at all of them."""

    levels: Array

    def __call__(self, frequency: Array) -> Array:
        """At frequencies in cycles a sample."""
        return np.asarray(np.interp(frequency, np.linspace(0, 0.5, len(self.levels)), self.levels))

    def cautious(self) -> "NoiseSpectrum":
        """Without most of what may be signal: half of each level, but all of the white part."""
        white = np.convolve(self.levels, np.ones(4) / 4, "valid").min()
        return NoiseSpectrum(np.maximum(self.levels / 2, white))

    @property
    def sigma(self) -> float:
        return float(np.sqrt(np.mean(self.levels**2)))


def estimate_noise(gather: Floats, live: Flags) -> NoiseSpectrum:
    """The random noise's spectrum in a gather of (..., traces, samples), from its live traces."""
    longest = int(np.argmax(live.shape))
    sections = np.moveaxis(gather, longest, -2)
    flags = np.moveaxis(live, longest, -1).reshape(-1, live.shape[longest])
    counts = flags.sum(axis=1)
    chosen = np.flatnonzero(counts >= min(counts.max(), max(np.median(counts), 2)))
    chosen = chosen[:: max(counts[chosen].sum() // MOST_TRACES, 1)]
    traces, differences = [], []
    for index in chosen:
        section = sections[np.unravel_index(index, sections.shape[:-2])]
        traces.append(section[flags[index]])
        differences.append(_differences(section, flags[index]))
    power = np.minimum(*(_quiet_power(np.concatenate(rows)) for rows in (traces, differences)))
    return NoiseSpectrum(np.sqrt(np.where(np.isfinite(power), power, 0)))


def _differences(section: Floats, live: Flags) -> Floats:
    """Between neighbouring live traces, scaled to keep the variance of the noise.

    Each stretch is shifted as a whole, by a phase shift, so that no frequency is attenuated. The
    slopes are very smooth, or they would fit some of the noise.
    """
    index, samples = np.flatnonzero(live), section.shape[1]
    length = min(STRETCH, samples)
    period, spacing = dominant_period(section), live_spacing(live)
    slope = SlopeEstimator.broad(period, spacing)(section, live)
    travelled = np.cumsum(np.concatenate([0 * slope[:1], shift_maps(slope)[0]]), axis=0)
    starts = np.arange(0, samples - length + 1, length)
    delay = np.diff(travelled[index][:, starts + length // 2], axis=0)
    times = (starts + np.round(delay).astype(int))[..., None] + np.arange(length)
    later = section[index[1:, None, None], times.clip(0, samples - 1)]
    ramp = np.exp(2j * np.pi * (delay - np.round(delay))[..., None] * np.fft.rfftfreq(length))
    later = np.fft.irfft(np.fft.rfft(later) * ramp, length)
    earlier = section[index[:-1, None, None], starts[:, None] + np.arange(length)]
    usable = (times[..., 0] >= 0) & (times[..., -1] < samples) & earlier.any(axis=2)
    return np.asarray((later - earlier)[usable] / np.sqrt(2), np.float32)


def _quiet_power(traces: Floats) -> Array:
    """The median power at each frequency over stretches that are not muted, as a variance."""
    length = min(STRETCH, traces.shape[1])
    stretches = traces[:, : traces.shape[1] // length * length].reshape(-1, length)
    stretches = stretches[np.count_nonzero(stretches, axis=1) > 0.9 * length]
    if not len(stretches):
        return np.full(length // 2 + 1, np.inf)
    taper = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
    power = np.ascontiguousarray(power_of(stretches * taper).T)
    # Power is exponentially distributed, except at the two ends, which copy their neighbours.
    median = np.median(power, axis=1, overwrite_input=True) / np.log(2) / np.sum(taper**2)
    return np.asarray(np.pad(median[1:-1], 1, "edge") if len(median) > 2 else median)


def white_variance(traces: Floats) -> float:
    """That of white noise on these traces: the level of the quietest part of their spectrum."""
    power = _quiet_power(traces)
    if not np.isfinite(power).all() or len(power) < 12:
        return 0.0
    return float(np.convolve(power[1:-1], np.ones(4) / 4, "valid").min())

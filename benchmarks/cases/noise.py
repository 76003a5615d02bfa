"""The noise and bad channels of raw records.

Each function takes traces of shape (traces, samples) at 4 ms, and returns a spoiled copy.
Amplitudes are multiples of the RMS amplitude of all the traces.
"""

from collections.abc import Callable

import numpy as np
from scipy.signal import butter, sosfiltfilt

from seismend.arrays import Array

DT = 0.004
Noise = Callable[[Array, np.random.Generator], Array]


def white(snr: float) -> Noise:
    """White noise on every trace, `snr` dB below the signal."""
    return lambda traces, rng: (
        traces + traces.std() * 10 ** (-snr / 20) * rng.standard_normal(traces.shape)
    )


def coloured(snr: float) -> Noise:
    """Noise with the signal's own spectrum on every trace, `snr` dB below it."""

    def spoil(traces: Array, rng: np.random.Generator) -> Array:
        spectrum = np.sqrt(np.square(np.abs(np.fft.rfft(traces))).mean(axis=0))
        drawn = np.fft.rfft(rng.standard_normal(traces.shape))
        found = np.fft.irfft(drawn * spectrum, traces.shape[1])
        return np.asarray(traces + found * traces.std() / found.std() * 10 ** (-snr / 20))

    return spoil


def bad_channels(traces: Array, rng: np.random.Generator) -> Array:
    """A tenth of the traces are reversed, ten times too loud, mere noise, or another channel's."""
    chosen = rng.permutation(len(traces))[: len(traces) // 10]
    flipped, loud, open_circuit, miswired = (chosen[kind::4] for kind in range(4))
    raw = traces.copy()
    raw[flipped] *= -1
    raw[loud] *= 10
    raw[open_circuit] = rng.normal(0, 3 * traces.std(), raw[open_circuit].shape)
    raw[miswired] = np.roll(traces, len(traces) // 2, axis=0)[miswired]
    return raw


def swell(traces: Array, rng: np.random.Generator) -> Array:
    """Noise of 2 to 12 Hz and 2 to 8 times the signal, on runs of one to three channels."""
    runs = len(traces) // 12
    channel = np.arange(len(traces))[:, None]
    first = rng.permutation(len(traces))[:runs]
    length = rng.integers(1, 4, runs)
    inside = (channel >= first) & (channel < first + length)
    level = (inside * rng.uniform(2, 8, runs)).max(axis=1, keepdims=True)
    return np.asarray(traces + traces.std() * level * _in_band(traces.shape, 2, 12, rng))


def hum(traces: Array, rng: np.random.Generator) -> Array:
    """A power line's 50 Hz at twice the signal, on a fifth of the channels."""
    raw = traces.copy()
    near = rng.permutation(len(traces))[: len(traces) // 5]
    cycles = 50 * DT * np.arange(traces.shape[1]) + rng.random((len(near), 1))
    raw[near] += 2 * traces.std() * np.cos(2 * np.pi * cycles)
    return raw


def bursts(traces: Array, rng: np.random.Generator) -> Array:
    """On a third of the traces, a burst of 8 to 70 Hz, 160 ms long and 8 times the signal."""
    raw = traces.copy()
    hit = rng.permutation(len(traces))[: len(traces) // 3]
    time = DT * np.arange(traces.shape[1])
    envelope = np.exp(-np.square((time - rng.choice(time, (len(hit), 1))) / 0.08))
    raw[hit] += 8 * traces.std() * envelope * _in_band(envelope.shape, 8, 70, rng)
    return raw


def _in_band(shape: tuple[int, ...], low: float, high: float, rng: np.random.Generator) -> Array:
    """Noise of unit RMS amplitude between two frequencies in hertz."""
    margin = 250  # samples in which the filter settles
    band = butter(4, (low, high), "bandpass", fs=1 / DT, output="sos")
    noise = sosfiltfilt(band, rng.standard_normal((shape[0], shape[1] + 2 * margin)))
    noise = noise[:, margin:-margin]
    return np.asarray(noise / noise.std())

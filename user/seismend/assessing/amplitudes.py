"""What predicting does to amplitudes, as the held-out traces show it."""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array
from seismend.gathers.filters import smooth
from seismend.geometry.velocity import Velocity

WEAK = 0.9  # of the true amplitude; the summary says so when new traces have less
STRETCH = 1.5  # of a wavelet by the moveout correction, beyond which it is muted
FINER = 4  # times the sampling, at which a peak is picked


@dataclass(frozen=True)
class PickedAmplitudes:
    """The `recorded` and `predicted` amplitude of some traces on one reflector.

    Its zero-offset `time` is in samples, and `traces` are the rows that have it.
    """

    time: int
    traces: Array
    recorded: Array
    predicted: Array


def expected_ratio(energies: Array) -> float | None:
    """The mean regression of new traces on their truth, from their rows of `Estimate.energies`.

    The blend is fitted so that its error is unrelated to it. The regression is then its energy
    over that expected of the signal, which held-out traces of each kind of target have calibrated.
    """
    signal, _, own = energies[energies[:, 0] > 0].T[:3]
    return float(np.mean(own / signal)) if len(signal) else None


def flattened(traces: Array, offsets: Array, velocity: Velocity | None) -> Array:
    """(traces, samples) after normal moveout, with a stretch mute."""
    if velocity is None:
        return traces
    times = np.arange(traces.shape[1])
    arrivals = velocity.arrivals(times, offsets)
    found = np.array([np.interp(x, times, y, 0, 0) for x, y in zip(arrivals, traces, strict=True)])
    return np.asarray(found * (arrivals + velocity.start <= STRETCH * (times + velocity.start)))


def strongest_reflector(
    recorded: Array,
    predicted: Array,
    offsets: Array,
    velocity: Velocity | None,
    period: float,
    judged: slice = slice(None),
) -> PickedAmplitudes | None:
    """Both are picked at one time: the peak of their sum, within a `period` of the moveout.

    The reflector is sought among the `judged` samples.
    """
    from scipy.signal import resample

    flat = flattened(recorded / np.abs(recorded).max(), offsets, velocity)
    # The median asks for an event that most traces have, and not for the loudest of a few.
    levels = np.median(smooth(np.square(flat, dtype=np.float32), max(round(period / 2), 1), 1), 0)
    if not levels[judged].any():
        return None
    time = int(np.arange(len(levels))[judged][levels[judged].argmax()])
    arrivals = np.full(len(offsets), float(time))
    if velocity is not None:
        arrivals = velocity.arrivals(np.array([time]), offsets)[:, 0]
    traces = np.flatnonzero((flat[:, time] != 0) & (arrivals + period / 2 < flat.shape[1] - 1))
    if not len(traces):
        return None
    reach = round(FINER * period)
    window = np.rint(FINER * arrivals[traces, None]).astype(int) + np.arange(-reach, reach + 1)
    both = resample(np.array([recorded[traces], predicted[traces]]), FINER * flat.shape[1], axis=2)
    both = np.take_along_axis(both, window.clip(0, both.shape[2] - 1)[None], 2)
    total = both.sum(axis=0)
    polarity = 1 if np.median(total.max(axis=1) + total.min(axis=1)) >= 0 else -1
    picked = both[:, np.arange(len(traces)), (polarity * total).argmax(axis=1)]
    return PickedAmplitudes(time, traces, picked[0], picked[1])

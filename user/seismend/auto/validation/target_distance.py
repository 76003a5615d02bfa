"""How much easier targets between evenly spaced gathers are than any that can be held out.

Under regular or jittered sampling no trace can be held out that has its neighbours as near as a
missing one. But half the distance at one frequency is the same problem as the whole distance at
half that frequency (Spitz), and that has been measured. What is incoherent gains nothing this way,
since its share does not fall with frequency.
"""

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.filters import smooth
from seismend.gathers.spectra import power_of
from seismend.geometry.keys import Key

LEAST_SIGNAL = 0.02  # share of the power that is taken to be signal, however strong the noise
NEARER = 0.85  # of the held-out traces' distance, from which the targets are easier
UNEVEN = 0.55  # scatter of the distances between live gathers, over their mean; jitter has 0.4
SMOOTHING = 1 / 6  # of the dominant frequency; the radius over which spectra are smoothed


def to_live_gathers(key: Key, live: Flags, rows: Array) -> Array:
    """The harmonic mean of the distances to another live gather each side; inf past the ends."""
    known = key.centres[key.occupied(live)]
    axis = np.ptp(known, axis=0).argmax()
    stations = np.concatenate([[-np.inf], np.sort(known[:, axis]), [np.inf]])
    own = np.where(key.index[rows] < 0, key.values[rows, axis], key.centres[key.index[rows], axis])
    left = stations[np.searchsorted(stations, own) - 1]
    right = stations[np.searchsorted(stations, own, "right")]
    inside = np.isfinite(left) & np.isfinite(right)
    return np.where(inside, 2 / (1 / (own - left) + 1 / (right - own) + 1e-9), np.inf)


def is_even(key: Key, live: Flags) -> bool:
    """Whether the live gathers are about evenly spaced. Among random ones, held-out traces lie at
    all distances, and the predictors' variances carry their errors to the targets.
    """
    known = key.centres[key.occupied(live)]
    steps = np.diff(np.sort(known[:, np.ptp(known, axis=0).argmax()]))
    return bool(len(steps) and steps.std() < UNEVEN * steps.mean())


def nearness(targets: Array, held: Array) -> float:
    """From the finite distances of both. Wide gaps count most."""
    if not (len(targets) and len(held)):
        return 1.0
    ratio = float(np.sqrt(np.mean(targets**2) / np.mean(held**2)))
    return ratio if ratio < NEARER else 1.0


def signal_and_error(truth: Floats, errors: Floats, noise: float, period: float) -> Array:
    """The two smoothed spectra of held-out traces, less their white `noise`, a variance."""
    samples = truth.shape[1]
    spectra = [power_of(x).mean(axis=0) for x in (truth, errors)]
    smoothed = (
        smooth(np.array(spectra, np.float32), max(round(SMOOTHING * samples / period), 1), 1)
        + 1e-30
    )
    return np.asarray(np.maximum(smoothed - noise * samples, LEAST_SIGNAL * smoothed))


def remaining_share(spectra: Array, nearness: float) -> float:
    """Of the energy of the errors, at that `nearness`, from the `spectra` of signal and error."""
    signal, error = spectra
    shares = error / signal
    index = np.arange(len(shares))
    spans = np.column_stack([nearness * index, index + 1]).astype(int).ravel()[:-1]
    least = np.minimum.reduceat(shares, spans)[::2]  # from the lower frequency to each one itself
    return float(signal @ least / error.sum())

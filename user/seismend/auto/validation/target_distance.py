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

SHARP = 4  # times the usual share of error
NEARER = 0.85  # of the held-out traces' distance, from which the targets are easier


def reaches(key: Key, live: Flags, rows: Array) -> Array:
    """The harmonic mean of the distances to another live gather each side; inf past the ends."""
    known = key.centres[key.occupied(live)]
    axis = np.ptp(known, axis=0).argmax()
    stations = np.concatenate([[-np.inf], np.sort(known[:, axis]), [np.inf]])
    own = np.where(key.index[rows] < 0, key.values[rows, axis], key.centres[key.index[rows], axis])
    left = stations[np.searchsorted(stations, own) - 1]
    right = stations[np.searchsorted(stations, own, "right")]
    inside = np.isfinite(left) & np.isfinite(right)
    return np.where(inside, 2 / (1 / (own - left) + 1 / (right - own) + 1e-9), np.inf)


def nearness(targets: Array, held: Array) -> float:
    """From the finite `reaches` of both. Wide gaps count most."""
    if not (len(targets) and len(held)):
        return 1.0
    ratio = float(np.sqrt(np.mean(targets**2) / np.mean(held**2)))
    return ratio if ratio < NEARER else 1.0


def remaining_share(
    truth: Floats, errors: Floats, noise: float, nearness: float, period: float
) -> float:
    """Of the held-out `errors`' energy, at that `nearness`. Both have white `noise`, a variance."""
    samples = truth.shape[1]
    spectra = [power_of(x).mean(axis=0) for x in (truth, errors)]
    smoothed = smooth(np.array(spectra, np.float32), max(round(samples / period / 6), 1), 1) + 1e-30
    signal, error = np.maximum(smoothed - noise * samples, 0.02 * smoothed)
    shares = error / signal
    index = np.arange(len(shares))
    spans = np.column_stack([nearness * index, index + 1]).astype(int).ravel()[:-1]
    least = np.minimum.reduceat(shares, spans)[::2]  # from the lower frequency to each one itself
    # What is far worse on a few traces is a fault or an edge. Nearer traces only narrow its zone.
    misfits = np.square(errors).sum(axis=1)
    sizes = np.square(truth).sum(axis=1) + 1e-30
    sharp = (misfits - SHARP * np.median(misfits / sizes) * sizes).clip(0).sum() / (
        misfits.sum() + 1e-30
    )
    return float((1 - sharp) * (signal @ least / error.sum()) + sharp * nearness)

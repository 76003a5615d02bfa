"""How much easier the missing traces in 2D, or lines in 3D, are than the held-out ones.

Under regular or jittered sampling no trace can be held out that has its neighbours as near as a
missing one. But half the distance at one frequency is the same problem as the whole distance at
half that frequency (Spitz), and that has been measured. What is incoherent gains nothing this way,
since its share does not fall with frequency.
"""

import numpy as np

from seismend.arrays import Flags, Floats
from seismend.gathers.filters import smooth
from seismend.gathers.measures import reach_of

NEARER = 0.85  # of the held-out traces' distance, from which the missing ones are easier


def between(live: Flags) -> Flags:
    """The traces that have live ones on both sides."""
    return np.asarray((np.cumsum(live) > live) & (np.cumsum(live[::-1])[::-1] > live))


def nearness(known: Flags, held: Flags, live: Flags, wanted: Flags) -> float:
    """The `wanted` traces' distance to `live` ones, over the `held` ones' to those `known`.

    Wide gaps count most.
    """
    held, missing = held & between(known), wanted & ~live & between(live)
    if not (missing.any() and held.any()):
        return 1.0
    ratio = np.sqrt(np.mean(reach_of(live, missing) ** 2) / np.mean(reach_of(known, held) ** 2))
    return float(ratio) if ratio < NEARER else 1.0


def remaining_share(
    truth: Floats, errors: Floats, noise: float, nearness: float, period: float
) -> float:
    """Of the held-out `errors`' energy, at that `nearness`. Both have white `noise`, a variance."""
    samples = truth.shape[1]
    spectra = np.array(
        [np.mean(np.abs(np.fft.rfft(x)) ** 2, axis=0) for x in (truth, errors)], np.float32
    )
    spectra = smooth(spectra, max(round(samples / period / 6), 1), 1) + 1e-30
    signal, error = np.maximum(spectra - noise * samples, 0.02 * spectra)
    shares = error / signal
    least = [shares[int(nearness * i) : i + 1].min() for i in range(len(shares))]
    return float(signal @ least / error.sum())

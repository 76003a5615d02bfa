"""The natural scales of a gather, from which methods take their defaults."""

import math

import numpy as np

from seismend.arrays import Flags, Floats

SHORTEST_PERIOD = 4.0


def dominant_period(traces: Floats) -> float:
    """The period, in samples, at the root-mean-square frequency of traces of about unit size."""
    samples = traces.shape[-1]
    energy = float(np.square(traces).sum())
    roughness = float(np.square(np.diff(traces)).sum())
    if not energy or not roughness:
        return SHORTEST_PERIOD
    period = math.pi / math.asin(min(math.sqrt(roughness / energy) / 2, 1))
    return max(min(period, samples / 2), SHORTEST_PERIOD)


def live_spacing(live: Flags) -> float:
    """The usual distance between live traces. A few big gaps count little."""
    gaps = np.diff(np.flatnonzero(live))
    return float(np.minimum(gaps, 4 * np.median(gaps)).mean()) if len(gaps) else 1.0

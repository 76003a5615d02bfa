"""The natural scales of a gather, from which methods take their defaults."""

import math

import numpy as np

from seismend.arrays import Array, Flags, Floats

SHORTEST_PERIOD = 4.0
NEGLIGIBLE = 1e-5  # share of the energy in frequencies that are not worth solving


def dominant_period(traces: Floats) -> float:
    """The period, in samples, at the root-mean-square frequency of traces of about unit size."""
    samples = traces.shape[-1]
    energy = float(np.square(traces).sum())
    roughness = float(np.square(np.diff(traces)).sum())
    if not energy or not roughness:
        return SHORTEST_PERIOD
    period = math.pi / math.asin(min(math.sqrt(roughness / energy) / 2, 1))
    return max(min(period, samples / 2), SHORTEST_PERIOD)


def window_length(periods: float, period: float) -> int:
    """A number of samples that suits the FFT."""
    return 8 * max(round(periods * period / 8), 2)


def live_spacing(live: Flags) -> float:
    """The usual distance between live traces. A few big gaps count little."""
    gaps = np.diff(np.flatnonzero(live))
    return float(np.minimum(gaps, 4 * np.median(gaps)).mean()) if len(gaps) else 1.0


def power_by_frequency(spectra: Array) -> Array:
    """Summed over all axes but the last."""
    parts = np.ascontiguousarray(spectra).reshape(-1, spectra.shape[-1]).view(spectra.real.dtype)
    return np.asarray(np.einsum("ij,ij->j", parts, parts).reshape(-1, 2).sum(axis=1, dtype=float))


def occupied_band(spectra: Array, negligible: float = NEGLIGIBLE) -> slice:
    """The frequencies, on the last axis, outside which lies a negligible share of the energy."""
    below = np.cumsum(power_by_frequency(spectra))
    first, last = np.searchsorted(below, below[-1] * np.array([negligible / 2, 1 - negligible / 2]))
    return slice(int(first), int(last) + 1)


def lattice(live: Flags) -> list[tuple[int, int]] | None:
    """The first live trace and the step on each axis, if the live traces form a regular grid."""
    found = []
    for axis, length in enumerate(live.shape):
        index = np.flatnonzero(np.moveaxis(live, axis, 0).reshape(length, -1).any(axis=1))
        step = int(index[1] - index[0]) if len(index) > 1 else length
        if not np.array_equal(index, np.arange(index[0] % step, length, step)):
            return None
        found.append((int(index[0]), step))
    return found if live[tuple(slice(first, None, step) for first, step in found)].all() else None


def describe_sampling(live: Flags) -> str:
    if live.all():
        return "complete"
    if lattice(live):
        return "regular"
    if live.ndim > 1:
        return "irregular"
    widest = np.diff(np.flatnonzero(np.concatenate([[True], live, [True]]))).max() - 1
    return f"irregular, up to {widest} in a row"

"""A constant that a recorder has added to all samples, which would pass for a strong flat event."""

import numpy as np

from seismend.arrays import Array, Flags

SMALLEST = 0.05  # share of the traces' RMS below which a bias does no harm
FEWEST = 32  # samples that are not muted; the mean of fewer may be that of one event
ROUNDING = 1e-8  # of the bias; less than single precision holds beside it


def bias_of(gather: Array, live: Flags) -> float:
    """Zero unless nearly all live traces have the same mean. Muted samples do not count."""
    traces = gather[live][:: int(live.sum()) // 500 + 1].astype(float)
    counts = np.count_nonzero(traces, axis=1).clip(1)
    means = traces.sum(axis=1) / counts
    bias, size = np.sort(means)[len(means) // 2], np.sqrt(np.square(traces).sum(axis=1) / counts)
    is_shared = np.mean(np.abs(means - bias) < abs(bias) / 3) > 0.75
    is_large = abs(bias) > SMALLEST * np.sort(size)[len(size) // 2]
    return float(bias) if is_shared and is_large and np.median(counts) >= FEWEST else 0.0


def unbiased(samples: Array, bias: float) -> Array:
    """The samples less a constant. Zeros stay zero, since they mark mutes and missing traces.

    No other sample becomes zero, or a quiet stretch would pass for a mute and lose its bias.
    """
    if not bias:
        return samples
    shifted = samples - bias
    shifted[shifted == 0] = ROUNDING * bias
    return np.where(samples != 0, shifted, samples)

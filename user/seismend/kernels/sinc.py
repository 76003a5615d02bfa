"""Reading a trace between its samples, with an eight-point sinc-like filter.

A *position* is a time in units of 1/PHASES sample, or OUTSIDE. A *padded* trace has MARGIN
copies of its end samples on each side. Stored seislet coefficients depend on these constants.
"""

import numpy as np

from seismend.arrays import Floats
from seismend.kernels.simd import TAPS, dot

MARGIN = TAPS // 2
PHASE_BITS = 10
PHASES = 1 << PHASE_BITS
OUTSIDE = -1


def _table() -> Floats:
    """Least-squares weights for each phase, to 70% of Nyquist and tightest at low frequencies."""
    frequency = np.linspace(-0.35, 0.35, 57)[:, None]
    emphasis = 1 / (np.abs(frequency) + 0.02) ** 1.5
    taps = emphasis * np.exp(2j * np.pi * frequency * np.arange(1 - MARGIN, MARGIN + 1))
    wanted = emphasis * np.exp(2j * np.pi * frequency * np.arange(PHASES) / PHASES)
    weights = (np.linalg.pinv(taps) @ wanted).real.T.round(9)
    return np.ascontiguousarray(weights / weights.sum(axis=1, keepdims=True), np.float32)


WEIGHTS = _table()


def pad(gather: Floats) -> Floats:
    """Shape (traces, samples) to (traces, samples + 2 MARGIN)."""
    padded = np.empty((len(gather), gather.shape[1] + 2 * MARGIN), np.float32)
    padded[:, MARGIN:-MARGIN] = gather
    padded[:, :MARGIN] = gather[:, :1]
    padded[:, -MARGIN:] = gather[:, -1:]
    return padded


def read(padded: Floats, trace: int, position: int | np.int32) -> np.float32:
    """The value of a trace of a C-contiguous padded gather at a position that is not OUTSIDE."""
    start = trace * padded.shape[1] + (position >> PHASE_BITS) + 1
    value: np.float32 = dot(padded, start, WEIGHTS, (position & PHASES - 1) * TAPS)
    return value


def locate(time: np.float32, samples: int) -> np.int32:
    """The position of a time in samples. Up to half a sample past an end counts as the end."""
    last = np.float32(samples - 1)
    inside = (time >= np.float32(-0.5)) & (time <= last + np.float32(0.5))
    position = np.int32(min(max(time, np.float32(0)), last) * np.float32(PHASES) + np.float32(0.5))
    return position if inside else np.int32(OUTSIDE)

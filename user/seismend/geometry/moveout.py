"""Shifting whole traces in time, which flattens steep events and so reduces aliasing."""

import math

import numpy as np

from seismend.arrays import Array, Floats


class TimeShift:
    """Moves traces earlier by delays between `least` and `most` samples, on a longer time axis."""

    def __init__(self, samples: int, least: float, most: float) -> None:
        self._samples, self._most = samples, most
        # Odd, because the Nyquist frequency cannot be shifted by a fraction of a sample.
        self._length = (samples + math.ceil(most - least) + 16) | 1

    def _move(self, traces: Array, later: Array) -> Floats:
        phase = np.exp(-2j * np.pi * later[..., None] * np.fft.rfftfreq(self._length))
        moved = np.fft.irfft(np.fft.rfft(traces, self._length) * phase, self._length)
        return moved.astype(np.float32)

    def apply(self, traces: Array, delays: Array) -> Floats:
        return self._move(traces, self._most + 8 - delays)

    def undo(self, traces: Array, delays: Array) -> Floats:
        return self._move(traces, delays - self._most - 8)[..., : self._samples]

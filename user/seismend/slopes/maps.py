"""From slopes to the time shifts between neighbouring traces."""

import numpy as np

from seismend.arrays import Floats
from seismend.kernels import shifts
from seismend.parallel import split


def shift_maps(slope: Floats) -> tuple[Floats, Floats]:
    """The rightward and leftward shift maps of every interval, each (traces - 1, samples)."""
    slope = np.ascontiguousarray(slope)
    intervals, samples = slope[:-1].shape
    rightward, leftward = np.empty((2, intervals, samples), np.float32)
    split(shifts.step, intervals, samples, slope, 1.0, rightward)
    split(shifts.step, intervals, samples, slope, -1.0, leftward)
    return rightward, leftward

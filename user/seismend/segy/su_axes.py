"""The steps and origins that Seismic Unix keeps in each trace header, and labels its plots by."""

from collections.abc import Sequence

import numpy as np

from seismend.arrays import Array
from seismend.geometry.axes import Axis
from seismend.segy.words import Word

# Each is a float. Zero is one that is not set.
D1, F1, D2, F2 = (Word(byte, 4) for byte in range(181, 197, 4))


def follow_axes(headers: Array, before: Sequence[Axis], after: Sequence[Axis]) -> None:
    """In place, for traces whose first two axes have been resampled or cut."""
    for words, old, new in zip([(D1, F1), (D2, F2)], before, after, strict=False):
        step, origin = (x.read(headers).view(np.float32) for x in words)
        shift = round((new.o - old.o) / old.d, 3)
        changed = step * round(new.d / old.d, 5), origin + step * shift
        for word, values in zip(words, changed, strict=True):
            word.write(headers, values.astype(np.float32).view(np.int32))

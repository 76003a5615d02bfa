"""Applying a 2D operation to every section, of shape (traces, samples), of a larger array."""

import math
from collections.abc import Callable

import numpy as np

from seismend.arrays import Floats
from seismend.parallel import each


def by_section(operation: Callable[[tuple[int, ...]], Floats], shape: tuple[int, ...]) -> Floats:
    """An array of `shape` whose section at each index is `operation(index)`."""
    if math.prod(shape[:-2]) == 1:
        return operation((0,) * (len(shape) - 2)).reshape(shape)
    result = np.empty(shape, np.float32)

    def store(where: tuple[int, ...]) -> None:
        result[where] = operation(where)

    each(store, list(np.ndindex(shape[:-2])))
    return result

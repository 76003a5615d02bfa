"""Applying a 2D operation to every section, of shape (traces, samples), of a larger array."""

from collections.abc import Callable

import numpy as np

from seismend.arrays import Floats
from seismend.parallel import each


def by_section(operation: Callable[[tuple[int, ...]], Floats], shape: tuple[int, ...]) -> Floats:
    """An array of `shape` whose section at each index is `operation(index)`."""
    if len(shape) == 2:
        return operation(())
    result = np.empty(shape, np.float32)

    def store(where: tuple[int, ...]) -> None:
        result[where] = operation(where)

    each(store, list(np.ndindex(shape[:-2])))
    return result

"""Arrays as machine code sees them: an address, and a kind."""

import ctypes
import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import DTypeLike

from seismend.arrays import Array

# An argument's type: NumPy's code for it, and its number of axes, which is 0 for a number.
Kind = tuple[str, int]
WHOLE, REAL = ("i8", 0), ("f8", 0)


def aligned(
    shape: int | tuple[int, ...], dtype: DTypeLike, make: Callable[..., Any] = np.empty
) -> Array:
    """A new array that starts on a cache line, so that no vector of it straddles two."""
    size = (math.prod(shape) if isinstance(shape, tuple) else shape) * np.dtype(dtype).itemsize
    memory = make(size + 64, np.uint8)
    return np.ndarray(shape, dtype, memory, -address_of(memory) % 64)


def address_of(array: Array) -> int:
    try:  # several times quicker than array.ctypes.data
        return ctypes.addressof(ctypes.c_char.from_buffer(cast(Any, array)))
    except (TypeError, ValueError):
        if not array.flags.c_contiguous:
            raise TypeError("a kernel takes only C-contiguous arrays") from None
        return array.ctypes.data  # it is read-only, or empty

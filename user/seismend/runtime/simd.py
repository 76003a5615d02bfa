"""Vectors in kernels. The definitions here say what each operation means; `intrinsics` gives its
instructions, on whatever processor LLVM targets.

Vectors take + - * / with each other and with numbers. Arrays are C-contiguous, offsets count
elements from their start, and nothing is checked.
"""

from typing import Any

import numpy as np

from seismend.arrays import Array, Floats

Vector = Any
BYTES = 64  # of a real vector
LANES = BYTES // 4  # in single precision
TAPS = 8


def load(array: Array, offset: int) -> Vector:
    return array.reshape(-1)[offset : offset + BYTES // array.itemsize].copy()


def store(array: Array, offset: int, vector: Vector) -> None:
    array.reshape(-1)[offset : offset + len(vector)] = vector


def load_part(array: Array, offset: int, count: int) -> Vector:
    """At most `count` numbers, and then zeros."""
    found = load(array, offset)[:count]
    return np.pad(found, (0, BYTES // array.itemsize - len(found)))


def load_twice(array: Floats, offset: int) -> Vector:
    """Half a vector of numbers, each in two lanes: real factors for NumPy's complex numbers."""
    return load(array, offset)[: LANES // 2].repeat(2)


def store_part(array: Array, offset: int, count: int, vector: Vector) -> None:
    store(array, offset, vector[:count])


def take_pair(array: Floats, offset: int, index: Vector) -> tuple[Vector, ...]:
    """The numbers at a whole `index` and after it. Lanes with a negative one are left undefined.

    This is quickest where the index rises by one from lane to lane.
    """
    return tuple(array.take(offset + index.astype(int) + k, mode="clip") for k in range(2))


def take_taps(array: Floats, offset: int, index: Vector) -> tuple[Vector, ...]:
    """The same, with TAPS numbers in a row."""
    return tuple(array.take(offset + index.astype(int) + k, mode="clip") for k in range(TAPS))


def spread(number: Any) -> Vector:
    return np.full(BYTES // np.asarray(number).itemsize, number)


def ramp(first: int) -> Vector:
    return np.arange(first, first + LANES, dtype=np.float32)


def root(vector: Vector) -> Vector:
    return np.sqrt(vector)


def floor(vector: Vector) -> Vector:
    return np.floor(vector)


def size(vector: Vector) -> Vector:
    return np.abs(vector)


def larger(a: Vector, b: Vector) -> Vector:
    return np.maximum(a, b)


def smaller(a: Vector, b: Vector) -> Vector:
    return np.minimum(a, b)


def where_above(a: Vector, b: Vector, then: Vector, otherwise: Vector) -> Vector:
    return np.where(a > b, then, otherwise)


def any_above(a: Vector, b: Vector) -> bool:
    return bool((a > b).any())


def swapped(vector: Vector) -> Vector:
    """With each even lane and the next exchanged: the parts of NumPy's complex numbers."""
    return vector.reshape(-1, 2)[:, ::-1].ravel()


def load_complex(array: Array, offset: int) -> Vector:
    """A complex vector, from a vector of real parts followed by one of imaginary parts."""
    return load(array, offset) + 1j * load(array, offset + BYTES // array.itemsize)


def store_complex(array: Array, offset: int, vector: Vector) -> None:
    store(array, offset, np.concatenate([vector.real, vector.imag]))


def as_complex(real: Vector) -> Vector:
    return real + 0j


def conjugate(vector: Vector) -> Vector:
    return vector.conj()


def real_part(vector: Vector) -> Vector:
    return vector.real

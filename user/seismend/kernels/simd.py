"""Vectors in kernels. These definitions say what each operation means, and `intrinsics` has its
instructions, on whatever processor LLVM targets.

Numba turns a short loop into scalar code, which is several times slower. Arrays are C-contiguous,
offsets count elements from their start, and nothing is checked. Vectors take + - * / with each
other, and * with a number on the right.
"""

from typing import Any

import numpy as np

from seismend.arrays import Array, Floats

Vector = Any
BYTES = 64  # of a vector: 16 floats or 8 doubles
TAPS = 8  # of a dot product


def load(array: Array, offset: int) -> Vector:
    return array.reshape(-1)[offset : offset + BYTES // array.itemsize].copy()


def store(array: Array, offset: int, vector: Vector) -> None:
    array.reshape(-1)[offset : offset + len(vector)] = vector


def spread(number: Any) -> Vector:
    return np.full(BYTES // np.asarray(number).itemsize, number)


def root(vector: Vector) -> Vector:
    return np.sqrt(vector)


def where_above(a: Vector, b: Vector, then: Vector, otherwise: Vector) -> Vector:
    return np.where(a > b, then, otherwise)


def dot(a: Floats, a_offset: int, b: Floats, b_offset: int) -> np.float32:
    """The dot product of TAPS numbers of `a` and of `b`."""
    return np.float32(a.reshape(-1)[a_offset:][:TAPS] @ b.reshape(-1)[b_offset:][:TAPS])


def add_lookups(
    a: Floats,
    target: int,
    weight: np.float32,
    table: Floats,
    bits: int,
    sources: tuple[tuple[int, Array], ...],
    start: int,
) -> None:
    """For i below TAPS, add to `a[target + i]` `weight` times a dot product for each source.

    A source is (offset in `a`, int32 codes). The high part of `codes[start + i]` adds to the
    offset, and its low `bits` choose the row of `table` by which `a` is multiplied there.
    """
    for offset, codes in sources:
        for i, code in enumerate(codes[start : start + TAPS]):
            row = code & (1 << bits) - 1
            a.reshape(-1)[target + i] += weight * dot(a, offset + (code >> bits), table, row * TAPS)

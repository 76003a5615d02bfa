"""Array types, and checks on the arrays that callers hand in."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seismend.errors import SeismendError

Array = NDArray[Any]
Floats = NDArray[np.floating[Any]]  # single precision
Flags = NDArray[np.bool_]


def unit_gain(samples: Array) -> float:
    """The power of two that brings the peak to about 1. Multiplying by it rounds nothing."""
    peak = max(float(samples.max()), -float(samples.min()))
    return math.ldexp(1.0, -min(max(math.frexp(peak)[1], -126), 126))


def energy(samples: Array) -> float:
    return float(np.square(samples, dtype=np.float64).sum())


def decibels(signal: float, error: float) -> float:
    """The ratio of two energies; 0 dB if there is no signal."""
    return 0.0 if not signal else 10 * math.log10(signal / error) if error else math.inf


def as_samples(name: str, given: ArrayLike, *, real: bool = True, finite: bool = True) -> Array:
    """`given` as floating-point samples: double precision if it was, else single."""
    array = np.asarray(given)
    if array.dtype.kind not in "biufc" or not array.ndim or not array.size:
        raise SeismendError(f"{name} holds no samples; give numbers, with time on the last axis")
    if array.dtype.kind == "c":
        if real:
            raise SeismendError(f"{name} is complex; give real samples")
        array = array.astype(np.complex64 if array.itemsize == 8 else np.complex128, copy=False)
    else:
        double = array.dtype.kind == "f" and array.itemsize > 4
        array = array.astype(np.float64 if double else np.float32, copy=False)
    if finite and not np.isfinite(array).all():
        raise SeismendError(f"{name} holds NaN or infinity; fill or zero those traces first")
    return array


def squeezed(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(n for n in shape if n != 1)


def describe(shape: tuple[int, ...]) -> str:
    """A shape in RSF's terms, fastest axis first."""
    return " ".join(f"n{axis}={n}" for axis, n in enumerate(reversed(shape), 1))


def check_shape(name: str, found: tuple[int, ...], wanted: tuple[int, ...]) -> None:
    if squeezed(found) != squeezed(wanted):
        raise SeismendError(f"{name} has {describe(found)}; give one with {describe(wanted)}")


def shaped_like(name: str, given: ArrayLike, shape: tuple[int, ...], **kind: bool) -> Array:
    """`given` as samples of `shape`, from which it may differ only by axes of length 1."""
    array = as_samples(name, given, **kind)
    check_shape(name, array.shape, shape)
    return array.reshape(shape)

"""Array types, and checks on the arrays that callers hand in."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seismend.errors import SeismendError, warn

Array = NDArray[Any]
Floats = NDArray[np.floating[Any]]  # single precision
Flags = NDArray[np.bool_]


def unit_gain(samples: Array) -> float:
    """The power of two that brings the peak to about 1. Multiplying by it rounds nothing."""
    peak = max(float(samples.max()), -float(samples.min()))
    return math.ldexp(1.0, -min(max(math.frexp(peak)[1], -126), 126))


def energy(samples: Array) -> float:
    if samples.size > 2**20 and len(samples) > 1:  # the squares would take much memory
        return energy(samples[: len(samples) // 2]) + energy(samples[len(samples) // 2 :])
    return float(np.square(samples, dtype=np.float64).sum())


def decibels(signal: float, error: float) -> float:
    """The ratio of two energies; 0 dB if there is no signal."""
    return 0.0 if not signal else 10 * math.log10(signal / error) if error else math.inf


def as_samples(name: str, given: ArrayLike, *, real: bool = True, finite: bool = True) -> Array:
    """`given` as floating-point samples: double precision if it was, else single."""
    try:
        array = np.asarray(given)
    except ValueError:
        raise SeismendError(f"{name} is no array; give the samples alone") from None
    if array.dtype.kind not in "biufc" or not array.ndim or not array.size:
        raise SeismendError(f"{name} holds no samples; give numbers, with time on the last axis")
    if array.dtype.kind == "c":
        if real:
            raise SeismendError(f"{name} is complex; give real samples")
        array = array.astype(np.complex64 if array.itemsize == 8 else np.complex128, copy=False)
    else:
        double = array.dtype.kind == "f" and array.itemsize > 4
        array = array.astype(np.float64 if double else np.float32, copy=False)
    if isinstance(given, np.ndarray) and hasattr(given, "mask"):  # a masked array
        array = np.where(given.mask, np.nan, array).astype(array.dtype)
    if finite and not np.isfinite(array).all():
        raise SeismendError(f"{name} holds NaN or infinity; replace those values")
    return array


def as_traces(name: str, given: ArrayLike, *, real: bool = True) -> Array:
    """The same for seismic data, in which a trace that holds NaN or infinity is dead: all zeros."""
    array = as_samples(name, given, real=real, finite=False)
    if (finite := np.isfinite(array)).all():
        return array
    sound = finite.all(axis=-1, keepdims=True)
    warn(
        f"{(~sound).sum()} of {sound.size} traces of {name} hold NaN or infinity, and count as zero"
    )
    return np.where(sound, array, 0)


def squeezed(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(n for n in shape if n != 1)


def describe(shape: tuple[int, ...]) -> str:
    """A shape in RSF's terms, fastest axis first."""
    return " ".join(f"n{axis}={n}" for axis, n in enumerate(reversed(shape), 1))


def check_shape(name: str, found: tuple[int, ...], wanted: tuple[int, ...]) -> None:
    if squeezed(found) != squeezed(wanted):
        raise SeismendError(f"{name} has {describe(found)}; give one with {describe(wanted)}")


def shaped_like(name: str, given: ArrayLike, shape: tuple[int, ...]) -> Array:
    """`given` as samples of `shape`, from which it may differ only by axes of length 1."""
    array = as_samples(name, given)
    check_shape(name, array.shape, shape)
    return array.reshape(shape)


def traces_like(name: str, given: ArrayLike, shape: tuple[int, ...], *, real: bool = True) -> Array:
    """The same for seismic data."""
    check_shape(name, np.shape(given), shape)
    return as_traces(name, np.reshape(given, shape), real=real)

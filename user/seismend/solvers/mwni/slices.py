"""The frequency slices of windows that share their live traces, and the settings to fill them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from seismend.arrays import Array, Flags, Floats


@dataclass(frozen=True)
class SliceEstimate:
    """Functions of the number of a group of frequencies, which give (windows, ..., GROUP).

    `traces` are the window's own. The `spectrum` is on the padded grid, so it also says how they go
    on past the window's edges; its unscaled adjoint transform gives them.
    """

    traces: Callable[[int], Array]
    spectrum: Callable[[int], Array]


@dataclass(frozen=True)
class Settings:
    """`period` is the data's dominant one, in samples.

    Slopes are in periods a trace: the scan reaches `steepest`, and beyond `usual` they are taken to
    be ever less likely. `noise`, if known, gives its variance in a window's spectrum by frequency.
    """

    period: float
    niter: int
    antialias: bool = True
    pocs: int = 0
    ncg: int = 15
    steepest: float = 1.25
    usual: float = 0.25
    noise: Array | None = None


@dataclass
class Reached:
    """How far conjugate gradients got in some windows, for a run with more traces to go on from."""

    band: slice | None = None
    # The live traces, and each group's powers, solutions and misfits.
    state: tuple[Flags, list[Floats], Array, Array] | None = None


@dataclass(frozen=True)
class Slices:
    """`data` is (frequencies, windows, live traces), each slice at about unit power.

    `frequencies` are in cycles a sample, and `grid` is the number of wavenumbers on each axis.
    `trust`, of shape (frequencies, windows), is small where a slice was weak before scaling.
    `shifts`, of shape (2, *live.shape, axes), are for traces off the grid: how many cells from its
    node each was recorded, and then how many it is wanted.
    """

    data: Array
    live: Flags
    frequencies: Array
    trust: Array
    grid: tuple[int, ...]
    noise: Array | None
    shifts: Array | None = None

    @property
    def inner(self) -> tuple[slice, ...]:
        """Where the window's traces are on the padded grid."""
        sizes = zip(self.live.shape, self.grid, strict=True)
        return tuple(slice(cells // 2 - n // 2, cells // 2 + (n + 1) // 2) for n, cells in sizes)

    @property
    def axes(self) -> tuple[int, ...]:
        return tuple(range(-self.live.ndim, 0))

    def spread(self, values: Array) -> Array:
        """One value a slice, shaped to multiply its spectrum."""
        return values.reshape(*values.shape, *[1] * self.live.ndim)

    def shares(self, power: Array) -> Array:
        """Scaled to sum to one in each slice."""
        return np.asarray(power / (power.sum(self.axes, keepdims=True) + np.float32(1e-30)))


def across_frequencies(values: Array, radius: float) -> Array:
    """Sums along the first axis under a triangle; of all of it, if the radius is infinite."""
    if math.isinf(radius):
        return np.asarray(values.sum(axis=0, keepdims=True))
    triangle = _triangle(len(values), radius)
    return np.asarray(triangle @ values.reshape(len(values), -1)).reshape(values.shape)


@lru_cache(256)
def _triangle(length: int, radius: float) -> Array:
    index = np.arange(length, dtype=np.float32)
    return np.asarray(np.maximum(1 - np.abs(index - index[:, None]) / radius, 0))

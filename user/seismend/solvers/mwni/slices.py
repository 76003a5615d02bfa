"""The frequency slices of windows that share their live traces, and the settings to fill them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seismend import separable
from seismend.arrays import Array, Flags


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


@dataclass(frozen=True)
class Slices:
    """`data` is (frequencies, windows, live traces), each slice at about unit power.

    `frequencies` are in cycles a sample, and `grid` is the number of wavenumbers on each axis.
    `trust`, of shape (frequencies, windows), is small where a slice was weak before scaling.
    """

    data: Array
    live: Flags
    frequencies: Array
    trust: Array
    grid: tuple[int, ...]
    noise: Array | None

    @cached_property
    def _forward(self) -> list[Array]:
        return [separable.fourier_matrix(*n) for n in zip(self.live.shape, self.grid, strict=True)]

    @cached_property
    def _backward(self) -> list[Array]:
        return [np.ascontiguousarray(matrix.conj().T) for matrix in self._forward]

    @cached_property
    def places(self) -> Array:
        return np.flatnonzero(self.live)

    @property
    def axes(self) -> tuple[int, ...]:
        return tuple(range(-self.live.ndim, 0))

    def spectrum(self, values: Array) -> Array:
        """From values on the live traces to the grid of wavenumbers."""
        traces = np.zeros((*values.shape[:-1], self.live.size), np.complex64)
        traces[..., self.places] = values
        return separable.apply(traces.reshape(*values.shape[:-1], *self.live.shape), self._forward)

    def traces(self, spectrum: Array) -> Array:
        """From the grid of wavenumbers to all traces, in one row."""
        traces = separable.apply(spectrum, self._backward)
        return traces.reshape(*spectrum.shape[: -self.live.ndim], -1)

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
    index = np.arange(len(values))
    triangle = np.maximum(1 - np.abs(index - index[:, None]) / radius, 0)
    return np.tensordot(triangle.astype(values.dtype), values, 1)

"""Short tapered segments of traces, each at a delay of its own, as spectra."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seismend.arrays import Array, Floats
from seismend.kernels.stacking import overlap

FRACTIONS = 1024  # of a sample, to which delays are rounded


def phases(angles: Array) -> Array:
    """exp(i angles), in single precision."""
    angles = angles.astype(np.float32, copy=False)
    result = np.empty(angles.shape, np.complex64)
    result.real, result.imag = np.cos(angles), np.sin(angles)
    return result


@dataclass(frozen=True)
class Segments:
    """Of `length` samples, `hop` apart, over traces of `samples`. The lowest `bins` are kept.

    Spectra are (traces, segments, bins), and delays (traces, segments), in samples.
    """

    samples: int
    length: int
    hop: int
    bins: int
    sharpness: int = 1  # the power of the sine that is the taper

    @cached_property
    def middles(self) -> Array:
        return np.arange(0, self.samples + self.hop - 1, self.hop)

    @cached_property
    def omega(self) -> Floats:
        """Radians a sample."""
        return np.asarray(2 * np.pi * np.arange(self.bins) / self.length, np.float32)

    @cached_property
    def taper(self) -> Floats:
        return np.asarray(
            np.sin(np.pi * (np.arange(self.length) + 0.5) / self.length) ** self.sharpness,
            np.float32,
        )

    @cached_property
    def _waves(self) -> Floats:
        angles = -np.outer(np.arange(self.length), self.omega)
        return (self.taper[:, None] * phases(angles)).view(np.float32)

    @cached_property
    def counts(self) -> Array:
        """A frequency stands for its negative too, unless it is its own."""
        return np.where(2 * np.arange(self.bins) % self.length, 2, 1)

    @cached_property
    def _duals(self) -> Floats:
        return np.ascontiguousarray(
            (self._waves * self.counts.repeat(2) / self.length).T, np.float32
        )

    @cached_property
    def _advances(self) -> Array:
        """A row of phases for each fraction, from half a sample early to half a sample late."""
        return phases(np.linspace(-0.5, 0.5, FRACTIONS + 1)[:, None] * self.omega)

    def _starts(self, delays: Array) -> tuple[Array, Array]:
        """In a trace with a segment of zeros at each end; and the rest, as a row of `_advances`."""
        whole = np.rint(delays)
        starts = (self.middles + self.length // 2 + whole.astype(int)).clip(
            0, self.samples + self.length
        )
        return starts, ((delays - whole) * FRACTIONS + (FRACTIONS + 1) / 2).astype(int)

    def cut(self, traces: Floats, delays: Array) -> Array:
        starts, rest = self._starts(delays)
        padded = np.zeros((len(traces), self.samples + 2 * self.length), np.float32)
        padded[:, self.length : -self.length] = traces
        pieces = sliding_window_view(padded, self.length, 1)[
            np.arange(len(traces))[:, None], starts
        ]
        spectra = (pieces.reshape(-1, self.length) @ self._waves).view(np.complex64)
        spectra *= self._advances.take(rest.ravel(), axis=0)
        return np.asarray(spectra.reshape(*delays.shape, -1))

    def paste(self, spectra: Array, delays: Array) -> Floats:
        """The inverse of `cut`."""
        starts, rest = self._starts(delays)
        spectra = spectra * self._advances.take(FRACTIONS - rest, axis=0)
        pieces = spectra.view(np.float32).reshape(delays.size, -1) @ self._duals
        return self._mean(pieces.reshape(*delays.shape, -1), starts)

    def spread(self, variances: Array, delays: Array) -> Floats:
        """From the variances of spectra to those of samples."""
        levels = variances @ (self.counts / (self.length * np.square(self.taper).sum()))
        return self._mean(
            levels[..., None].astype(np.float32) * self.taper**2, self._starts(delays)[0]
        )

    def _mean(self, pieces: Floats, starts: Array) -> Floats:
        """Segments that have different delays overlap unevenly, which is divided out."""
        sums = np.zeros((2, len(starts), self.samples + 2 * self.length), np.float32)
        overlap(np.ascontiguousarray(pieces), np.ascontiguousarray(starts), self.taper**2, sums)
        inner = sums[..., self.length : -self.length]
        return np.asarray(inner[0] / np.maximum(inner[1], 0.1))

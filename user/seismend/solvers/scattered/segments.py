"""Short tapered segments of traces, each at a delay of its own, as spectra."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seismend.arrays import Array, Floats
from seismend.kernels import segment_spectra as kernels
from seismend.runtime.simd import LANES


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
        return _in_whole_vectors((self.taper[:, None] * phases(angles)).view(np.float32))

    @cached_property
    def counts(self) -> Array:
        """A frequency stands for its negative too, unless it is its own."""
        return np.where(2 * np.arange(self.bins) % self.length, 2, 1)

    @cached_property
    def _duals(self) -> Floats:
        waves = self._waves[:, : 2 * self.bins]
        return _in_whole_vectors((waves * self.counts.repeat(2) / self.length).T)

    @cached_property
    def _weights(self) -> Floats:
        return _in_whole_vectors(np.square(self.taper)[None])

    def cut(self, traces: Floats, delays: Array) -> Array:
        spectra = np.empty((*delays.shape, self.bins), np.complex64)
        traces, delays = (
            np.ascontiguousarray(traces, np.float32),
            np.ascontiguousarray(delays, float),
        )
        kernels.cut(traces, delays, self.hop, self._waves, spectra.view(np.float32))
        return spectra

    def paste(self, spectra: Array, delays: Array) -> Floats:
        """The inverse of `cut`."""
        parts = np.ascontiguousarray(spectra, np.complex64).view(np.float32)
        return self._pasted(parts, delays, self._duals)

    def spread(self, variances: Array, delays: Array) -> Floats:
        """From the variances of spectra to those of samples."""
        factors = (self.counts / (self.length * self._weights.sum())).astype(np.float32)
        levels = np.asarray(variances @ factors, np.float32)
        return self._pasted(levels[..., None], delays, self._weights)

    def _pasted(self, parts: Floats, delays: Array, duals: Floats) -> Floats:
        traces, delays = (
            np.empty((len(parts), self.samples), np.float32),
            np.ascontiguousarray(delays, float),
        )
        kernels.paste(parts, delays, self.hop, self.length, duals, self._weights, traces)
        return traces


def _in_whole_vectors(matrix: Array) -> Floats:
    """With zeros after each row."""
    padded = np.zeros((len(matrix), matrix.shape[1] + -matrix.shape[1] % LANES), np.float32)
    padded[:, : matrix.shape[1]] = matrix
    return padded

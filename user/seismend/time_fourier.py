"""Real Fourier transforms along time, unscaled as NumPy's are."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from seismend.arrays import Array, Floats
from seismend.parallel import each

LONGEST_PRODUCT = 320  # samples; up to here a matrix product is quicker than NumPy's FFT
_PIECE = 2**19  # samples; pieces of one size round alike for any number of threads


@lru_cache(16)
def _waves(samples: int, length: int) -> Floats:
    """Real and imaginary parts side by side, so that real samples need only a real product."""
    phases = np.outer(np.arange(samples), np.arange(length // 2 + 1)) % length
    return (
        np.exp(-2j * np.pi * np.arange(length) / length)
        .astype(np.complex64)[phases]
        .view(np.float32)
    )


@lru_cache(16)
def _duals(samples: int, length: int) -> Floats:
    # A frequency stands for its negative too, unless it is its own.
    counts = np.where(2 * np.arange(length // 2 + 1) % length, 2, 1).repeat(2)
    return np.ascontiguousarray((_waves(samples, length) * counts / length).T, np.float32)


def _by_pieces(operation: Callable[[Array, Array], object], rows: Array, out: Array) -> None:
    step = max(_PIECE // rows.shape[1], 1)
    each(lambda i: operation(rows[i : i + step], out[i : i + step]), range(0, len(rows), step))


def to_spectra(traces: Floats, length: int | None = None) -> Array:
    """Of traces that are followed by zeros up to `length`."""
    samples = traces.shape[-1]
    size = length or samples
    spectra = np.empty((*traces.shape[:-1], size // 2 + 1), np.complex64)

    def transform(rows: Array, out: Array) -> None:
        if samples <= LONGEST_PRODUCT:
            np.matmul(rows, _waves(samples, size), out=out.view(np.float32))
        else:
            np.fft.rfft(rows, size, out=out)

    _by_pieces(transform, traces.reshape(-1, samples), spectra.reshape(-1, size // 2 + 1))
    return spectra


def to_traces(spectra: Array, samples: int, length: int | None = None) -> Floats:
    """The first `samples` of the traces of `length` that have these spectra."""
    size, traces = length or samples, np.empty((*spectra.shape[:-1], samples), np.float32)

    def transform(rows: Array, out: Array) -> None:
        if samples <= LONGEST_PRODUCT:
            np.matmul(rows.view(np.float32), _duals(samples, size), out=out)
        else:
            out[...] = np.fft.irfft(rows, size)[:, :samples]

    rows = np.ascontiguousarray(spectra).reshape(-1, spectra.shape[-1])
    _by_pieces(transform, rows, traces.reshape(-1, samples))
    return traces

"""Real Fourier transforms along time, unscaled as NumPy's are."""

from functools import lru_cache

import numpy as np

from seismend.arrays import Array, Floats
from seismend.gathers.spectra import spectra_of
from seismend.runtime import by_rows

LONGEST_PRODUCT = 320  # samples


@lru_cache
def _by_product(samples: int, length: int) -> bool:
    """Whether that beats an FFT, whose work grows with the length's largest prime factor."""
    factor = 2
    while factor * factor <= length:
        length, factor = (length, factor + 1) if length % factor else (length // factor, factor)
    return samples <= min(64 + 1.7 * length, LONGEST_PRODUCT)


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


def to_spectra(traces: Floats, length: int | None = None) -> Array:
    """Of traces that are followed by zeros up to `length`."""
    samples = traces.shape[-1]
    size = length or samples
    spectra = np.empty((*traces.shape[:-1], size // 2 + 1), np.complex64)
    source, out = traces.reshape(-1, samples), spectra.reshape(-1, size // 2 + 1)

    def transform(rows: slice) -> None:
        if _by_product(samples, size):
            np.matmul(source[rows], _waves(samples, size), out=out[rows].view(np.float32))
        else:
            out[rows] = spectra_of(source[rows], size)

    by_rows(transform, len(out), samples)
    return spectra


def to_traces(spectra: Array, samples: int, length: int | None = None) -> Floats:
    """The first `samples` of the traces of `length` that have these spectra."""
    size, traces = length or samples, np.empty((*spectra.shape[:-1], samples), np.float32)
    source = np.ascontiguousarray(spectra).reshape(-1, spectra.shape[-1])
    out = traces.reshape(-1, samples)

    def transform(rows: slice) -> None:
        if _by_product(samples, size):
            np.matmul(source[rows].view(np.float32), _duals(samples, size), out=out[rows])
        else:
            out[rows] = np.fft.irfft(source[rows], size)[:, :samples]

    by_rows(transform, len(out), size)
    return traces

"""Spectra of traces by NumPy's FFT, which needs no import of SciPy."""

import numpy as np

from seismend.arrays import Array, Floats


def spectra_of(traces: Floats, length: int | None = None) -> Array:
    """As `np.fft.rfft`, which takes many times as long unless it scales, or if it must pad."""
    if length is not None and length > traces.shape[-1]:
        given, traces = traces, np.zeros((*traces.shape[:-1], length), traces.dtype)
        traces[..., : given.shape[-1]] = given
    spectra = np.fft.rfft(traces, norm="forward")
    spectra *= traces.shape[-1]
    return spectra


def power_of(traces: Floats) -> Floats:
    """The squared size of those."""
    return np.asarray(np.square(np.abs(spectra_of(traces))))


def quick_length(least: int) -> int:
    """The first from `least` on that has no factors but 2, 3 and 5."""
    powers = range(least.bit_length())
    odd = (3**i * 5**j for i in powers for j in powers)
    return int(min(x << ((least - 1) // x).bit_length() for x in odd))

import numpy as np
from scipy.fft import next_fast_len

from seismend.gathers.spectra import quick_length, spectra_of


def test_spectra_are_numpys_and_keep_single_precision(rng):
    traces = rng.standard_normal((2, 9, 37), "f4")
    for length in None, 37, 50:
        found = spectra_of(traces, length)
        assert found.dtype == np.complex64
        np.testing.assert_allclose(found, np.fft.rfft(traces, length), atol=1e-5)


def test_quick_lengths_are_scipys():
    lengths = [*range(1, 700), 10_001]
    assert [quick_length(x) for x in lengths] == [next_fast_len(x, True) for x in lengths]

"""How hard each trace is to predict from a given pattern of live ones, on any number of axes.

Random fields with the gather's own wavenumber spectrum are sampled on the pattern and filled again
by least squares. Their error shows what clusters, edges and gaps in the pattern cost.
"""

import math

import numpy as np

from seismend import separable
from seismend.arrays import Array, Flags, Floats
from seismend.auto.pooling import across_traces
from seismend.parallel import each
from seismend.solvers.mwni import iterative
from seismend.solvers.mwni.slices import Slices

DRAWS = 16
STEPS = 40  # of conjugate gradients


def difficulty(estimate: Floats, live: Flags) -> Floats:
    """The error variance of each trace, as a share of the power."""
    grid = tuple(math.ceil(iterative.PAD * n) for n in live.shape)
    layout = Slices(np.empty(0), live, np.empty(0), np.empty(0), grid, None)
    spectra = np.fft.rfft(estimate)
    energies = np.cumsum((np.abs(spectra) ** 2).reshape(live.size, -1).sum(axis=0, dtype=float))
    frequencies = np.searchsorted(energies, energies[-1] * (np.arange(DRAWS) + 0.5) / DRAWS)
    blurs = iterative.blur_matrices(grid)
    complete = Slices(np.empty(0), np.ones_like(live), np.empty(0), np.empty(0), grid, None)

    def draw(index: int) -> Array:
        spectrum = complete.spectrum(spectra[..., frequencies[index]].ravel())
        weights = layout.shares(separable.apply(np.abs(spectrum) ** 2, blurs))
        white = np.random.default_rng(index).standard_normal((*grid, 2), np.float32)
        field = layout.traces(np.sqrt(weights / 2) * white.view(np.complex64)[..., 0])
        data, solution = field[layout.places], np.zeros(len(layout.places), np.complex64)
        iterative.conjugate_gradients(layout, weights, iterative.DAMPING, data, solution, STEPS)
        return np.asarray(np.abs(field - layout.traces(weights * layout.spectrum(solution))) ** 2)

    # The draws are few, so neighbouring missing traces share half of theirs.
    errors = np.mean(each(draw, range(DRAWS)), axis=0).reshape(live.shape)
    sums = across_traces(np.stack([~live * errors, ~live], axis=-1), live.ndim, radius=2)
    return np.asarray(~live * (errors + sums[..., 0] / (sums[..., 1] + 1e-30)) / 2 + 1e-6)

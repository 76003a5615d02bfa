"""How hard each trace is to predict from a given pattern of live ones, on any number of axes.

Random fields with the gather's own wavenumber spectrum are sampled on the pattern and filled again
by least squares. Their error shows what clusters, edges and gaps in the pattern cost.
"""

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.pooling import nearby_sums
from seismend.gathers.measures import power_by_frequency
from seismend.runtime import each
from seismend.solvers.mwni import iterative
from seismend.transforms.slice_fourier import GROUP
from seismend.transforms.time_fourier import to_spectra

MANY = 10_000  # traces, over which chance evens out with half of the draws
STEPS = 120  # of conjugate gradients; short of convergence the error swings by a fifth


class Difficulty:
    """The first estimate sets the fields for all patterns, so that chance cancels between them."""

    def __init__(self) -> None:
        self._slices: dict[tuple[int, ...], Array] = {}

    def __call__(self, estimate: Floats, live: Flags) -> Floats:
        """The error variance of each trace, as a share of the power."""
        draws = GROUP if live.size > MANY else 2 * GROUP
        if (model := self._slices.get(live.shape)) is None:
            spectra = to_spectra(estimate)
            energies = np.cumsum(power_by_frequency(spectra[None]))
            shares = (np.arange(draws) + 0.5) / draws
            model = self._slices[live.shape] = spectra[
                ..., np.searchsorted(energies, energies[-1] * shares)
            ]
        sampling = iterative.Sampling(live)
        fourier = sampling.fourier

        def draw(first: int) -> Array:
            slices = model[None, ..., first : first + GROUP]
            weights = iterative.blurred_shares(fourier.forward(slices))
            white = np.random.default_rng(first).standard_normal((*weights.shape, 2), np.float32)
            field = fourier.adjoint(np.sqrt(weights / 2) * white.view(np.complex64)[..., 0])
            data = sampling.gathered(field)
            solution = np.zeros_like(data)
            sampling.solve(
                weights,
                np.full((1, 1, GROUP), iterative.DAMPING, np.float32),
                data,
                solution,
                STEPS,
            )
            misfit = field - fourier.filtered(sampling.scattered(solution), weights)
            return np.asarray(np.mean(np.abs(misfit) ** 2, axis=-1))

        # The draws are few, so neighbouring missing traces share half of theirs.
        errors = np.mean(each(draw, range(0, draws, GROUP)), axis=0).reshape(live.shape)
        sums = nearby_sums(np.stack([~live * errors, ~live], axis=-1), live.ndim, radius=2)
        return np.asarray(~live * (errors + sums[..., 0] / (sums[..., 1] + 1e-30)) / 2 + 1e-6)

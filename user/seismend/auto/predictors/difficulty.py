"""How hard each trace is to predict from a given pattern of live ones, on any number of axes.

Random fields with the gather's own wavenumber spectrum are sampled on the pattern and filled again
by least squares. Their error shows what clusters, edges and gaps in the pattern cost.
"""

from collections.abc import Callable
from itertools import islice

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.predictors.gather import SparseGather
from seismend.gathers.filters import smooth
from seismend.gathers.measures import power_by_frequency
from seismend.runtime import each
from seismend.solvers.mwni import iterative
from seismend.transforms.slice_fourier import GROUP
from seismend.transforms.time_fourier import to_spectra

MANY = 10_000  # traces, over which chance evens out with half of the draws
STEPS = 50  # of conjugate residuals, after which the error is within about a tenth of its limit


def rough_variance(gather: SparseGather, whole: Floats) -> Callable[[], Floats]:
    """For a method that has no variance of its own, and has filled the `whole` gather."""

    def variance() -> Floats:
        if gather.live.ndim == 1:
            return np.asarray(gather.kriged[1][gather.wanted])
        root, patterns = gather.recording.root, [gather.live]
        if gather.live.shape == root.geometry.shape:  # the targets' own will be asked for next
            patterns.append(root.live.reshape(gather.live.shape))
        difficulty = Difficulty()  # a survey's blocks share none, since each may run elsewhere
        if not root.policy.in_blocks:
            difficulty = root.cache.setdefault("difficulty", difficulty)
        return np.asarray(difficulty(whole, patterns)[gather.wanted], np.float32)

    return variance


class Difficulty:
    """The first estimate sets the fields for all patterns, so that chance cancels between them."""

    def __init__(self) -> None:
        self._slices: dict[tuple[int, ...], Array] = {}
        self._found: dict[tuple[object, ...], Floats] = {}

    def __call__(self, estimate: Floats, patterns: list[Flags]) -> Floats:
        """The error variance of each trace under the first pattern, as a share of the power.

        The others are worked out beside it, and kept.
        """
        live = patterns[0]
        if (model := self._slices.get(live.shape)) is None:
            draws = GROUP if live.size > MANY else 2 * GROUP
            spectra = to_spectra(estimate)
            energies = np.cumsum(power_by_frequency(spectra[None]))
            shares = (np.arange(draws) + 0.5) / draws
            model = self._slices[live.shape] = spectra[
                ..., np.searchsorted(energies, energies[-1] * shares)
            ]
        keyed = {(x.shape, x.tobytes()): x for x in patterns}
        new = [key for key in keyed if key not in self._found]
        self._found.update(zip(new, each(lambda x: _errors(model, keyed[x]), new), strict=True))
        return self._found[live.shape, live.tobytes()]


def _errors(model: Array, live: Flags) -> Floats:
    """Of a field for each slice on the last axis of the `model`."""
    sampling = iterative.Sampling(live)
    fourier = sampling.fourier

    def draw(first: int) -> Array:
        slices = model[None, ..., first : first + GROUP]
        weights = iterative.blurred_shares(fourier.forward(slices))
        white = np.random.default_rng(first).standard_normal((*weights.shape, 2), np.float32)
        field = fourier.adjoint(np.sqrt(weights / 2) * white.view(np.complex64)[..., 0])
        data = sampling.gathered(field)
        solution = np.zeros_like(data)
        damping = np.full((1, 1, GROUP), iterative.DAMPING, np.float32)
        for _ in islice(sampling.misfits(weights, damping, data, solution, least=True), STEPS):
            pass
        misfit = field - fourier.filtered(sampling.scattered(solution), weights)
        return np.asarray(np.mean(np.abs(misfit) ** 2, axis=-1))

    # The draws are few, so neighbouring missing traces share half of theirs.
    errors = np.mean(each(draw, range(0, model.shape[-1], GROUP)), axis=0).reshape(live.shape)
    sums = np.stack([~live * errors, ~live], axis=-1).astype(np.float32)
    for axis in range(live.ndim):
        moved = np.moveaxis(sums, axis, 0)
        sums = np.moveaxis(
            smooth(moved.reshape(len(moved), -1), 1, 2).reshape(moved.shape), 0, axis
        )
    return np.asarray(~live * (errors + sums[..., 0] / (sums[..., 1] + 1e-30)) / 2 + 1e-6)

"""From a gather to frequency slices of its windows, and back."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from seismend import separable
from seismend.arrays import Array, Flags, Floats
from seismend.iterates import Watch, last, over_windows
from seismend.measures import live_spacing, occupied_band, window_length
from seismend.parallel import each
from seismend.solvers.mwni import exact, iterative
from seismend.solvers.mwni.slices import Settings, Slices, across_frequencies
from seismend.solvers.projections import on_grid
from seismend.solvers.proximal import Problem, pocs
from seismend.solvers.schedules import Schedule
from seismend.transforms.base import Transform
from seismend.windows import Windows

MOST_EXACT = 160  # live traces in a window; beyond, conjugate gradients are quicker
POCS_ITERATIONS = 4
POCS_LEVELS = 0.002, 0.0005  # first and last threshold, as shares of a slice's largest coefficient
_BATCH = 2**16


def default_window(live: Flags, period: float) -> tuple[int, ...]:
    """Small enough for events to be straight, and to solve exactly where the axes are few."""
    density = max(float(live.mean()), 0.02)
    if live.ndim == 1:
        traces, periods = [round(8 * live_spacing(live))], 9
    elif live.ndim == 2:
        width = math.sqrt(56 / density)
        narrow = min(*live.shape, round(width))
        traces, periods = (
            [round(width**2 / narrow if n > narrow else narrow) for n in live.shape],
            6,
        )
    else:
        traces, periods = [24] * live.ndim, 32
    return *traces, window_length(periods, period)


def mwni(
    gather: Floats, live: Flags, windows: Windows, settings: Settings, watch: Watch
) -> Iterator[Floats]:
    """Estimates of all traces. Those of the live ones are denoised."""

    def solve(indices: Sequence[int], watch: Watch) -> Iterator[Array]:
        (flags,) = windows.cut_traces(live, indices[:1])
        yield from fill_windows(windows.cut(gather, indices), flags, settings, watch)

    return over_windows(windows, windows.batches(gather, _BATCH, same_traces=True), solve, watch)


def fill_windows(pieces: Floats, live: Flags, settings: Settings, watch: Watch) -> Iterator[Floats]:
    """Estimates of windows that share their live traces: (windows, *live.shape, samples)."""
    samples = pieces.shape[-1]
    spectra = np.fft.rfft(pieces[:, live])
    few = spectra.shape[1] <= MOST_EXACT
    band = occupied_band(spectra, *(() if few else (3e-4,)))
    data = np.moveaxis(spectra[..., band], -1, 0).astype(complex)
    power = across_frequencies(np.mean(np.abs(data) ** 2, axis=2), 2) / 2
    power += 1e-6 * power.max(axis=0) + 1e-60
    slices = Slices(
        np.ascontiguousarray(data / np.sqrt(power)[..., None], np.complex64),
        live,
        np.fft.rfftfreq(samples)[band],
        (power / (power + 0.01 * power.max(axis=0))).astype(np.float32),
        tuple(math.ceil((exact.PAD if few else iterative.PAD) * n) for n in live.shape),
        None
        if settings.noise is None
        else np.minimum(settings.noise[band, None] / power, 1e3).astype(np.float32),
    )

    def estimates() -> Iterator[Array]:
        for spectrum in (exact.solve_exactly if few else iterative.solve_iteratively)(
            slices, settings
        ):
            yield spectrum
        if settings.pocs:
            yield _sharpen(slices, spectrum, settings.pocs)

    for spectrum in watch.follow(estimates(), settings.niter + bool(settings.pocs)):
        filled = np.zeros((len(pieces), live.size, samples // 2 + 1), np.complex64)
        filled[..., band] = np.moveaxis(slices.traces(spectrum) * np.sqrt(power)[..., None], 0, -1)
        yield np.fft.irfft(filled, samples).reshape(pieces.shape)


class _Padded(Transform):
    """The Fourier transform of slices on the whole padded grid, to MWNI's scale of a spectrum."""

    def __init__(self, grid: Sequence[int]) -> None:
        super().__init__((*grid, 1))
        self._forward = [separable.fourier_matrix(n, n) / np.float32(n) for n in grid]
        self._inverse = [separable.fourier_matrix(n, n).conj() for n in grid]

    def forward(self, gather: Array) -> Array:
        return separable.apply(gather[..., 0], self._forward)

    def inverse(self, coefficients: Array) -> Array:
        return separable.apply(coefficients, self._inverse)[..., None]


def _sharpen(slices: Slices, spectrum: Array, niter: int) -> Array:
    """A few POCS iterations at a low threshold, from MWNI's estimate and its extrapolation."""
    transform = _Padded(slices.grid)
    schedule = Schedule("exponential", "garrote", niter, 0, *POCS_LEVELS)
    live = np.zeros((spectrum.shape[1], *slices.grid), bool)
    live[(slice(None), *map(slice, slices.live.shape))] = slices.live

    def solve(frequency: int) -> Array:
        start = transform.inverse(spectrum[frequency])
        recorded = start.copy()
        if slices.noise is None:
            recorded[live] = slices.data[frequency].reshape(-1, 1)
        project, shrink = on_grid(recorded, live), schedule.shrinkage(lambda: spectrum[frequency])
        return transform.forward(
            last(pocs(Problem(project(start), transform, shrink, project, niter)))
        )

    return np.stack(each(solve, range(len(spectrum))))

"""From a gather to frequency slices of its windows, and back."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.iterates import Watch, over_windows
from seismend.gathers.measures import (
    NEGLIGIBLE,
    live_spacing,
    occupied,
    power_by_frequency,
    span,
    window_length,
)
from seismend.gathers.windows import Windows
from seismend.runtime import each
from seismend.solvers.mwni import exact, iterative
from seismend.solvers.mwni.slices import (
    Reached,
    Settings,
    SliceEstimate,
    Slices,
    across_frequencies,
)
from seismend.solvers.shrinkage import shrink
from seismend.transforms.slice_fourier import GROUP, whole_groups
from seismend.transforms.time_fourier import to_spectra, to_traces

MOST_EXACT = 160  # live traces in a window; beyond, conjugate gradients are quicker
UNSOLVED = 3e-4  # share of the energy that is left out where conjugate gradients are needed
UPDATES, POCS_ITERATIONS = 7, 4
# The threshold of the closing POCS, in RMS coefficients of what MWNI leaves unfitted: after an
# exact solve, and after conjugate gradients. A higher one removes more artefacts, and more signal.
EXACT_LEVEL, ITERATIVE_LEVEL = 0.25, 3.0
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
    gather: Floats,
    live: Flags,
    windows: Windows,
    settings: Settings,
    watch: Watch,
    shifts: Array | None = None,
    kept: dict[tuple[int, ...], Reached] | None = None,
) -> Iterator[Floats]:
    """Estimates of all traces. Those of the live ones are denoised. `Slices` explains `shifts`.

    What each batch reaches is `kept`. Given that again, with more live traces, the run goes on.
    """

    def solve(indices: Sequence[int], watch: Watch) -> Iterator[Array]:
        (flags,) = windows.cut_traces(live, indices[:1])
        box = [
            slice(x, x + n) for x, n in zip(windows.corner(indices[0]), flags.shape, strict=False)
        ]
        part = None if shifts is None else shifts[(slice(None), *box)]
        reached = None if kept is None else kept.setdefault(tuple(indices), Reached())
        yield from fill_windows(windows.cut(gather, indices), flags, settings, watch, part, reached)

    return over_windows(windows, windows.batches(gather, _BATCH, windows.column), solve, watch)


def fill_windows(
    pieces: Floats,
    live: Flags,
    settings: Settings,
    watch: Watch,
    shifts: Array | None = None,
    reached: Reached | None = None,
) -> Iterator[Floats]:
    """Estimates of windows that share their live traces: (windows, *live.shape, samples)."""
    samples = pieces.shape[-1]
    spectra = to_spectra(pieces[:, live])
    few = spectra.shape[1] <= MOST_EXACT or shifts is not None
    band = span(occupied(power_by_frequency(spectra).sum(axis=0), NEGLIGIBLE if few else UNSOLVED))
    if not few:
        band = _in_whole_groups(band, spectra.shape[-1])
    if reached and not few:
        band = reached.band = reached.band or band
    data = np.moveaxis(spectra[..., band], -1, 0).astype(complex)
    power = across_frequencies(np.mean(np.abs(data) ** 2, axis=2), 2) / 2
    power += 1e-6 * power.max(axis=0) + 1e-60
    slices = Slices(
        np.ascontiguousarray(data / np.sqrt(power)[..., None], np.complex64),
        live,
        np.fft.rfftfreq(samples)[band],
        (power / (power + 0.01 * power.max(axis=0))).astype(np.float32),
        tuple(exact.PAD * n for n in live.shape) if few else iterative.padded_grid(live.shape),
        None
        if settings.noise is None
        else np.minimum(settings.noise[band, None] / power, 1e3).astype(np.float32),
        shifts,
    )

    iterate = partial(iterative.solve_iteratively, levels=power, reached=reached)
    solve = exact.solve_exactly if few else iterate
    gains = np.sqrt(power).T.astype(np.float32).reshape(len(pieces), *[1] * live.ndim, -1)

    def estimates() -> Iterator[Callable[[int], Array]]:
        for estimate in solve(slices, settings):
            yield estimate.traces
        if settings.pocs:
            level = EXACT_LEVEL if few else ITERATIVE_LEVEL
            yield partial(_sharpened, slices, estimate, settings.pocs, level)

    def put(traces: Callable[[int], Array], spectra: Array, first: int) -> None:
        wanted = spectra[..., band][..., first : first + GROUP]
        found = traces(first // GROUP)[..., : wanted.shape[-1]]
        np.multiply(found, gains[..., first : first + GROUP], out=wanted)

    for traces in watch.follow(estimates(), settings.niter + bool(settings.pocs)):
        filled = np.zeros((*pieces.shape[:-1], samples // 2 + 1), np.complex64)
        firsts = range(0, len(data), GROUP)
        if few:  # too little work to share
            for first in firsts:
                put(traces, filled, first)
        else:
            each(partial(put, traces, filled), firsts)
        yield to_traces(filled, samples)


def _in_whole_groups(band: slice, frequencies: int) -> slice:
    """Widened on both sides to fill its last group, which costs the same full or not."""
    spare = (band.start - band.stop) % GROUP
    first = max(band.start - spare // 2, 0)
    return slice(first, min(first + band.stop - band.start + spare, frequencies))


def _sharpened(
    slices: Slices, estimate: SliceEstimate, niter: int, level: float, group: int
) -> Array:
    """A few POCS iterations, from MWNI's estimate and its extrapolation.

    The threshold follows MWNI's misfit, so it cannot spoil a slice that is well fitted already.
    Reinsertion adds the spectrum of the misfit, so only the window's own traces are ever formed.
    """
    sampling, spectrum = iterative.Sampling(slices.live, slices.grid), estimate.spectrum(group)
    data = whole_groups(np.moveaxis(slices.data[group * GROUP : (group + 1) * GROUP], 0, -1))
    fitted, cells = sampling.recorded(spectrum), math.prod(slices.grid)
    levels = level / cells * np.linalg.norm(data - fitted, axis=1)
    levels = levels.reshape(len(levels), *[1] * slices.live.ndim, GROUP)
    if slices.noise is not None:  # which must not be put back
        data = fitted
    for iteration in range(niter):
        fitted = sampling.recorded(spectrum) if iteration else fitted
        spectrum += sampling.spectrum((data - fitted) / cells)
        spectrum = shrink(spectrum, levels, "garrote")
    traces = sampling.fourier.adjoint(spectrum)
    traces[:, slices.live] = data
    return traces

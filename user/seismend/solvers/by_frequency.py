"""Solving windows one frequency slice at a time, with time transformed only once.

Traces are sampled whole, so the slices of an f-k transform are independent too, once their
thresholds are set.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seismend.arrays import Array
from seismend.gathers.iterates import Watch, together
from seismend.gathers.measures import NEGLIGIBLE, occupied, power_by_frequency, span
from seismend.runtime import each
from seismend.solvers.batch import BATCH, Batch, Recipe, iterate
from seismend.transforms.fourier import Fourier
from seismend.transforms.slice_fourier import GROUP, whole_groups
from seismend.transforms.time_fourier import to_spectra, to_traces
from seismend.transforms.transform import Design, Transform
from seismend.transforms.wavenumbers import Wavenumbers


def goes_by_frequency(recipe: Recipe, transform: Transform) -> bool:
    """Whether time can be transformed once, and each frequency then solved by itself."""
    schedule = recipe.schedule
    # A rule of the user's may look at all of a window's coefficients together.
    separable = schedule.is_set_beforehand and isinstance(schedule.mode, str)
    return isinstance(transform, Wavenumbers) or (
        isinstance(transform, Fourier) and separable and not recipe.tolerance
    )


def by_frequency(recipe: Recipe, whole: Transform, batch: Batch, watch: Watch) -> Iterator[Array]:
    """Estimates of the windows.

    Slices with next to none of their window's energy keep their start.
    """
    size = batch.recorded.shape[1:]
    transform = Wavenumbers(
        size, Design(), whole.shape[:-1], () if batch.samplings else batch.faded
    )
    length, gains, negligible = size[-1], np.array(1, np.float32), NEGLIGIBLE
    if isinstance(whole, Fourier):
        length, gains = whole.shape[-1], whole.gains
        recipe = replace(recipe, final=recipe.final * math.sqrt(np.mean(gains**2)))
        negligible = min(NEGLIGIBLE, recipe.schedule.lowest**2 / 10)
    gains = gains * np.float32(length**-0.5)
    recorded, start, *traces = (
        to_spectra(x, length) * gains for x in (batch.recorded, batch.start, *batch.traces)
    )
    needed = occupied(power_by_frequency(recorded) + power_by_frequency(start), negligible)
    band = span(needed)
    count = math.ceil((band.stop - band.start) / GROUP)

    def grouped(spectra: Array) -> Array:
        """From (n, ..., frequencies) to (n * count, ..., GROUP)."""
        groups = whole_groups(spectra[..., band]).reshape(*spectra.shape[:-1], count, GROUP)
        return np.moveaxis(groups, -2, 1).reshape(len(spectra) * count, *spectra.shape[1:-1], GROUP)

    slices, starts = grouped(recorded), grouped(start)
    receivers = [grouped(x[None]) for x in traces]
    frequency = (band.start + np.arange(count * GROUP).reshape(count, GROUP)) / length
    solved = np.flatnonzero(grouped(needed).any(axis=1) | (np.arange(len(slices)) == 0))
    pieces = math.ceil(len(solved) * math.prod(transform.grid) * GROUP / BATCH)
    parts = np.array_split(solved, min(pieces, len(solved)))

    def largest(rows: Array) -> Array:
        sizes = np.abs(transform.forward(transform.embed(slices[rows])))
        return np.asarray(sizes.reshape(len(rows), -1).max(axis=1))

    peaks = None
    if isinstance(whole, Fourier):
        peaks = np.zeros(len(recorded), np.float32)
        np.maximum.at(peaks, solved // count, np.concatenate(each(largest, parts)))

    def solve(rows: Array) -> Iterator[Array]:
        window, group = np.divmod(rows, count)
        part = Batch(
            slices[rows],
            batch.live[window],
            starts[rows],
            batch.faded,
            [receivers[i][k] for i, k in zip(window, group, strict=True)] if traces else (),
            [batch.samplings[i] for i in window] if traces else (),
            frequency[group],
            None if peaks is None else peaks[window],
        )
        yield from iterate(recipe, transform, part, watch.part(1 / len(parts)))

    for estimates in together([solve(rows) for rows in parts], watch):
        result = starts.copy()
        result[solved] = np.concatenate(estimates)
        groups = result.reshape(len(start), count, *slices.shape[1:])
        spectra = np.moveaxis(groups, 1, -2).reshape(*start.shape[:-1], -1)
        start[..., band] = spectra[..., : band.stop - band.start]
        yield to_traces(start / gains, size[-1], length)

"""Putting a transform, a solver, a schedule and a sampling together, window by window."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.iterates import Watch, over_windows, together
from seismend.measures import NEGLIGIBLE, occupied_band
from seismend.parallel import each
from seismend.receivers import Receivers
from seismend.slice_fourier import GROUP, whole_groups
from seismend.solvers import projections
from seismend.solvers.proximal import Problem, until_steady
from seismend.solvers.schedules import DECAYS, Schedule
from seismend.time_fourier import to_spectra, to_traces
from seismend.transforms.base import Design, Transform
from seismend.transforms.fourier import Fourier
from seismend.transforms.wavenumbers import Wavenumbers
from seismend.windows import Windows

if TYPE_CHECKING:
    from seismend.solvers.offgrid import OffGrid

BATCH = 2**18  # samples: enough that threads spend little of their time waiting for the GIL


@dataclass(frozen=True)
class Recipe:
    """How to fill a window.

    With `slices`, time is transformed once and each frequency is a problem of its own. `speeds` is
    the slowest wave's, in traces a sample on each spatial axis. `noise` gives the noise's standard
    deviation at frequencies in cycles a sample, and the last threshold is `final` times that of a
    coefficient. `interpolation` and `exact` are for receivers off the grid.
    """

    solver: Callable[[Problem], Iterator[Array]]
    schedule: Schedule
    slices: bool = False
    alpha: float = 1.0
    tolerance: float = 0.0
    speeds: tuple[float, ...] | None = None
    noise: Callable[[Array], Array] | None = None
    final: float = 0.0
    interpolation: str = "sinc"
    exact: bool = True


@dataclass(frozen=True)
class _Batch:
    """Windows, or groups of slices. `traces` and `samplings` are of receivers off the grid.

    Slices have a `frequency`. Those of one f-k transform share their window's `peaks`.
    """

    recorded: Array
    live: Flags
    start: Array
    silent: Flags
    traces: Sequence[Array] = ()
    samplings: Sequence["OffGrid"] = ()
    frequency: Array | None = None
    peaks: Array | None = None


def fill_sparse(
    recipe: Recipe,
    windows: Windows,
    transform_for: Callable[[Sequence[int]], Transform],
    recorded: Floats,
    live: Flags,
    start: Floats,
    receivers: Receivers | None,
    watch: Watch,
) -> Iterator[Floats]:
    """Estimates of the gather. `transform_for` gives the transform for a batch of windows.

    With `receivers`, `recorded` holds them on their nearest nodes, and only sets the scale.
    """

    def solve(indices: Sequence[int], watch: Watch) -> Iterator[Array]:
        transform = transform_for(indices)
        cut = partial(windows.cut, indices=indices)
        silent = np.stack([_silent(transform, windows, index) for index in indices])
        batch = _Batch(cut(recorded), windows.cut_traces(live, indices), cut(start), silent)
        if receivers is not None:
            batch = _with_receivers(batch, recipe, transform, windows, indices, receivers)
        # Traces are sampled whole, so f-k slices are independent too once their thresholds are set.
        separable = (
            isinstance(transform, Fourier)
            and recipe.schedule.name in DECAYS
            and not recipe.tolerance
        )
        yield from (_by_frequency if recipe.slices or separable else _iterate)(
            recipe, transform, batch, watch
        )

    batches = windows.batches(np.abs(recorded) + np.abs(start), BATCH)
    return over_windows(windows, batches, solve, watch)


def _silent(transform: Transform, windows: Windows, index: int) -> Flags:
    """The margins of the transform's grid on the sides where the window has tapered to zero."""
    silent = np.zeros(transform.shape[:-1], bool)
    for axis, (inner, (before, after)) in enumerate(
        zip(transform.inner, windows.faded(index), strict=False)
    ):
        along = np.moveaxis(silent, axis, 0)
        along[: inner.start] |= before
        along[inner.stop :] |= after
    return silent


def _with_receivers(
    batch: _Batch,
    recipe: Recipe,
    transform: Transform,
    windows: Windows,
    indices: Sequence[int],
    receivers: Receivers,
) -> _Batch:
    from seismend.solvers.offgrid import OffGrid

    traces, samplings, factored = [], [], {}
    margins = [part.start for part in transform.inner[:-1]]
    for index in indices:
        corner = windows.corner(index)[:-1]
        near = windows.cut_receivers(receivers, index)
        if corner not in factored:
            grid = transform.shape[:-1]
            factored[corner] = OffGrid(
                near.positions + margins, grid, recipe.interpolation, recipe.exact
            )
        traces.append(near.traces)
        samplings.append(factored[corner])
    return replace(batch, traces=traces, samplings=samplings)


def _by_frequency(
    recipe: Recipe, transform: Transform, batch: _Batch, watch: Watch
) -> Iterator[Array]:
    """Transform time, solve the slices that hold energy in groups, and transform back."""
    samples = length = batch.recorded.shape[-1]
    gains: Array | float = samples**-0.5
    if whole := isinstance(transform, Fourier) and transform:
        length, gains = whole.shape[-1], whole.gains * whole.shape[-1] ** -0.5
        transform = Wavenumbers(batch.recorded.shape[1:], Design(), whole.shape[:-1])
    recorded, start, *traces = (
        to_spectra(x, length) * gains for x in (batch.recorded, batch.start, *batch.traces)
    )
    band = occupied_band(recorded, NEGLIGIBLE / 100 if whole else NEGLIGIBLE)
    count = -(-(band.stop - band.start) // GROUP)
    window, group = np.divmod(np.arange(len(recorded) * count), count)

    def grouped(spectra: Array) -> Array:
        """From (n, ..., frequencies) to (n * groups, ..., GROUP)."""
        groups = whole_groups(spectra[..., band]).reshape(*spectra.shape[:-1], count, GROUP)
        return np.moveaxis(groups, -2, 1).reshape(-1, *spectra.shape[1:-1], GROUP)

    slices, starts, receivers = (
        grouped(recorded),
        grouped(start),
        [grouped(x[None]) for x in traces],
    )
    frequency = (band.start + np.arange(count * GROUP).reshape(count, GROUP)) / length
    parts = np.array_split(
        np.arange(len(slices)),
        min(math.ceil(len(slices) * math.prod(transform.shape) / BATCH), len(slices)),
    )
    peaks = None
    if whole:
        sizes = each(
            lambda rows: (
                np.abs(transform.forward(transform.embed(slices[rows])))
                .reshape(len(rows), -1)
                .max(axis=1)
            ),
            parts,
        )
        peaks = np.concatenate(sizes).reshape(-1, count).max(axis=1)

    def solve(rows: Array) -> Iterator[Array]:
        owners = window[rows]
        part = _Batch(
            slices[rows],
            batch.live[owners],
            starts[rows],
            batch.silent[owners],
            [receivers[window[row]][group[row]] for row in rows] if traces else (),
            [batch.samplings[i] for i in owners] if traces else (),
            frequency[group[rows]],
            None if peaks is None else peaks[owners],
        )
        yield from _iterate(recipe, transform, part, watch.part(1 / len(parts)))

    for estimates in together([solve(rows) for rows in parts], watch):
        groups = np.concatenate(estimates).reshape(len(start), count, *slices.shape[1:])
        solved = np.moveaxis(groups, 1, -2).reshape(*start.shape[:-1], -1)
        start[..., band] = solved[..., : band.stop - band.start]
        yield to_traces(start / gains, samples, length)


def _iterate(recipe: Recipe, transform: Transform, batch: _Batch, watch: Watch) -> Iterator[Array]:
    recorded, start = transform.embed(batch.recorded), transform.embed(batch.start)
    live = np.zeros_like(batch.silent)
    live[(slice(None), *transform.inner[:-1])] = batch.live
    if batch.samplings:
        from seismend.solvers.offgrid import off_grid

        times = transform.inner[-1]
        margins = (0, 0), (times.start, transform.shape[-1] - times.stop)
        project = off_grid(
            batch.samplings, [np.pad(x, margins) for x in batch.traces], recipe.alpha
        )
    else:
        project = projections.on_grid(recorded, live, recipe.alpha)
    if batch.silent.any():
        project = projections.silencing(project, batch.silent, recorded)
    if (count := transform.components) > 1:
        recorded, start = (np.stack([x / count] * count, axis=1) for x in (recorded, start))
        project = projections.of_sum(project)

    shrink = _shrinkage(recipe, transform, recorded, batch)
    estimates = recipe.solver(Problem(start, transform, shrink, project, recipe.schedule.niter))
    if recipe.tolerance:
        estimates = until_steady(estimates, recipe.tolerance)
    for estimate in watch.follow(estimates, recipe.schedule.niter):
        yield transform.crop(estimate.sum(axis=1) if count > 1 else estimate)


def _shrinkage(
    recipe: Recipe, transform: Transform, recorded: Array, batch: _Batch
) -> Callable[[int, Array], Array]:
    allowed, final = None, None
    axes = transform.frequencies() or []
    wavenumbers, frequency = axes[:-1], axes[-1] if axes else None
    if batch.frequency is not None:
        frequency = batch.frequency.reshape(-1, *[1] * len(wavenumbers), GROUP)
    if recipe.speeds is not None and frequency is not None:
        allowed = _cone(wavenumbers, frequency, recipe.speeds)
    if recipe.noise is not None:
        if frequency is None:
            level = np.sqrt(np.mean(recipe.noise(np.linspace(0, 0.5, 65)) ** 2))
        else:
            level = recipe.noise(frequency)
        # A positive frequency of the f-k transform carries the energy of its negative too.
        gain = _noise_gain(transform, recorded) * (1 if batch.peaks is None else math.sqrt(2))
        final = np.asarray(recipe.final * level * gain, np.float32)
    if batch.peaks is not None:
        peaks = batch.peaks.reshape(-1, *[1] * len(transform.shape))
        return recipe.schedule.shrinkage(lambda: peaks, None, allowed, final)
    coefficients, by_slice = partial(transform.forward, recorded), batch.frequency is not None
    return recipe.schedule.shrinkage(coefficients, transform.emphasis, allowed, final, by_slice)


def _cone(wavenumbers: Sequence[Array], frequency: Array, speeds: Sequence[float]) -> Flags:
    """Where a wave no slower than `speeds` has energy, give or take one cell of wavenumber."""
    reach = np.zeros(())
    for k, speed in zip(wavenumbers, speeds, strict=True):
        cell = 1 / k.size
        reach = reach + (np.maximum(np.abs(k) - cell, 0) * speed) ** 2
    return np.asarray(reach <= frequency**2)


def _noise_gain(transform: Transform, like: Array) -> float:
    """The size of a typical coefficient of white noise with unit variance.

    A real one counts as if it had an imaginary part too, so that about as few pass a threshold.
    """
    white = np.random.default_rng(0).standard_normal(like.shape, np.float32).astype(like.dtype)
    coefficients = transform.forward(white)
    parts = 1 if np.iscomplexobj(coefficients) else 2
    return float(np.sqrt(parts * np.mean(np.abs(coefficients) ** 2)))

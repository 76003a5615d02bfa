"""Putting a transform, a solver, a schedule and a sampling together, window by window."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.iterates import Watch, over_windows, together
from seismend.measures import occupied_band
from seismend.receivers import Receivers
from seismend.solvers import projections
from seismend.solvers.proximal import Problem, until_steady
from seismend.solvers.schedules import Schedule
from seismend.transforms.base import Transform
from seismend.windows import Windows

if TYPE_CHECKING:
    from seismend.solvers.offgrid import OffGrid

BATCH = 2**16  # samples, so that a batch and its coefficients stay in the cache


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
    """Windows or frequency slices. `traces` and `samplings` are of their receivers off the grid."""

    recorded: Array
    live: Flags
    start: Array
    silent: Flags
    traces: Sequence[Array] = ()
    samplings: Sequence["OffGrid"] = ()
    frequency: Array | None = None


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
        yield from (_by_frequency if recipe.slices else _iterate)(recipe, transform, batch, watch)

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
    import scipy.fft

    samples = batch.recorded.shape[-1]
    spectrum = partial(scipy.fft.rfft, norm="ortho")
    recorded, start, traces = (
        spectrum(batch.recorded),
        spectrum(batch.start),
        [*map(spectrum, batch.traces)],
    )
    band = occupied_band(recorded)
    slices = np.array([(i, f) for i in range(len(recorded)) for f in range(band.start, band.stop)])
    groups = np.array_split(
        slices, min(math.ceil(len(slices) * batch.live[0].size * 4 / BATCH), len(slices))
    )

    def solve(group: Array) -> Iterator[Array]:
        window, f = group.T
        part = _Batch(
            recorded[window, ..., f][..., None],
            batch.live[window],
            start[window, ..., f][..., None],
            batch.silent[window],
            [traces[i][:, k : k + 1] for i, k in group] if traces else (),
            [batch.samplings[i] for i in window] if traces else (),
            f / samples,
        )
        yield from _iterate(recipe, transform, part, watch.part(1 / len(groups)))

    for estimates in together([solve(group) for group in groups], watch):
        start[slices[:, 0], ..., slices[:, 1]] = np.concatenate(estimates)[..., 0]
        yield scipy.fft.irfft(start, samples, norm="ortho")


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
        project = projections.silencing(project, batch.silent)
    if (count := transform.components) > 1:
        recorded, start = (np.stack([x / count] * count, axis=1) for x in (recorded, start))
        project = projections.of_sum(project)

    shrink = _shrinkage(recipe, transform, recorded, batch.frequency)
    estimates = recipe.solver(Problem(start, transform, shrink, project, recipe.schedule.niter))
    if recipe.tolerance:
        estimates = until_steady(estimates, recipe.tolerance)
    for estimate in watch.follow(estimates, recipe.schedule.niter):
        yield transform.crop(estimate.sum(axis=1) if count > 1 else estimate)


def _shrinkage(
    recipe: Recipe, transform: Transform, recorded: Array, slices: Array | None
) -> Callable[[int, Array], Array]:
    allowed, final = None, None
    axes = transform.frequencies() or []
    wavenumbers, frequency = axes[:-1], axes[-1] if axes else None
    if slices is not None:
        frequency = slices.reshape(-1, *[1] * len(transform.shape))
    if recipe.speeds is not None and frequency is not None:
        allowed = _cone(wavenumbers, frequency, recipe.speeds)
    if recipe.noise is not None:
        if frequency is None:
            level = np.sqrt(np.mean(recipe.noise(np.linspace(0, 0.5, 65)) ** 2))
        else:
            level = recipe.noise(frequency)
        final = np.asarray(recipe.final * level * _noise_gain(transform, recorded), np.float32)
    coefficients = partial(transform.forward, recorded)
    return recipe.schedule.shrinkage(coefficients, transform.emphasis, allowed, final)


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

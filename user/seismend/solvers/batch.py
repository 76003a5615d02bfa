"""Running a solver on a batch of windows or of frequency slices."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from seismend.arrays import Array, Flags
from seismend.gathers.iterates import Watch
from seismend.solvers import projections
from seismend.solvers.proximal import Problem, Shrink, until_steady
from seismend.solvers.schedules import Schedule
from seismend.transforms.transform import Transform

if TYPE_CHECKING:
    from seismend.solvers.offgrid import OffGrid

BATCH = 2**18  # samples: enough that threads spend little of their time waiting for the GIL


@dataclass(frozen=True)
class Recipe:
    """How to fill a window.

    `speeds` is the slowest wave's, in traces a sample on each spatial axis. `noise` gives the
    noise's standard deviation at frequencies in cycles a sample, and the last threshold is `final`
    times that of a coefficient. `interpolation` and `exact` are for receivers off the grid.
    """

    solver: Callable[[Problem], Iterator[Array]]
    schedule: Schedule
    alpha: float = 1.0
    tolerance: float = 0.0
    speeds: tuple[float, ...] | None = None
    noise: Callable[[Array], Array] | None = None
    final: float = 0.0
    interpolation: str = "sinc"
    exact: bool = True


@dataclass(frozen=True)
class Batch:
    """Windows, or groups of slices. `traces` and `samplings` are of receivers off the grid.

    `faded` is as `Windows.faded` gives it. Slices have a `frequency`. Those of one f-k
    transform share their window's `peaks`.
    """

    recorded: Array
    live: Flags
    start: Array
    faded: Sequence[tuple[bool, bool]]
    traces: Sequence[Array] = ()
    samplings: Sequence["OffGrid"] = ()
    frequency: Array | None = None
    peaks: Array | None = None


def iterate(recipe: Recipe, transform: Transform, batch: Batch, watch: Watch) -> Iterator[Array]:
    """Run the recipe's solver on a batch of windows, and yield each iteration's estimate."""
    recorded, start = transform.embed(batch.recorded), transform.embed(batch.start)
    live = np.zeros(recorded.shape[:-1], bool)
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
    if (silent := _margins(transform, batch.faded)).any():
        project = projections.silencing(project, np.broadcast_to(silent, live.shape), recorded)
    if (count := transform.components) > 1:
        recorded, start = (np.stack([x / count] * count, axis=1) for x in (recorded, start))
        project = projections.of_sum(project)

    shrink = _shrinkage(recipe, transform, recorded, batch)
    estimates = recipe.solver(Problem(start, transform, shrink, project, recipe.schedule.niter))
    if recipe.tolerance:
        estimates = until_steady(estimates, recipe.tolerance)
    for estimate in watch.follow(estimates, recipe.schedule.niter):
        yield transform.crop(estimate.sum(axis=1) if count > 1 else estimate)


def _margins(transform: Transform, faded: Sequence[tuple[bool, bool]]) -> Flags:
    """Those of the transform's grid on the sides where the windows have tapered to zero."""
    silent = np.zeros(transform.shape[:-1], bool)
    for axis, (inner, (before, after)) in enumerate(zip(transform.inner, faded, strict=False)):
        along = np.moveaxis(silent, axis, 0)
        along[: inner.start] |= before
        along[inner.stop :] |= after
    return silent


def _shrinkage(recipe: Recipe, transform: Transform, recorded: Array, batch: Batch) -> Shrink:
    allowed, final = None, None
    axes = transform.frequencies() or []
    wavenumbers, frequency = axes[:-1], axes[-1] if axes else None
    if batch.frequency is not None:
        frequency = batch.frequency.reshape(len(recorded), *[1] * len(wavenumbers), -1)
    if recipe.speeds is not None and frequency is not None:
        allowed = _cone(wavenumbers, frequency, recipe.speeds)
    if recipe.noise is not None:
        if frequency is None:
            level = np.sqrt(np.mean(recipe.noise(np.linspace(0, 0.5, 65)) ** 2))
        else:
            level = recipe.noise(frequency)
        gain = _noise_gain(transform, recorded) if batch.frequency is None else 1  # orthonormal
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

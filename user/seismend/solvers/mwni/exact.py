"""For windows with few traces: exact solves, and weights of maximum likelihood."""

import math
from collections.abc import Iterator

import numpy as np

from seismend.arrays import Array
from seismend.gathers.filters import blurred
from seismend.solvers.mwni.rays import Rays
from seismend.solvers.mwni.slices import Settings, SliceEstimate, Slices, across_frequencies
from seismend.solvers.mwni.systems import OffGridSystem, OnGridSystem

PAD = 2
SCANS = 4  # updates that pool all frequencies
RADII = (12, 6, 4)  # of the frequencies pooled by the updates after those
BLUR = 0.1  # share of a weight that goes to each neighbour after each of those
_TINY = np.float32(1e-20)


def solve_exactly(slices: Slices, settings: Settings) -> Iterator[SliceEstimate]:
    """Yield after each update of the weights.

    At the likelihood's maximum, |a' C^-1 y|^2 equals a' C^-1 a for each plane wave a. A weight is
    multiplied by the ratio of the two (MacKay's update), each pooled along the wave's slope.
    """
    system = (OnGridSystem if slices.shifts is None else OffGridSystem)(slices)
    rays = (
        Rays(slices, settings, settings.steepest, slices.frequencies)
        if settings.antialias
        else None
    )
    shape = slices.trust.shape
    flat = np.full(slices.grid, 1 / math.prod(slices.grid), np.float32)
    first = rays.prior if rays else flat
    weights: Array = np.broadcast_to(first, (1, shape[1], *first.shape))
    scans = min(SCANS, settings.niter) if rays else 0
    least = 0 if slices.noise is None else slices.noise
    noise = np.maximum(np.full(shape, 0.1, np.float32), least)

    def pooled(values: Array, radius: float) -> Array:
        values = values.astype(np.float32) * slices.trust.reshape(*shape, *[1] * (values.ndim - 2))
        values = rays.slopes(values) if rays and values.ndim > 2 else values
        return across_frequencies(values, radius) + _TINY

    def power() -> Array:
        found = rays.wavenumbers(weights) if rays else weights
        return np.broadcast_to(found + 1e-7 * flat, (*shape, *slices.grid))

    solution, diagonal, expected = system.solve(power(), noise)
    fitted = system.spectrum(solution)
    for update in range(settings.niter):
        later = RADII[min(max(update - scans, 0), len(RADII) - 1)] if rays else 2
        radius = math.inf if update < scans else later
        ratio = pooled(np.abs(fitted) ** 2, radius) / pooled(expected, radius)
        ratio = ratio.clip(0, 1e3)
        weights = slices.shares(weights * ratio**2) if update < scans else weights * ratio
        if update >= scans:
            weights = _blur(weights, slices.axes)
        weights = weights.clip(1e-12, 1e3)
        misfit, tolerated = (x.sum(axis=2) for x in (np.abs(solution) ** 2, diagonal))
        noise = np.maximum(noise * pooled(misfit, radius) / pooled(tolerated, radius), least)
        current = power()
        solution, diagonal, expected = system.solve(current, noise)
        fitted = system.spectrum(solution)
        yield system.estimate(current, fitted)


def _blur(weights: Array, axes: tuple[int, ...]) -> Array:
    """Left alone, the updates would end in a few spikes that fit only the live traces."""
    if len(weights) > 1:
        ends = np.concatenate([weights[:1], weights, weights[-1:]])
        weights = (1 - 2 * BLUR) * weights + BLUR * (ends[2:] + ends[:-2])
    return blurred(weights, axes, BLUR / (1 - 2 * BLUR)) * np.float32((1 - 2 * BLUR) ** len(axes))

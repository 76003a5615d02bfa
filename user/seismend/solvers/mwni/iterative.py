"""For windows with many traces: conjugate gradients, and weights from the last spectrum."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from seismend import separable
from seismend.arrays import Array
from seismend.parallel import each
from seismend.solvers.mwni.rays import Rays
from seismend.solvers.mwni.slices import Settings, Slices, across_frequencies

PAD = 1.4
DAMPING = 1e-4  # of a slice's power; with it, more iterations only converge
# Weights sharper than the true spectrum draw straight artefacts, so they are blurred over
# neighbouring wavenumbers and frequencies, flattened by a power below one, and given a floor.
BLUR, RADIUS, POWER = 0.35, 3, 0.8
FIRST_FLOOR, FLOOR_DECAY, LAST_FLOOR = 0.1, 0.25, 1e-4


def solve_iteratively(slices: Slices, settings: Settings) -> Iterator[Array]:
    """Yield the spectrum after each update of the weights."""
    blurs = blur_matrices(slices.grid)
    solution = np.zeros_like(slices.data)
    spectrum = slices.spectrum(slices.data)
    if settings.antialias:
        spectrum *= _slope_mask(slices, settings, spectrum)
    each_slice = list(np.ndindex(slices.trust.shape))

    def blurred(where: tuple[int, ...]) -> None:
        power[where] = slices.shares(separable.apply(np.abs(spectrum[where]) ** 2, blurs))

    def refit(floor: float, where: tuple[int, ...]) -> None:
        weights = slices.shares(power[where] ** np.float32(POWER))
        weights += np.float32(floor / weights.size)
        damping = DAMPING + (0 if slices.noise is None else float(slices.noise[where]))
        conjugate_gradients(
            slices, weights, damping, slices.data[where], solution[where], settings.ncg
        )
        spectrum[where] = weights * slices.spectrum(solution[where])

    for update in range(settings.niter):
        power = np.empty(spectrum.shape, np.float32)
        each(blurred, each_slice)
        power, spectrum = across_frequencies(power, RADIUS), np.empty_like(spectrum)
        each(partial(refit, max(FIRST_FLOOR * FLOOR_DECAY**update, LAST_FLOOR)), each_slice)
        yield spectrum


def blur_matrices(grid: tuple[int, ...]) -> list[Array]:
    identities = (np.eye(n, dtype=np.float32) for n in grid)
    return [x + np.float32(BLUR) * (np.roll(x, 1, 0) + np.roll(x, -1, 0)) for x in identities]


def _slope_mask(slices: Slices, settings: Settings, spectrum: Array) -> Array:
    """Large on the rays along which the power of all frequencies adds up."""
    # On three or four axes, slopes that alias at the dominant frequency would be too many.
    rays = Rays(slices, settings, min(settings.steepest, 0.5 if slices.live.ndim > 2 else math.inf))
    power = slices.shares(np.abs(spectrum) ** 2) * slices.spread(slices.trust)
    scan = slices.shares(across_frequencies(rays.slopes(power), math.inf))
    scan /= scan.max(slices.axes, keepdims=True) + np.float32(1e-30)
    mask = rays.wavenumbers(slices.shares(scan**2 * np.sqrt(rays.prior)))
    return np.asarray(np.sqrt(mask + 0.01 * mask.mean(slices.axes, keepdims=True)))


def conjugate_gradients(
    slices: Slices, weights: Array, damping: float, data: Array, solution: Array, steps: int
) -> None:
    """Improve `solution` of (C + damping) x = data in place, from its best multiple."""

    def covariance(values: Array) -> Array:
        spectrum = slices.spectrum(values)
        spectrum *= weights
        return np.asarray(slices.traces(spectrum)[slices.places] + damping * values)

    residual = data.copy()
    if solution.any():
        image = covariance(solution)
        scale = np.vdot(solution, data).real / np.vdot(solution, image).real
        solution *= scale
        residual -= scale * image
    direction, size = residual.copy(), np.vdot(residual, residual).real
    for _ in range(steps):
        if size <= 1e-8 * len(data):
            return
        image = covariance(direction)
        step = size / np.vdot(direction, image).real
        solution += step * direction
        residual -= step * image
        previous, size = size, np.vdot(residual, residual).real
        direction = residual + size / previous * direction

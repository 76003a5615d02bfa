"""For windows with many traces: conjugate gradients, and weights from the last spectrum.

Frequencies go in groups, on a last axis: values are (windows, live traces, GROUP).
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.filters import blurred
from seismend.kernels import gradients
from seismend.runtime import aligned, each
from seismend.solvers.mwni.rays import Rays
from seismend.solvers.mwni.slices import Reached, Settings, SliceEstimate, Slices
from seismend.transforms.slice_fourier import GROUP, SliceFourier, whole_groups

PAD = 1.4
DAMPING = 1e-4  # of a slice's power; with it, more iterations only converge
# Weights sharper than the true spectrum draw straight artefacts, so they are blurred over
# neighbouring wavenumbers and frequencies, flattened by a power below one, and given a floor.
BLUR, RADIUS, POWER = 0.35, 3, 0.8
FIRST_FLOOR, FLOOR_DECAY, LAST_FLOOR = 0.1, 0.25, 1e-4
FURTHER = 2  # updates from what a run with fewer traces reached
# A group of weak or easy frequencies stops once its misfit is this share of the average group's at
# the last update. More saves steps, but then the strong groups stop early too, at a cost in SNR.
SLIGHT = 0.1
LEAST_STEPS = 3  # so that the weakest frequencies still follow their weights
_TINY = np.float32(1e-30)

# How much each frequency of the group before, of this one and of the next adds to each of this one.
_APART = np.arange(-GROUP, 2 * GROUP)[:, None] - np.arange(GROUP)
_NEARBY = np.maximum(1 - np.abs(_APART) / RADIUS, 0).astype(np.float32).reshape(3, GROUP, GROUP)


def padded_grid(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(2 * max(round(PAD * n / 2), 2) if n > 1 else 1 for n in shape)


def _sums(values: Floats) -> Floats:
    """Over all axes but the first and the last. NumPy is slow at that for a short last axis."""
    rows = values.reshape(len(values), -1, values.shape[-1])
    return np.ones((1, rows.shape[1]), np.float32) @ rows


def _dots(a: Array, b: Array) -> Floats:
    """The real part of the inner product of each slice, shaped to multiply them."""
    parts = _sums(a.view(np.float32) * b.view(np.float32))
    return parts[..., ::2] + parts[..., 1::2]


def shares(power: Floats) -> Floats:
    """Scaled in place to sum to one in each slice."""
    lines = power.reshape(len(power), -1, power.shape[-2] * GROUP)
    lines *= np.tile(1 / (_sums(power) + _TINY), power.shape[-2])
    return power


def blurred_shares(spectrum: Array, gains: Floats | None = None) -> Floats:
    """The power of a group of spectra times `gains`, blurred over neighbouring wavenumbers."""
    power = np.abs(spectrum)
    if gains is not None:
        power *= gains
    return shares(blurred(np.square(power, out=power), range(1, power.ndim - 1), BLUR))


class Sampling:
    """The live traces of a window, and the covariances between them that weights give."""

    def __init__(self, live: Flags, grid: tuple[int, ...] = ()) -> None:
        self.fourier = SliceFourier(live.shape, grid or padded_grid(live.shape))
        self._nodes, self._size = np.flatnonzero(live), live.size

    def scattered(self, values: Array) -> Array:
        traces = aligned((len(values), self._size, GROUP), np.complex64, np.zeros)
        traces[:, self._nodes] = values
        return traces.reshape(-1, *self.fourier.traces, GROUP)

    def gathered(self, traces: Array) -> Array:
        return traces.reshape(len(traces), -1, GROUP).take(self._nodes, axis=1)

    def spectrum(self, values: Array) -> Array:
        return self.fourier.forward(self.scattered(values))

    def recorded(self, spectrum: Array) -> Array:
        """The adjoint of `spectrum`."""
        return self.gathered(self.fourier.adjoint(spectrum))

    def misfits(
        self, weights: Floats, damping: Floats, data: Array, solution: Array, least: bool
    ) -> Iterator[Floats]:
        """Improve `solution` of (C + damping) x = data in place, by a step for each item taken.

        An item has the squared residual of each slice. It and `damping` are (windows, 1, GROUP).
        Conjugate residuals leave the `least`. Plain conjugate gradients reach further into gaps.
        """
        windows, rest = len(data), data
        if solution.any():  # start from its best multiple
            image = self.gathered(self.fourier.filtered(self.scattered(solution), weights))
            image += damping * solution
            scale = _dots(solution, data) / (_dots(solution, image) + _TINY)
            solution *= scale
            rest = data - scale * image
        residual = self.scattered(rest)
        x, r = (v.view(np.float32).reshape(windows, -1) for v in (solution, residual))
        directions = aligned((windows, 2, x.shape[1]), np.float32, np.zeros)
        sums = np.zeros((windows, 2, 2 * GROUP), np.float32)
        sums[:, :1] = _dots(rest, rest).repeat(2, axis=-1)
        while sums[:, 0].max() > gradients.SOLVED * len(self._nodes):
            filtered = self.fourier.filtered(residual, weights).view(np.float32)
            gradients.advance(
                filtered.reshape(windows, -1), self._nodes, damping, least, x, r, directions, sums
            )
            yield sums[:, :1, ::2].copy()


def solve_iteratively(
    slices: Slices, settings: Settings, levels: Array, reached: Reached | None
) -> Iterator[SliceEstimate]:
    """Yield after each update of the weights. What was `reached` before saves the early ones.

    `levels`, of shape (frequencies, windows), is the power of each slice before it was scaled.
    """
    sampling = Sampling(slices.live)
    noise = np.zeros_like(slices.trust) if slices.noise is None else slices.noise
    data, damping = _grouped(slices.data), _grouped(DAMPING + noise[..., None])
    groups = range(len(data))
    solutions, levels = np.zeros_like(data), _grouped(levels[..., None])
    errors = np.zeros(data.shape[:2])  # the energy of the misfit, in each group of each window
    state = reached.state if reached else None
    scans, is_kept = settings.antialias and state is None, reached and state is None
    masks = _slope_masks(slices, settings, sampling, data) if scans else None

    def first(group: int) -> Floats:
        spectrum = sampling.spectrum(data[group])
        return blurred_shares(spectrum, masks(group) if masks else None)

    def weights_of(powers: list[Floats], floor: float, group: int) -> Floats:
        near = [
            (powers[i].reshape(-1, GROUP), _NEARBY[i - group + 1])
            for i in groups
            if abs(i - group) < 2
        ]
        weights = np.matmul(*near[0])
        for pair in near[1:]:
            weights += np.matmul(*pair)
        weights += _TINY
        np.log(weights, out=weights)  # NumPy's power is several times slower than log and exp
        weights *= np.float32(POWER)
        weights = shares(np.exp(weights, out=weights).reshape(powers[group].shape))
        weights += np.float32(floor / math.prod(slices.grid))
        return weights

    def refit(
        powers: list[Floats], floor: float, enough: Array, last: bool, group: int
    ) -> tuple[Floats, Floats]:
        weights = weights_of(powers, floor, group)
        # The last estimate is delivered, so it must fit. The others only teach the weights.
        steps = sampling.misfits(weights, damping[group], data[group], solutions[group], last)
        for count, misfit in enumerate(islice(steps, settings.ncg), 1):
            errors[group] = (misfit * levels[group]).sum(axis=(1, 2))
            if count >= LEAST_STEPS and (errors[group] <= enough).all():
                break
        if last and not is_kept:  # nothing will need its power
            return weights, weights
        return weights, blurred_shares(sampling.spectrum(solutions[group]), weights)

    def estimate(weights: tuple[Floats, ...], solutions: Array) -> SliceEstimate:
        def spectrum(group: int) -> Array:
            return weights[group] * sampling.spectrum(solutions[group])

        return SliceEstimate(lambda group: sampling.fourier.adjoint(spectrum(group)), spectrum)

    if state is None:
        powers, updates = each(first, groups), range(settings.niter)
    else:
        fewer, powers, before, errors = state
        solutions[:, :, fewer[slices.live]] = before
        updates = range(settings.niter - 1, settings.niter - 1 + FURTHER)
    for update in updates:
        floor = max(FIRST_FLOOR * FLOOR_DECAY**update, LAST_FLOOR)
        enough = SLIGHT * errors.mean(axis=0)
        last = update == updates[-1]
        weights, found = zip(
            *each(partial(refit, powers, floor, enough, last), groups), strict=True
        )
        powers = list(found)
        yield estimate(weights, solutions.copy())
    if reached:
        reached.state = (slices.live, powers, solutions, errors) if is_kept else None


def _grouped(values: Array) -> Array:
    """From (frequencies, windows, n) to (groups, windows, n, GROUP)."""
    padded = whole_groups(np.moveaxis(values, 0, -1))
    return np.ascontiguousarray(np.moveaxis(padded.reshape(*values.shape[1:], -1, GROUP), -2, 0))


def _slope_masks(
    slices: Slices, settings: Settings, sampling: Sampling, data: Array
) -> Callable[[int], Floats]:
    """For each group, large on the rays along which the power of all frequencies adds up."""
    # On three or four axes, slopes that alias at the dominant frequency would be too many.
    steepest = min(settings.steepest, 0.5 if slices.live.ndim > 2 else math.inf)
    frequencies, trust = (
        whole_groups(slices.frequencies).reshape(-1, GROUP),
        _grouped(slices.trust[..., None]),
    )
    rays = [Rays(slices, settings, steepest, group) for group in frequencies]

    def scanned(group: int) -> Floats:
        power = shares(np.abs(sampling.spectrum(data[group])) ** 2)
        power = np.moveaxis(power, -1, 0) * slices.spread(trust[group, :, 0].T)
        return np.asarray(rays[group].slopes(power).sum(axis=0, keepdims=True))

    scan = slices.shares(np.sum(each(scanned, range(len(data))), axis=0))
    scan /= scan.max(slices.axes, keepdims=True) + _TINY
    by_slope = slices.shares(scan**2 * np.sqrt(rays[0].prior))

    def mask(group: int) -> Floats:
        found = rays[group].wavenumbers(by_slope)
        found += 0.01 * found.mean(slices.axes, keepdims=True)
        return np.sqrt(np.moveaxis(found, 0, -1), order="C", dtype=np.float32)

    return mask

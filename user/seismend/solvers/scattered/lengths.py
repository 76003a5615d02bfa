"""The lengths of a `Space` that make the recorded traces likeliest.

Their logarithms are found by Newton steps, with the average of the observed and the expected
information as the curvature (Gilmour, Thompson and Cullis, 1995).
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from seismend.arrays import Array, Floats
from seismend.runtime import each
from seismend.solvers.scattered.fit import Fit, real_product
from seismend.solvers.scattered.space import Space, TwoScales, covariance, covariance_slope

COLUMNS = 48  # segments and frequencies of a neighbourhood that count: the strongest
PRIOR = 0.002  # holds each length near its start, where the traces say nothing of it
LONGEST = 1.5  # the most by which a step changes a length's logarithm
SETTLED = 3e-3  # the gain in log-likelihood for each trace, below which a step is the last

Neighbourhood = tuple[Array, Array]  # coordinates and steered spectra, with a row for each trace
# From the changes of the logarithms and some coordinates: their covariance, and its derivatives.
Kernel = Callable[[Array, Array], tuple[Array, Floats]]


def fitted(space: Space, neighbourhoods: Sequence[Neighbourhood], steps: int) -> Space:
    """With the likeliest lengths. Those of features that do not vary stay."""
    if not (varies := _varying(space, neighbourhoods)).any():
        return space

    def kernel(change: Array, at: Array) -> tuple[Array, Floats]:
        return _with_slopes(space.scaled(at)[:, varies] / np.exp(change))

    lengths = space.lengths.copy()
    lengths[varies] *= np.exp(_likeliest(kernel, varies.sum(), neighbourhoods, steps))
    return replace(space, lengths=lengths)


def fitted_on_two_scales(
    start: TwoScales, neighbourhoods: Sequence[Neighbourhood], steps: int
) -> TwoScales:
    """The fine scale's lengths get one factor for the midpoint, and one for the offset."""
    varies = _varying(start.broad, neighbourhoods)

    def changed(change: Array) -> TwoScales:
        factors, broad = np.exp(change), start.broad.lengths.copy()
        broad[varies] *= factors[3:]
        fine = start.fine.lengths * np.where(np.arange(len(broad)) < 2, *factors[1:3])
        spaces = replace(start.broad, lengths=broad), replace(start.fine, lengths=fine)
        return TwoScales(*spaces, float(start.weight * factors[0]))

    def kernel(change: Array, at: Array) -> tuple[Array, Floats]:
        scales = changed(change)
        broad, by_broad = _with_slopes(scales.broad.scaled(at)[:, varies])
        fine, by_fine = _with_slopes(scales.fine.scaled(at))
        by_fine = np.array([fine, by_fine[:2].sum(axis=0), by_fine[2:].sum(axis=0)], np.float32)
        slopes = np.concatenate([np.float32(scales.weight) * by_fine, by_broad])
        return broad + scales.weight * fine, slopes

    return changed(_likeliest(kernel, 3 + varies.sum(), neighbourhoods, steps))


def cost_of(space: Space | TwoScales, neighbourhoods: Sequence[Neighbourhood]) -> float:
    """The negative log-likelihood for each trace."""

    def cost(neighbourhood: Neighbourhood) -> float:
        at, spectra, weights = _strongest(*neighbourhood)
        return float(weights @ Fit(space.covariance(at, at), spectra).cost)

    return float(np.mean(each(cost, neighbourhoods)))


def _varying(space: Space, neighbourhoods: Sequence[Neighbourhood]) -> Array:
    points = (space.scaled(at) for at, _ in neighbourhoods)
    return np.asarray(np.any([np.abs(x - x.mean(axis=0)).max(axis=0) > 1e-6 for x in points], 0))


def _likeliest(
    kernel: Kernel, count: int, neighbourhoods: Sequence[Neighbourhood], steps: int
) -> Array:
    """The `count` changes of the logarithms."""
    data = [_strongest(*x) for x in neighbourhoods]
    (change, step), least = np.zeros((2, count)), np.inf
    for _ in range(steps):
        found = each(partial(_cost, kernel, change + step), data)
        cost, gradient, curvature = (np.mean(x, axis=0) for x in zip(*found, strict=True))
        if (cost := cost + PRIOR * np.square(change + step).sum()) > least:
            step /= 3
            continue
        change, least = change + step, cost
        gradient += 2 * PRIOR * change
        step = -np.linalg.solve(curvature + 2 * PRIOR * np.eye(len(step)), gradient)
        step *= LONGEST / max(np.abs(step).max(), LONGEST)
        if -gradient @ step / 2 < SETTLED:
            break
    return np.asarray(change + step)


def _with_slopes(points: Array) -> tuple[Array, Floats]:
    """Their covariance, and its derivative by the logarithm of each length."""
    points = points - points.mean(axis=0)
    along = points.T.astype(np.float32)
    slopes = np.square(along[:, :, None] - along[:, None])
    slopes *= -2 * covariance_slope(np.sqrt(slopes.sum(axis=0)))
    return covariance(points, points), slopes


def _strongest(at: Array, spectra: Array) -> tuple[Array, Array, Array]:
    spectra = spectra.reshape(len(spectra), -1)
    sizes = np.linalg.norm(spectra, axis=0)
    kept = np.argsort(-sizes, kind="stable")[:COLUMNS]
    return at, spectra[:, kept], sizes[kept] / (sizes[kept].sum() + 1e-30)


def _cost(
    kernel: Kernel, change: Array, neighbourhood: tuple[Array, Array, Array]
) -> tuple[float, Array, Array]:
    """The negative log-likelihood for each trace, with its gradient and curvature by `change`."""
    at, spectra, weights = neighbourhood
    matrix, slopes = kernel(change, at)
    fit, count = Fit(matrix, spectra), len(at)

    spectra, solved = np.array([fit.projected, fit.weights]) / np.sqrt(fit.scale)
    images = real_product(slopes, real_product(fit.basis, solved))
    images = real_product(np.ascontiguousarray(fit.basis.T), images)
    gradient = slopes.reshape(len(slopes), -1) @ fit.inverse(fit.share, weights).ravel()
    gradient -= np.einsum("jnc,nc->j", images, solved.conj() * weights).real

    # Each column's own scale and incoherent share follow any change, which lessens the curvature.
    images = np.concatenate([[spectra, solved], images])
    left, right = (
        np.ascontiguousarray(x.transpose(2, 0, 1)).view(np.float32)
        for x in (images, fit.solved(images))
    )
    sums = (left @ right.swapaxes(1, 2)).astype(float)
    own, cross = sums[:, :2, :2] * (1 + 1e-3 * np.eye(2)) + 1e-30 * np.eye(2), sums[:, :2, 2:]
    curvatures = sums[:, 2:, 2:] - cross.swapaxes(1, 2) @ np.linalg.solve(own, cross)
    return float(weights @ fit.cost), gradient / count, np.tensordot(weights, curvatures, 1) / count

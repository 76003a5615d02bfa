"""The lengths of a `Space` that make the recorded traces likeliest.

Their logarithms are found by Newton steps, with the average of the observed and the expected
information as the curvature (Gilmour, Thompson and Cullis, 1995).
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from seismend.arrays import Array
from seismend.runtime import each
from seismend.solvers.scattered.fit import Fit, real_product
from seismend.solvers.scattered.space import Space, covariance, covariance_slope

COLUMNS = 48  # segments and frequencies of a neighbourhood that count: the strongest
PRIOR = 0.002  # holds each length near its start, where the traces say nothing of it
LONGEST = 1.5  # the most by which a step changes a length's logarithm
SETTLED = 3e-3  # the gain in log-likelihood for each trace, below which a step is the last


def fitted(space: Space, neighbourhoods: Sequence[tuple[Array, Array]], steps: int) -> Space:
    """Each neighbourhood is its coordinates and its steered spectra, with a row for each trace."""
    data = [_strongest(space.scaled(at), spectra) for at, spectra in neighbourhoods]
    varies = np.any([np.abs(x[0]).max(axis=0) > 1e-6 for x in data], axis=0)
    if not varies.any():
        return space
    data = [(points[:, varies], spectra, weights) for points, spectra, weights in data]
    (change, step), least = np.zeros((2, varies.sum())), np.inf
    for _ in range(steps):
        found = each(partial(_cost, change + step), data)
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
    lengths = space.lengths.copy()
    lengths[varies] *= np.exp(change + step)
    return replace(space, lengths=lengths)


def _strongest(points: Array, spectra: Array) -> tuple[Array, Array, Array]:
    spectra = spectra.reshape(len(spectra), -1)
    sizes = np.linalg.norm(spectra, axis=0)
    kept = np.argsort(-sizes, kind="stable")[:COLUMNS]
    return points - points.mean(axis=0), spectra[:, kept], sizes[kept] / (sizes[kept].sum() + 1e-30)


def _cost(change: Array, neighbourhood: tuple[Array, Array, Array]) -> tuple[float, Array, Array]:
    """The negative log-likelihood for each trace, with its gradient and curvature by `change`."""
    points, spectra, weights = neighbourhood
    points = points / np.exp(change)
    fit, count = Fit(covariance(points, points), spectra), len(points)
    along = points.T.astype(np.float32)
    slopes = np.square(along[:, :, None] - along[:, None])  # of the covariance, by each logarithm
    slopes *= -2 * covariance_slope(np.sqrt(slopes.sum(axis=0)))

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

"""The lengths of a `Space` that make the recorded traces likeliest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seismend.arrays import Array
from seismend.runtime import each
from seismend.solvers.scattered.kriging import Fit, real_product
from seismend.solvers.scattered.space import Space, covariance, covariance_slope, distances

COLUMNS = 48  # segments and frequencies of a neighbourhood that count: the strongest
PRIOR = 0.002  # holds each length near its start, where the traces say nothing of it


def fitted(space: Space, neighbourhoods: Sequence[tuple[Array, Array]], steps: int) -> Space:
    """Each neighbourhood is its coordinates and its steered spectra, with a row for each trace."""
    from scipy.optimize import minimize

    data = [
        _strongest(space.scaled(coordinates), spectra) for coordinates, spectra in neighbourhoods
    ]

    def cost(change: Array) -> tuple[float, Array]:
        costs, gradients = zip(
            *each(lambda x: _cost(x[0] / np.exp(change), *x[1:]), data), strict=True
        )
        return np.mean(costs) + PRIOR * change @ change, np.mean(
            gradients, axis=0
        ) + 2 * PRIOR * change

    start, bounds = np.zeros(len(space.lengths)), [(-4, 4)] * len(space.lengths)
    options = {"maxfun": steps, "maxiter": steps, "gtol": 3e-3}
    found = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return replace(space, lengths=space.lengths * np.exp(found.x))


def _strongest(points: Array, spectra: Array) -> tuple[Array, Array, Array]:
    spectra = spectra.reshape(len(spectra), -1)
    sizes = np.linalg.norm(spectra, axis=0)
    kept = np.argsort(-sizes, kind="stable")[:COLUMNS]
    return points - points.mean(axis=0), spectra[:, kept], sizes[kept] / (sizes[kept].sum() + 1e-30)


def _cost(points: Array, spectra: Array, weights: Array) -> tuple[float, Array]:
    """The negative log-likelihood for each trace, and its gradient by the lengths' logarithms."""
    apart = distances(points, points)
    fit = Fit(covariance(apart), spectra)
    solved = real_product(
        fit.vectors, fit.weights * np.sqrt(weights / fit.scale).astype(np.float32)
    )
    parts, mean_inverse = (
        solved.view(np.float32),
        (weights @ fit.inverses[fit.share]).astype(np.float32),
    )
    by_kernel = (fit.vectors * mean_inverse) @ fit.vectors.T - parts @ parts.T
    by_square = by_kernel * covariance_slope(apart) / len(points)
    sums = by_square.sum(axis=1) @ np.square(points) - (points * (by_square @ points)).sum(axis=0)
    return float(weights @ fit.cost), -4 * sums

"""The loops of kriging along slopes. A `band` is (targets, neighbours, samples).

Time is cut into stretches. A *node* lies between two stretches, and counts their
samples under a triangle that spans both. `rising` has the later node's share of each sample in a
stretch. The *pairs* of neighbours are those of a lower triangle, row by row.
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.runtime import kernel, scratch
from seismend.runtime.simd import LANES, load_part, spread, store_part, where_above


@kernel
def stand_in(moved: Floats, reached: Floats, nearness: Floats) -> None:
    """Where a neighbour has not `reached` its target, put the others' mean by their `nearness`."""
    targets, count, samples = moved.shape
    for target in range(targets):
        for t in range(0, samples, LANES):
            total, weights, left = spread(np.float32(0)), spread(np.float32(1e-30)), samples - t
            for i in range(count):
                at = (target * count + i) * samples + t
                weight = nearness[target, i] * load_part(reached, at, left)
                total, weights = total + weight * load_part(moved, at, left), weights + weight
            for i in range(count):
                at = (target * count + i) * samples + t
                own, is_there = load_part(moved, at, left), load_part(reached, at, left)
                store_part(moved, at, left, where_above(is_there, 0, own, total / weights))


def _swept_out(matrix: Array, k: int, row: Array) -> None:
    """Goodnight's (1979) sweep of row `k`, on the lower triangles of (size, size, models)."""
    size, _, models = matrix.shape
    for m in range(models):
        row[k, m] = -1 / matrix[k, k, m]
    for i in range(size):
        for m in range(models * (i != k)):
            row[i, m] = -matrix[max(i, k), min(i, k), m] * row[k, m]
    for i in range(size):
        own = matrix[max(i, k), min(i, k)]
        for j in range((i + 1) * (i != k)):
            for m in range(models * (j != k)):
                matrix[i, j, m] -= own[m] * row[j, m]
    for i in range(size):
        for m in range(models):
            matrix[max(i, k), min(i, k), m] = row[i, m]


@kernel
def solve(
    covariances: Array,
    lags: Array,
    inverses: Array,
    weights: Array,
    determinants: Array,
    matrix: Array = scratch(lambda lags, weights: (*lags.shape[1:], weights.shape[2]), np.float64),
    row: Array = scratch(lambda weights: weights.shape[1:], np.float64),
) -> None:
    """The kriging systems `covariances[lags]`, whose last row is the target's, for every model.

    `inverses` (targets, pairs, models) and `determinants` are of the neighbours' covariance.
    `weights` is (targets, neighbours + 1, models), and ends with the share that is left over.
    """
    targets, size, models = weights.shape
    for target in range(targets):
        for i in range(size):
            for j in range(i + 1):
                for m in range(models):
                    matrix[i, j, m] = covariances[lags[target, i, j], m]
        determinants[target] = 1
        for k in range(size - 1):
            for m in range(models):
                determinants[target, m] *= matrix[k, k, m]
            _swept_out(matrix, k, row)
        for i in range(size):
            for m in range(models):
                weights[target, i, m] = matrix[size - 1, i, m]
            for j in range((i + 1) * (i < size - 1)):
                for m in range(models):
                    inverses[target, i * (i + 1) // 2 + j, m] = -matrix[i, j, m]


@kernel
def products(
    band: Floats,
    rising: Floats,
    sums: Array,
    energies: Array,
    rows: Array = scratch(lambda band, rising: (2, band.shape[1], len(rising) + LANES), np.float64),
) -> None:
    """Add those of the pairs to `sums` (nodes, targets, pairs), and all squares to `energies`.

    Two different neighbours count twice, as in a quadratic form.
    """
    (targets, count, samples), hop = band.shape, len(rising)
    whole = -(-hop // LANES) * LANES  # loops over whole vectors are several times quicker
    for target in range(targets):
        for node in range(len(sums) - 1):
            length = min(hop, samples - node * hop)
            for i in range(count):
                trace, plain, late = band[target, i, node * hop :], rows[0, i], rows[1, i]
                for t in range(length):
                    plain[t] = trace[t]
                    late[t] = plain[t] * rising[t]
                plain[length:hop] = 0
            for i in range(count):
                for j in range(i + 1):
                    total = later = 0.0
                    for t in range(whole):
                        total += rows[0, i, t] * rows[0, j, t]
                        later += rows[0, i, t] * rows[1, j, t]
                    sums[node, target, i * (i + 1) // 2 + j] += (total - later) * (1 + (i != j))
                    sums[node + 1, target, i * (i + 1) // 2 + j] += later * (1 + (i != j))
                energies[node] += total - later
                energies[node + 1] += later


@kernel
def add_weighted(band: Floats, rising: Floats, weights: Floats, found: Floats) -> None:
    """Add the targets' mean and variance to `found`, (2, targets, samples).

    `weights` is (targets, neighbours + 1, nodes). The last is the variance, as a share of the
    neighbours' power.
    """
    targets, count, samples = band.shape
    for target in range(targets):
        for node in range(weights.shape[2] - 1):
            first, stop = node * len(rising), min((node + 1) * len(rising), samples)
            mean, variance = found[0, target, first:stop], found[1, target, first:stop]
            share = weights[target, count, node] / np.float32(count)
            growth = weights[target, count, node + 1] / np.float32(count) - share
            for i in range(count):
                trace, weight = band[target, i, first:stop], weights[target, i, node]
                change = weights[target, i, node + 1] - weight
                for t in range(len(trace)):
                    mean[t] += (weight + change * rising[t]) * trace[t]
                    variance[t] += (share + growth * rising[t]) * trace[t] * trace[t]

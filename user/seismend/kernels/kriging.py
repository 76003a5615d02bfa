"""The loops of kriging along slopes. A `band` is (targets, neighbours, samples).

Time is cut into stretches of `hop` samples. A *node* lies between two stretches, and counts their
samples under a triangle that spans both.
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.runtime import kernel, scratch


@kernel
def sweep(
    covariances: Array,
    lags: Array,
    joint: Array,
    determinants: Array,
    row: Array = scratch(lambda joint: (joint.shape[1], joint.shape[3]), np.float64),
) -> None:
    """Sweep the neighbours out of each matrix `covariances[lags]`, whose last row is the target's.

    `joint` is (targets, neighbours + 1, neighbours + 1, models). Its lower triangle gets minus the
    neighbours' inverse covariance, and in the last row their weights and the share left over.
    """
    targets, size, _, models = joint.shape
    for target in range(targets):
        matrix = joint[target]
        for i in range(size):
            for j in range(i + 1):
                for m in range(models):
                    matrix[i, j, m] = covariances[lags[target, i, j], m]
        for k in range(size - 1):
            for m in range(models):
                determinants[target, m] *= matrix[k, k, m]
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
def products(band: Floats, hop: int, sums: Array) -> None:
    """Add those of each pair of neighbours to the lower triangles of (nodes, targets, i, j)."""
    targets, count, samples = band.shape
    for target in range(targets):
        for node in range(len(sums) - 1):
            first, stop = node * hop, min(node * hop + hop, samples)
            for i in range(count):
                for j in range(i + 1):
                    one, other = band[target, i, first:stop], band[target, j, first:stop]
                    total = late = 0.0
                    for t in range(len(one)):
                        product = np.float64(one[t]) * other[t]
                        total += product
                        late += product * np.int32(t)
                    late = (late + total / 2) / hop
                    sums[node, target, i, j] += (total - late) * (1 + (i != j))
                    sums[node + 1, target, i, j] += late * (1 + (i != j))


@kernel
def add_weighted(band: Floats, rising: Floats, weights: Floats, found: Floats) -> None:
    """Add the targets' mean and variance to `found`, (2, targets, samples).

    `weights` is (targets, neighbours + 1, nodes). The last is the variance, as a share of the
    neighbours' power. `rising` has the later node's share of each sample in a stretch.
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

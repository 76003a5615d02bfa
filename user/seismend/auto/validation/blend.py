"""Weights for the predictors that vary with time, position and frequency.

They minimise the error of the weighted sum on the held-out traces nearby, are not negative, and sum
to one. Zero is always a predictor, so the sum fades where nothing predicts the traces.
"""

from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array, Floats, energy
from seismend.auto.validation.pool import Pool, for_length, hats
from seismend.gathers.filters import BANDS, bands
from seismend.runtime import by_rows, each

# Smaller neighbourhoods follow the data more closely, and chance too.
STRETCH = 8  # dominant periods between nodes in time
NEIGHBOURS = 24  # held-out traces in a neighbourhood
OVERALL = 0.8  # weight of all their errors beside the neighbourhood's
RIDGE = 0.005  # predictors whose errors differ by less than about this share are averaged


@dataclass(frozen=True)
class Blend:
    """`weights` is (the `pool`'s anchors, bands, nodes, predictors). The `best` errs least."""

    weights: Floats
    pool: Pool
    period: float
    best: int

    @classmethod
    def fit(cls, predictions: Floats, truth: Floats, features: Array, period: float) -> "Blend":
        """From `predictions` of `truth`, of shape (predictors, held-out traces, samples)."""
        errors = np.concatenate([predictions - truth, -truth[None]])
        nodes, pool = hats(truth.shape[1], STRETCH * period), Pool(features, NEIGHBOURS)

        def weigh(band: Floats) -> Array:
            products = np.stack([(band * row) @ nodes for row in band]).transpose(2, 3, 0, 1)
            overall = _normalised(products.sum(axis=(0, 1)))
            return best_weights(_normalised(pool.sums(products)) + OVERALL * overall)[..., :-1]

        weights = np.stack(each(weigh, list(bands(errors, period))), axis=1)
        best = int(np.argmin([energy(error) for error in errors[:-1]]))
        return cls(weights.astype(np.float32), pool, period, best)

    def for_nearer(self, nearness: float) -> "Blend":
        """For targets at this share of the held-out traces' distance, which fade less."""
        total = self.weights.sum(axis=-1, keepdims=True).clip(1e-6)
        return replace(self, weights=self.weights * total ** np.float32(nearness - 1))

    def for_length(self, samples: int) -> "Blend":
        nodes = hats(samples, STRETCH * self.period).shape[1]
        return replace(self, weights=for_length(self.weights, 2, nodes))

    @classmethod
    def of_one(cls, samples: int, period: float) -> "Blend":
        """A single predictor as it is."""
        weights = np.ones((1, len(BANDS), hats(samples, STRETCH * period).shape[1], 1), np.float32)
        return cls(weights, Pool(np.zeros((1, 0)), 1), period, 0)

    def apply(self, predictions: Floats, features: Array) -> tuple[Floats, Array]:
        """The weighted sum of `predictions`, and the energy that it takes from each of them."""
        nodes = hats(predictions.shape[-1], STRETCH * self.period)
        total = np.zeros(predictions.shape[1:], np.float32)

        def add(rows: slice) -> Array:
            weights = np.tensordot(self.pool.shares(features[rows]), self.weights, 1).swapaxes(0, 1)
            taken = np.zeros(len(predictions))
            for own, band in zip(weights, bands(predictions[:, rows], self.period), strict=True):
                for index, part in enumerate(band):
                    total[rows] += (own[..., index] @ nodes.T) * part
                taken += np.tensordot(np.square(band[self.best]) @ nodes, own, 2)
            return taken

        return total, np.sum(by_rows(add, len(total), max(len(nodes), len(self.weights))), axis=0)


def _normalised(products: Array) -> Array:
    """In units of the best predictor's error."""
    products = products.astype(np.float64)
    energies = np.diagonal(products, axis1=-2, axis2=-1)
    least = energies.min(axis=-1) + 1e-8 * energies.max(axis=-1) + 1e-30
    return np.asarray(products / least[..., None, None])


def best_weights(products: Array) -> Array:
    """The weights that minimise w' P w, for the products P of the predictors' errors."""
    count = products.shape[-1]
    system = products * (1 + RIDGE * np.eye(count)) + 1e-12 * np.eye(count)
    active = np.ones(products.shape[:-1], bool)
    for _ in range(count):  # each round drops the predictor with the most negative weight
        among = np.where(active[..., None] & active[..., None, :], system, np.eye(count))
        weights = np.linalg.solve(among, active[..., None].astype(float))[..., 0]
        if (weights >= 0).all():
            break
        active &= (weights >= 0) | (weights > weights.min(axis=-1, keepdims=True))
    weights = weights.clip(0)
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))

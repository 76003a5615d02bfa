"""Weights for the predictors that vary with time, position and frequency.

They minimise the error of the weighted sum on the held-out traces nearby, are not negative, and sum
to one. Zero is always a predictor, so the sum fades where nothing predicts the traces.
"""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags, Floats, energy
from seismend.auto.validation.pool import Pool, hats
from seismend.gathers.filters import bands
from seismend.runtime import by_rows, each

# Smaller neighbourhoods follow the data more closely, and chance too.
STRETCH = 8  # dominant periods between nodes in time
NEIGHBOURS = 24  # held-out traces in a neighbourhood
OVERALL = 0.8  # weight of all their errors beside the neighbourhood's
RIDGE = 0.005  # predictors whose errors differ by less than about this share are averaged
# A predictor with this many times the least error loses weight where it strays from the best one by
# over this many times what it did on the held-out traces.
WEAKER, STRAY = 2, 2


@dataclass(frozen=True)
class Blend:
    """`weights` is (the `pool`'s anchors, bands, nodes, predictors).

    `best` is the predictor of least error, and the `weak` ones have much more. `usual` is how far
    each was from the best on the held-out traces, as a share of the signal's energy.
    """

    weights: Floats
    pool: Pool
    period: float
    best: int
    weak: Flags
    usual: Array

    @classmethod
    def fit(
        cls, predictions: Floats, truth: Floats, features: Array, period: float, boldness: int = 3
    ) -> "Blend":
        """From `predictions` of `truth`, of shape (predictors, held-out traces, samples).

        Held-out traces are harder to predict than targets, so their fade is not taken in full.
        The `boldness`, from 1 to 3, says how little of it is.
        """
        errors = np.concatenate([predictions - truth, -truth[None]])
        nodes, pool = hats(truth.shape[1], STRETCH * period), Pool(features, NEIGHBOURS)

        def weigh(band: Floats) -> Array:
            products = np.stack([(band * row) @ nodes for row in band]).transpose(2, 3, 0, 1)
            overall = _normalised(products.sum(axis=(0, 1)))
            return best_weights(_normalised(pool.sums(products)) + OVERALL * overall)[..., :-1]

        weights = np.stack(each(weigh, list(bands(errors, period))), axis=1)
        total = weights.sum(axis=-1, keepdims=True)
        if boldness > 1:
            weights *= (1 - (1 - total) ** boldness) / (total + 1e-12)
        else:
            weights *= 1 + total * (1 - total)
        misfits = np.array([energy(error) for error in errors[:-1]])
        best = int(misfits.argmin())
        apart = np.array([energy(x - predictions[best]) for x in predictions])
        usual = apart / (energy(truth) + 1e-30) + 1e-20
        return cls(
            weights.astype(np.float32), pool, period, best, misfits > WEAKER * misfits[best], usual
        )

    def apply(self, predictions: Floats, features: Array) -> tuple[Floats, Array]:
        """The weighted sum of `predictions`, and the energy that it takes from each of them."""
        nodes = hats(predictions.shape[-1], STRETCH * self.period)
        total = np.zeros(predictions.shape[1:], np.float32)
        level = energy(predictions[self.best]) / len(total) / nodes.shape[1]

        def add(rows: slice) -> Array:
            weights = np.tensordot(self.pool.shares(features[rows]), self.weights, 1).swapaxes(0, 1)
            trust = self._trust(predictions[:, rows], nodes, level)
            taken = np.zeros(len(predictions))
            for given, band in zip(weights, bands(predictions[:, rows], self.period), strict=True):
                trusted = given * trust
                trusted[..., self.best] += (given - trusted).sum(axis=-1)
                for index, part in enumerate(band):
                    total[rows] += (trusted[..., index] @ nodes.T) * part
                taken += np.tensordot(np.square(band[self.best]) @ nodes, trusted, 2)
            return taken

        return total, np.sum(by_rows(add, len(total), max(len(nodes), len(self.weights))), axis=0)

    def _trust(self, predictions: Floats, nodes: Floats, level: float) -> Floats:
        """Below 1 where a weaker predictor strays from the best.

        It may fail on a target, as by a skipped cycle, though no held-out trace nearby showed it.
        """
        best = predictions[self.best]
        signal = (np.square(best) @ nodes + level) / 2 + 1e-30
        apart = np.moveaxis(np.square(predictions - best) @ nodes, 0, -1)
        straying = apart / signal[..., None] / self.usual
        # Where all others stray from the best, it may be the one that has failed.
        others = np.delete(straying, self.best, axis=-1).min(axis=-1, keepdims=True, initial=np.inf)
        excess = self.weak * straying / (STRAY * np.maximum(others, 1))
        return np.asarray(1 / np.maximum(excess, 1), np.float32)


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

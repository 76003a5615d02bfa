"""Step 3: weights for the candidates that vary with time, place and frequency.

They minimise the error of the weighted sum on the held-out traces nearby, are not negative, and sum
to one. Zero is always a candidate, so the sum fades where nothing predicts the traces.
"""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags, Floats, energy
from seismend.auto.pooling import hats, nearby_sums, radius_holding
from seismend.gathers.filters import bands
from seismend.runtime import by_rows, each

STRETCH = 8  # dominant periods between nodes in time
NEIGHBOURS = 24  # held-out traces that a neighbourhood should hold
OVERALL = 0.8  # weight of the whole gather's errors beside the neighbourhood's
RIDGE = 0.005  # candidates whose errors differ by less than about this share are averaged
# A candidate with this many times the least error loses weight where it strays from the best one by
# over this many times what it did on the held-out traces.
WEAKER, STRAY = 2, 2


@dataclass(frozen=True)
class Blend:
    """`weights` is (bands, *traces, nodes, candidates).

    `best` is the candidate of least error, and the `weak` ones have much more. `usual` is how far
    each was from the best on the held-out traces, as a share of the signal's energy.
    """

    weights: Array
    period: float
    best: int
    weak: Flags
    usual: Array

    @classmethod
    def fit(
        cls, predictions: Floats, truth: Floats, held: Flags, period: float, local: bool = True
    ) -> "Blend":
        """From `predictions` of `truth`, of shape (candidates, held traces, samples).

        Unless they are `local`, all traces have the same weights.
        """
        errors = np.concatenate([predictions - truth, -truth[None]])
        nodes = hats(truth.shape[1], STRETCH * period)
        radius = radius_holding(NEIGHBOURS, held)

        def weigh(band: Floats) -> Array:
            products = np.stack([(band * row) @ nodes for row in band]).transpose(2, 3, 0, 1)
            if local:
                placed = np.zeros((*held.shape, *products.shape[1:]), np.float32)
                placed[held] = products
                nearby = nearby_sums(placed, held.ndim, radius)
            else:
                nearby = products.sum(axis=0)[(None,) * held.ndim]
            overall = _normalised(products.sum(axis=(0, 1)))
            return best_weights(_normalised(nearby) + OVERALL * overall)[..., :-1]

        weights = each(weigh, list(bands(errors, period)))
        # Held-out traces are harder to predict than missing ones, so a slight fade is not taken.
        total = np.sum(weights, axis=-1, keepdims=True)
        gain = (1 - (1 - total) ** 3) / (total + 1e-12)
        misfits = np.array([energy(error) for error in errors[:-1]])
        best = int(misfits.argmin())
        apart = np.array([energy(x - predictions[best]) for x in predictions]) / (
            energy(truth) + 1e-30
        )
        weak = misfits > WEAKER * misfits[best]
        faded = np.asarray(gain * weights, np.float32)
        spread = np.broadcast_to(faded, (len(faded), *held.shape, *faded.shape[-2:]))
        return cls(spread, period, best, weak, apart + 1e-20)

    def mean_weights(self, estimate: Floats, where: Flags) -> Array:
        """Each candidate's, over the traces `where` and by the energy of their `estimate`."""
        nodes = hats(estimate.shape[-1], STRETCH * self.period)
        weights = self.weights[:, where]

        def weighted(rows: slice) -> Array:
            pairs = zip(weights[:, rows], bands(estimate[rows], self.period), strict=True)
            return np.array([np.tensordot(np.square(band) @ nodes, w, 2) for w, band in pairs])

        sums = np.sum(by_rows(weighted, *estimate.shape), axis=(0, 1))
        return np.asarray(sums / (np.sum(sums) + 1e-30))

    def apply(self, predictions: Floats, where: Flags) -> Floats:
        """The weighted sum of `predictions`, of shape (candidates, traces `where`, samples)."""
        nodes = hats(predictions.shape[-1], STRETCH * self.period)
        total = np.zeros(predictions.shape[1:], np.float32)
        weights, trust = self.weights[:, where], self._trust(predictions, nodes)

        def add(rows: slice) -> None:
            parts = bands(predictions[:, rows], self.period)
            for given, band in zip(weights[:, rows], parts, strict=True):
                trusted = given * trust[rows]
                trusted[..., self.best] += (given - trusted).sum(axis=-1)
                for index, part in enumerate(band):
                    total[rows] += (trusted[..., index] @ nodes.T) * part

        by_rows(add, len(total), len(nodes))
        return total

    def _trust(self, predictions: Floats, nodes: Array) -> Floats:
        """Below 1 where a weaker candidate strays from the best.

        It may fail on a new trace, as by a skipped cycle, though no held-out one nearby showed it.
        """

        def energies(rows: slice) -> Floats:
            best = predictions[self.best, rows]
            return np.array([np.square(x) @ nodes for x in (best, *predictions[:, rows] - best)])

        found = np.concatenate(by_rows(energies, *predictions.shape[1:]), axis=1)
        signal = (found[0] + found[0].mean()) / 2 + np.float32(1e-30)
        apart = np.moveaxis(found[1:], 0, -1)
        straying = apart / signal[..., None] / self.usual
        # Where all others stray from the best, it may be the one that has failed.
        others = np.delete(straying, self.best, axis=-1).min(axis=-1, keepdims=True, initial=np.inf)
        excess = self.weak * straying / (STRAY * np.maximum(others, 1))
        return np.asarray(1 / np.maximum(excess, 1), np.float32)


def _normalised(products: Array) -> Array:
    """In units of the best candidate's error."""
    products = products.astype(np.float64)
    energies = np.diagonal(products, axis1=-2, axis2=-1)
    least = energies.min(axis=-1) + 1e-8 * energies.max(axis=-1) + 1e-30
    return np.asarray(products / least[..., None, None])


def best_weights(products: Array) -> Array:
    """The weights that minimise w' P w, for the products P of the candidates' errors."""
    count = products.shape[-1]
    system = products * (1 + RIDGE * np.eye(count)) + 1e-12 * np.eye(count)
    active = np.ones(products.shape[:-1], bool)
    for _ in range(count):  # each round drops the candidate with the most negative weight
        among = np.where(active[..., None] & active[..., None, :], system, np.eye(count))
        weights = np.linalg.solve(among, active[..., None].astype(float))[..., 0]
        if (weights >= 0).all():
            break
        active &= (weights >= 0) | (weights > weights.min(axis=-1, keepdims=True))
    weights = weights.clip(0)
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))

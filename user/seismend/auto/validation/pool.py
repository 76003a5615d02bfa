"""Sums over the held-out traces that are like each other, and carrying results to the targets."""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.solvers.scattered.space import distances

ANCHORS = 400  # held-out traces at which sums are taken; more would only repeat their neighbours'
NEAREST = 3  # anchors between which a trace is put
SOFTENING = 0.05  # radii added to each distance, so that no anchor decides alone
OVERALL = 0.1  # weight of the sum over all traces: as much as an anchor three radii away


def hats(samples: int, hop: float) -> Floats:
    """Triangles `hop` samples apart that sum to one, of shape (samples, nodes)."""
    nodes = np.arange(0, samples - 1 + hop, hop)
    return np.maximum(1 - np.abs(np.arange(samples)[:, None] - nodes) / hop, 0).astype(np.float32)


def for_length(values: Floats, axis: int, nodes: int) -> Floats:
    """With so many `nodes` in time along that `axis`; further ones repeat the last."""
    return np.take(values, np.arange(nodes).clip(0, values.shape[axis] - 1), axis)


class Pool:
    """Neighbourhoods of about `count` held-out traces, near in their rows of `features`."""

    _anchors: Array  # a recipe keeps the annotated fields
    _radii: Array

    def __init__(self, features: Array, count: int) -> None:
        self._anchors = features[:: len(features) // ANCHORS + 1] if features.size else features[:0]
        apart = distances(self._anchors, features)
        self._radii = np.sort(apart, axis=1)[:, min(count, len(features) - 1)] * 1.01 + 1e-9
        weights = (1 - apart / self._radii[:, None]).clip(0)
        self._weights = np.vstack([weights, np.ones(len(features))]).astype(np.float32)

    def sums(self, values: Array) -> Array:
        """From a row for each held-out trace, to one for each anchor and a last for all."""
        sums = self._weights @ values.reshape(len(values), -1)
        return np.asarray(sums.reshape(-1, *values.shape[1:]))

    def shares(self, features: Array) -> Floats:
        """Of each row of the sums, in each trace with these `features`: (traces, anchors + 1)."""
        shares = np.zeros((len(features), len(self._anchors) + 1), np.float32)
        if len(self._anchors):
            apart, rows = distances(features, self._anchors, np.float32), np.arange(len(features))
            apart *= (1 / self._radii).astype(np.float32)
            for _ in range(min(NEAREST, len(self._anchors))):
                nearest = rows, apart.argmin(axis=1)
                shares[nearest], apart[nearest] = (apart[nearest] + SOFTENING) ** -2, np.inf
        shares[:, -1] = OVERALL
        return np.asarray(shares / shares.sum(axis=1, keepdims=True))

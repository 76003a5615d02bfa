"""Sums over neighbourhoods of held-out traces, on a coarse grid of times."""

import numpy as np

from seismend.arrays import Array, Flags
from seismend.gathers.filters import smooth


def hats(samples: int, hop: float) -> Array:
    """Triangles `hop` samples apart that sum to one, of shape (samples, nodes)."""
    nodes = np.arange(0, samples - 1 + hop, hop)
    return np.maximum(1 - np.abs(np.arange(samples)[:, None] - nodes) / hop, 0).astype(np.float32)


def radius_holding(count: int, held: Flags) -> float:
    """In traces, of a neighbourhood that has about `count` of the `held` ones."""
    return float((count / held.mean()) ** (1 / held.ndim) / 2)


def nearby_sums(field: Array, axes: int, radius: float) -> Array:
    """Triangle smoothing over the first `axes` axes."""
    field = field.astype(np.float32)
    for axis in range(axes):
        moved = np.moveaxis(field, axis, 0)
        smoothed = smooth(moved.reshape(len(moved), -1), 1, max(round(radius), 1))
        field = np.moveaxis(smoothed.reshape(moved.shape), 0, axis)
    return field

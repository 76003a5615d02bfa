"""The recorded traces: all their places, and a way to read some of their samples."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Floats

Read = Callable[[Array], Floats]  # from rows to those traces, at about unit size


@dataclass(frozen=True)
class Recorded:
    """`places` is (traces, coordinates); for a `prestack` survey they are mx, my, hx and hy.

    The traces begin `start` samples after the shot. If that is not known, no moveout is sought.
    """

    places: Array
    read: Read
    prestack: bool = False
    start: float | None = 0.0

    def some(self, count: int) -> Array:
        """Rows from all over the survey."""
        total = len(self.places)
        return np.sort(np.random.default_rng(0).choice(total, min(count, total), replace=False))


def ends_of(places: Array) -> tuple[Array, Array]:
    """The sources and receivers of prestack places, as x + iy."""
    midpoint, offset = places[:, 0] + 1j * places[:, 1], places[:, 2] + 1j * places[:, 3]
    return np.round(midpoint - offset / 2, 3), np.round(midpoint + offset / 2, 3)

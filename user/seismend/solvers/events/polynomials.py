"""Smooth functions of place, for an event's time and amplitude."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from seismend.arrays import Array

DEGREE = 4  # enough for a hyperbola; the terms that the data do not ask for are shrunk away
TRACES_A_TERM = 15  # with fewer, the degree is lowered
REDUNDANT = 0.03  # a term is dropped if the lower ones leave less than this share of its size


@dataclass(frozen=True)
class Polynomials:
    """Orthonormal over some known places, the lowest degree first.

    Each is a sum of the products of the `axes` of a place, with a column of `mixing`.
    """

    centre: Array
    reach: Array
    axes: list[tuple[int, ...]]
    mixing: Array

    @classmethod
    def over(cls, places: Array) -> "Polynomials":
        centre, reach = (places.max(axis=0) + places.min(axis=0)) / 2, np.ptp(places, axis=0) / 2
        axes: list[tuple[int, ...]] = []
        for degree in range(DEGREE + 1):
            more = list(combinations_with_replacement(np.flatnonzero(reach).tolist(), degree))
            if degree > 1 and TRACES_A_TERM * (len(axes) + len(more)) > len(places):
                break
            axes += more
        products = cls(centre, reach, axes, np.eye(len(axes)))(places)
        left = np.abs(np.diagonal(np.linalg.qr(products, "r")))
        kept = np.flatnonzero(left > REDUNDANT * np.linalg.norm(products, axis=0)[: len(left)])
        mixing = np.linalg.inv(np.linalg.qr(products[:, kept], "r"))
        return cls(centre, reach, [axes[i] for i in kept], mixing)

    @property
    def degrees(self) -> Array:
        return np.array([len(x) for x in self.axes])

    def __call__(self, places: Array) -> Array:
        """Shape (places, polynomials). Beyond the known places they soon stay level."""
        scaled = ((places - self.centre) / np.where(self.reach, self.reach, 1)).clip(-1.3, 1.3)
        products = np.column_stack([scaled[:, list(x)].prod(axis=1) for x in self.axes])
        return np.asarray(products @ self.mixing)

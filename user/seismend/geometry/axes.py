"""A regularly sampled axis."""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array

USUAL_DT = 0.004  # seconds


@dataclass(frozen=True)
class Axis:
    n: int
    o: float = 0.0
    d: float = 1.0
    label: str = ""
    unit: str = ""

    @property
    def coordinates(self) -> Array:
        return self.o + self.d * np.arange(self.n)

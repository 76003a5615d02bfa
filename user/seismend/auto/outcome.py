"""What the procedure makes of one gather."""

from dataclasses import dataclass, field

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.lesson import Lesson
from seismend.auto.pooling import nearby_sums
from seismend.gathers.faults import Fault


@dataclass
class Outcome:
    """`error` is each sample's standard error, and `missed` the energy of each trace's error.

    `scores` are the candidates' SNRs on held-out traces, in dB, and `weights` their mean weights.
    `predictions` are the blend's of the `held` traces, made without them. `faults` are those
    of the recorded traces, and `sigma` is the size of the noise that was removed.
    The `lesson` is of the gather as it was filled, which may be `balanced`.
    """

    estimate: Floats
    error: Floats
    missed: Array
    held: Flags
    predictions: Floats
    scores: dict[str, float] = field(default_factory=dict)
    weights: dict[str, float] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    sigma: float | None = None
    lesson: Lesson | None = None
    balanced: bool = False

    @classmethod
    def unchanged(cls, samples: Floats, live: Flags) -> "Outcome":
        """Its estimate is the `samples` themselves."""
        error, none = np.zeros(samples.shape, np.float32), np.zeros_like(live)
        return cls(samples, error, np.zeros(live.shape), none, samples[none])

    def scale(self, gains: Floats) -> None:
        """Multiply each trace by its gain."""
        self.estimate *= gains
        self.error *= gains
        self.missed *= np.square(gains[..., 0])
        self.predictions *= gains[self.held]

    def variance(self) -> Floats:
        """Each sample's share of `missed`. A standard error also allows for long tails."""
        squares = np.square(self.error)
        shares = self.missed / (squares.sum(axis=-1, dtype=float) + 1e-300)
        return np.asarray(squares * shares[..., None], np.float32)

    def signal(self, live: Flags) -> Array:
        """The energy that each trace is thought to have.

        An estimate and its error are uncorrelated, so their energies add up to the truth's. Where
        that exceeds what the live traces around have, the error is overstated instead.
        """
        estimated = np.einsum("...t,...t", self.estimate, self.estimate).astype(float)
        total = estimated + self.missed
        radius = 2 * float(live.mean()) ** (-1 / live.ndim)
        sums = nearby_sums(np.stack([live * total, live], axis=-1), live.ndim, radius)
        around = np.where(sums[..., 1] > 0, sums[..., 0] / (sums[..., 1] + 1e-30), np.inf)
        return np.asarray(np.maximum(np.minimum(total, around), estimated))

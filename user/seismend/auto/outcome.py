"""What the procedure makes of one gather."""

from dataclasses import dataclass, field, replace

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.pooling import nearby_sums
from seismend.gathers.faults import Fault


@dataclass
class Outcome:
    """`variance` is the expected squared error, and `error` the standard error.

    `scores` are the candidates' SNRs on held-out traces, in dB, and `weights` their mean weights.
    `predictions` are the blend's of the `held` traces, made without them. `faults` are those
    of the recorded traces, and `sigma` is the size of the noise that was removed.
    """

    estimate: Floats
    variance: Floats
    error: Floats
    held: Flags
    predictions: Floats
    scores: dict[str, float] = field(default_factory=dict)
    weights: dict[str, float] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    sigma: float | None = None

    @classmethod
    def unchanged(cls, samples: Floats, live: Flags) -> "Outcome":
        return cls(samples.copy(), 0 * samples, 0 * samples, np.zeros_like(live), samples[live][:0])

    def times(self, gains: Floats) -> "Outcome":
        """With each trace multiplied by its gain."""
        estimate, error, predictions = (
            gains * self.estimate,
            gains * self.error,
            gains[self.held] * self.predictions,
        )
        return replace(
            self,
            estimate=estimate,
            variance=gains**2 * self.variance,
            error=error,
            predictions=predictions,
        )

    def signal(self, live: Flags) -> Array:
        """The energy that each trace is thought to have.

        An estimate and its error are uncorrelated, so their energies add up to the truth's. Where
        that exceeds what the live traces around have, the error is overstated instead.
        """
        estimated = np.square(self.estimate).sum(axis=-1, dtype=float)
        total = estimated + self.variance.sum(axis=-1, dtype=float)
        radius = 2 * float(live.mean()) ** (-1 / live.ndim)
        sums = nearby_sums(np.stack([live * total, live], axis=-1), live.ndim, radius)
        around = np.where(sums[..., 1] > 0, sums[..., 0] / (sums[..., 1] + 1e-30), np.inf)
        return np.asarray(np.maximum(np.minimum(total, around), estimated))

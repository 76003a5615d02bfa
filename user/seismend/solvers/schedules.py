"""How the threshold changes from one iteration to the next (Wang et al., 2014, table 1)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags
from seismend.solvers.thresholds import percentile_level, shrink

# From the first and last thresholds and the share of the iterations done, to the threshold.
DECAYS: dict[str, Callable[[Array, Array, float], Array]] = {
    "exponential": lambda first, last, done: first ** (1 - done) * last**done,
    "linear": lambda first, last, done: first + (last - first) * done,
    "constant": lambda first, last, done: first,
}
SCHEDULES = ("percentile", *DECAYS)


@dataclass(frozen=True)
class Schedule:
    """`pmax` and `pmin` are shares of a window's largest coefficient; `keep` is a percentage."""

    name: str
    mode: str
    niter: int
    keep: float
    pmax: float
    pmin: float

    def shrinkage(
        self,
        recorded: Callable[[], Array],
        emphasis: Array | None = None,
        allowed: Flags | None = None,
        final: Array | None = None,
    ) -> Callable[[int, Array], Array]:
        """The thresholding for a batch, each of whose members has thresholds of its own.

        `recorded()` gives the coefficients that set the scale. Those not `allowed` are zeroed.
        `final` is each coefficient's last threshold, where it is above `pmin`.
        """

        def rows(coefficients: Array) -> Array:
            weighed = coefficients if emphasis is None else coefficients * emphasis
            return weighed.reshape(len(weighed), -1)

        def spread(levels: Array, like: Array) -> Array:
            """From a level for each member of the batch, to one for each coefficient."""
            levels = levels.astype(np.float32).reshape(-1, *[1] * (like.ndim - 1))
            return levels if emphasis is None else levels / emphasis

        if self.name in DECAYS:
            coefficients = recorded()
            peaks = spread(np.abs(rows(coefficients)).max(axis=1), coefficients)
            first, last = self.pmax * peaks, self.pmin * peaks
            if final is not None:
                last = np.maximum(last, final)
                first = np.maximum(first, last)

        def apply(iteration: int, coefficients: Array) -> Array:
            if allowed is not None:
                coefficients *= allowed
            if self.name in DECAYS:
                done = iteration / (self.niter - 1) if self.niter > 1 else 1.0
                return shrink(coefficients, DECAYS[self.name](first, last, done), self.mode)
            levels = np.array([percentile_level(row, self.keep) for row in rows(coefficients)])
            return shrink(coefficients, spread(levels, coefficients), self.mode)

        return apply

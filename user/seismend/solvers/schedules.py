"""How the threshold changes from one iteration to the next (Wang et al., 2014, table 1)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags
from seismend.solvers.proximal import Shrink
from seismend.solvers.shrinkage import Rule, percentile_level, shrink, shrink_by_rule
from seismend.solvers.thresholds import percentile_levels

# From the first and last thresholds and the share of the iterations done, to the threshold.
DECAYS: dict[str, Callable[[Array, Array, float], Array]] = {
    "exponential": lambda first, last, done: first ** (1 - done) * last**done,
    "linear": lambda first, last, done: first + (last - first) * done,
    "constant": lambda first, last, done: first,
}
SCHEDULES = ("percentile", *DECAYS)


@dataclass(frozen=True)
class Schedule:
    """`pmax` and `pmin` are shares of a window's largest coefficient; `keep` is a percentage.

    `keep` may be a first and a last. A schedule named "listed" has a share for each iteration in
    `levels`. The `mode` is one of `thresholds.MODES`, or the user's own rule.
    """

    name: str
    mode: str | Rule
    niter: int
    pmax: float
    pmin: float
    keep: float | tuple[float, float] = 100
    levels: tuple[float, ...] = ()

    @property
    def lowest(self) -> float:
        return self.pmax if self.name == "constant" else self.pmin

    @property
    def is_set_beforehand(self) -> bool:
        return self.name != "percentile"

    def _kept(self, done: float) -> float:
        """A ramp is quadratic in the share of the iterations `done`, and levels off at its end."""
        if isinstance(self.keep, tuple):
            return self.keep[1] + (self.keep[0] - self.keep[1]) * (1 - done) ** 2
        return self.keep

    def shrinkage(
        self,
        recorded: Callable[[], Array],
        emphasis: Array | None = None,
        allowed: Flags | None = None,
        final: Array | None = None,
        by_slice: bool = False,
    ) -> Shrink:
        """The thresholding for a batch, each of whose members has thresholds of its own.

        `recorded()` gives the coefficients that set the scale, or only the largest. Those not
        `allowed` are zeroed. `final` is each one's last threshold, where it is above `pmin`.
        With `by_slice`, each index of the last axis has thresholds of its own too.
        """

        def columns(coefficients: Array) -> Array:
            return coefficients.reshape(
                len(coefficients), -1, coefficients.shape[-1] if by_slice else 1
            )

        def spread(levels: Array, like: Array) -> Array:
            """From the levels of each member of the batch, to one for each coefficient."""
            levels = levels.astype(np.float32).reshape(len(levels), *[1] * (like.ndim - 2), -1)
            return levels if emphasis is None else levels / emphasis

        def threshold(coefficients: Array, levels: Array, dual: Array | None) -> Array:
            if isinstance(self.mode, str):
                return shrink(coefficients, levels, self.mode, dual)
            return shrink_by_rule(coefficients, levels, self.mode, emphasis, dual)

        if self.is_set_beforehand:
            sizes = np.abs(recorded()) if emphasis is None else np.abs(recorded()) * emphasis
            peaks = spread(columns(sizes).max(axis=1), sizes)
            first, last = self.pmax * peaks, self.pmin * peaks
            if final is not None:
                last = np.maximum(last, final)
                first = np.maximum(first, last)

        def apply(iteration: int, coefficients: Array, dual: Array | None = None) -> Array:
            if allowed is not None and dual is not None:
                coefficients += dual
                return np.asarray(coefficients - apply(iteration, coefficients.copy()))
            if allowed is not None:
                coefficients *= allowed
            done = iteration / (self.niter - 1) if self.niter > 1 else 1.0
            if self.levels:
                return threshold(coefficients, self.levels[iteration] * peaks, dual)
            if self.is_set_beforehand:
                return threshold(coefficients, DECAYS[self.name](first, last, done), dual)
            keep = self._kept(done)
            total = coefficients if dual is None else coefficients + dual
            if by_slice:
                levels = percentile_levels(columns(total), keep, axis=1)
            else:
                levels = np.array([percentile_level(x, emphasis, keep) for x in total])
            return threshold(coefficients, spread(levels, coefficients), dual)

        return apply

"""Projection onto convex sets (Abma and Kabir, 2006; Gan et al., 2015, equation 2)."""

from collections.abc import Iterator

from seismend.arrays import Array, Flags, Floats
from seismend.solvers.thresholds import percentile_level, shrink
from seismend.transforms.base import Transform


def reinsert(estimate: Array, recorded: Array, live: Flags, alpha: float = 1.0) -> Array:
    """Put the recorded traces back, in place, with weight `alpha`."""
    traces = recorded[live]
    estimate[live] = traces if alpha == 1 else alpha * traces + (1 - alpha) * estimate[live]
    return estimate


def pocs(
    recorded: Floats,
    live: Flags,
    start: Floats,
    transform: Transform,
    *,
    niter: int,
    keep: float,
    mode: str,
    alpha: float,
) -> Iterator[Floats]:
    """Yield the estimate after each iteration."""
    estimate = start
    for iteration in range(niter):
        transform = transform.adapted(iteration, estimate)
        coefficients = transform.forward(estimate)
        coefficients = shrink(coefficients, percentile_level(coefficients, keep), mode)
        estimate = reinsert(transform.inverse(coefficients), recorded, live, alpha)
        yield estimate

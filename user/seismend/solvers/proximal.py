"""Solvers of: the sparsest gather that honours the recorded traces.

Equation numbers are those of Ravasi and Luiken (2023). Each solver yields its estimates, and never
changes one that it has yielded.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from seismend.arrays import Array
from seismend.kernels.traces import mix
from seismend.runtime import aligned
from seismend.transforms.transform import Transform

MOMENTUM = 0.6  # of POCS, where its thresholds are set beforehand
STEP = 0.99  # the product of the step lengths and the squared norm must stay below 1


class Shrink(Protocol):
    """The thresholding step of a solver, whose threshold may change with the iteration."""

    def __call__(self, iteration: int, coefficients: Array, dual: Array | None = None) -> Array:
        """Threshold c. With a `dual` y, give c + y less its thresholded self, in one pass."""


@dataclass(frozen=True)
class Problem:
    """`shrink` and `project` may overwrite the array that they are given."""

    start: Array
    transform: Transform
    shrink: Shrink
    project: Callable[[Array], Array]
    niter: int


def _mixed(weight: float, array: Array, other_weight: float, other: Array) -> Array:
    """Their weighted sum, in one pass."""
    total = aligned(array.shape, array.dtype)
    first, second, out = (
        np.ascontiguousarray(x).view(np.float32).ravel() for x in (array, other, total)
    )
    mix(first, float(weight), second, float(other_weight), out)
    return total


def pocs(problem: Problem, momentum: float = 0.0, reinserted: bool = True) -> Iterator[Array]:
    """Projection onto convex sets, which is half-quadratic splitting (equations 3 and 7).

    Yielding the estimate before it is `reinserted` is the adaptive method of Wang et al. (2015).
    """
    transform, estimate = problem.transform, problem.start
    ahead = estimate
    for k in range(problem.niter):
        transform = transform.adapted(k, estimate)
        sparse = transform.inverse(problem.shrink(k, transform.forward(ahead)))
        previous, estimate = estimate, problem.project(sparse if reinserted else sparse.copy())
        ahead = _mixed(1 + momentum, estimate, -momentum, previous) if momentum else estimate
        yield estimate if reinserted else sparse


def primal_dual(problem: Problem) -> Iterator[Array]:
    """Chambolle and Pock's method (equation 15), with the dual variable y / mu.

    Moreau's identity, prox_{mu f*}(y) = y - mu prox_{f/mu}(y / mu), then needs no mu.
    """
    transform, estimate = problem.transform, problem.start
    step = STEP / transform.norm**2
    ahead = estimate
    dual: Array | None = None
    for k in range(problem.niter):
        moved = transform.forward(ahead)
        dual = problem.shrink(k, moved, np.zeros_like(moved) if dual is None else dual)
        previous, estimate = (
            estimate,
            problem.project(_mixed(1, estimate, -step, transform.adjoint(dual))),
        )
        ahead = _mixed(2, estimate, -1, previous)
        yield estimate


def admm(problem: Problem) -> Iterator[Array]:
    """Linearised ADMM: equation 13, with the transform moved into the constraint."""
    transform, estimate = problem.transform, problem.start
    step = STEP / transform.norm**2
    coefficients = transform.forward(estimate)
    multiplier = np.zeros_like(coefficients)
    for k in range(problem.niter):
        sparse = problem.shrink(k, coefficients + multiplier)
        multiplier += coefficients - sparse
        pull = transform.adjoint(coefficients - sparse + multiplier)
        estimate = problem.project(_mixed(1, estimate, -step, pull))
        coefficients = transform.forward(estimate)
        yield estimate


def until_steady(estimates: Iterator[Array], tolerance: float) -> Iterator[Array]:
    """Stop once each member of the batch has changed by less than `tolerance` three times running.

    Under a high first threshold little changes either, so the change must also be past its peak.
    """
    previous, calm = None, 0
    peak: Array | float = 0.0
    for estimate in estimates:
        yield estimate
        rows = estimate.reshape(len(estimate), -1)
        if previous is not None:
            change = np.linalg.norm(rows - previous, axis=1)
            peak = np.maximum(peak, change)
            small = (change <= tolerance * np.linalg.norm(rows, axis=1)) & (change <= peak / 2)
            calm = calm + 1 if small.all() else 0
            if calm == 3:
                return
        previous = rows

"""Making an estimate honour the recorded traces. It is in single precision, and is overwritten."""

from collections.abc import Callable

import numpy as np

from seismend.arrays import Array, Flags
from seismend.kernels.traces import impose

Projection = Callable[[Array], Array]


def _imposing(where: Flags, traces: Array, weight: float) -> Projection:
    rows, values = np.flatnonzero(where), np.ascontiguousarray(traces).view(np.float32)

    def project(estimate: Array) -> Array:
        estimate = np.ascontiguousarray(estimate)
        impose(estimate.view(np.float32).reshape(where.size, -1), rows, values, float(weight))
        return estimate

    return project


def on_grid(recorded: Array, live: Flags, alpha: float = 1.0) -> Projection:
    """Reinsertion, with weight `alpha` (Wang et al., 2015, equation 17)."""
    return _imposing(live, recorded[live], alpha)


def silencing(project: Projection, silent: Flags, like: Array) -> Projection:
    """The same, with some traces also held at zero."""
    silence = _imposing(silent, np.zeros((1, like.shape[-1]), like.dtype), 1)
    return lambda estimate: project(silence(estimate))


def of_sum(project: Projection) -> Projection:
    """The projection for components, on axis 1, whose sum must honour the traces."""

    def project_parts(parts: Array) -> Array:
        total = parts.sum(axis=1)
        parts += (project(total.copy()) - total)[:, None] / parts.shape[1]
        return parts

    return project_parts

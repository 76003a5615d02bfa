"""Making an estimate honour the recorded traces, in place."""

from collections.abc import Callable

from seismend.arrays import Array, Flags

Projection = Callable[[Array], Array]


def on_grid(recorded: Array, live: Flags, alpha: float = 1.0) -> Projection:
    """Reinsertion, with weight `alpha` (Wang et al., 2015, equation 17)."""
    where = live.nonzero() if live.ndim else live
    traces = recorded[where]

    def project(estimate: Array) -> Array:
        estimate[where] = traces if alpha == 1 else alpha * traces + (1 - alpha) * estimate[where]
        return estimate

    return project


def silencing(project: Projection, silent: Flags) -> Projection:
    """The same, with some traces also held at zero."""
    where = silent.nonzero()

    def project_within(estimate: Array) -> Array:
        estimate[where] = 0
        return project(estimate)

    return project_within


def of_sum(project: Projection) -> Projection:
    """The projection for components, on axis 1, whose sum must honour the traces."""

    def project_parts(parts: Array) -> Array:
        total = parts.sum(axis=1)
        parts += (project(total.copy()) - total)[:, None] / parts.shape[1]
        return parts

    return project_parts

"""Two slope fields, for events that cross.

Destroying the events of one field leaves only those of the other. So each field is estimated from
the other's residual in turn, which minimises the cascade of two destructions (Fomel, 2002).
"""

import numpy as np

from seismend.arrays import Flags, Floats
from seismend.gathers.filters import smooth
from seismend.gathers.measures import dominant_period, live_spacing
from seismend.kernels import sinc
from seismend.slopes.gauss_newton import Estimator
from seismend.slopes.maps import moved_along, shift_maps

# Events cross where one slope leaves over this share of the energy of the time derivative.
CROSSING = 0.03


def two_slopes(
    estimator: Estimator,
    gather: Floats,
    live: Flags,
    start: Floats | None = None,
    steps: int | None = None,
) -> Floats:
    """Shape (2, *gather.shape), the smaller slope first. Each field takes `steps` steps."""
    if start is None:
        first = estimator(gather, live)
        residual = _destroy(gather, live, first)
        second = estimator(*residual)
        for where in np.ndindex(gather.shape[:-2]):
            sections = gather[where], residual[0][where], first[where], second[where]
            first[where], second[where] = _label(*sections, live_spacing(live[where]))
    else:
        first, second = start
    for _ in range(estimator.cold_steps if steps is None else steps):
        first = estimator(*_destroy(gather, live, second), first, steps=1)
        second = estimator(*_destroy(gather, live, first), second, steps=1)
    return np.sort([first, second], axis=0)


def _label(
    gather: Floats, residual: Floats, first: Floats, second: Floats, spacing: float
) -> tuple[Floats, Floats]:
    """A smaller and a larger slope everywhere, so that an event stays in one field as it crosses.

    Where there is one event, the second slope means nothing. The event then joins the field that
    it resembles at the crossings around it, and the other field takes its slope from those.
    """
    radii = round(2 * dominant_period(gather)), round(4 * spacing)
    left_over = smooth(residual**2, *radii)
    energy = smooth(np.diff(gather, append=gather[:, -1:]) ** 2, *radii)
    if left_over.max() < 1e-12:
        return first, second
    crossing = left_over**2 / (
        left_over**2 + (CROSSING * (energy + 1e-3 * energy.mean())) ** 2 + 1e-30
    )
    weight = (left_over / left_over.max()) ** 2 + np.float32(1e-12)

    def spread(field: Floats) -> Floats:
        near = smooth(field, *(8 * radius for radius in radii))
        return np.asarray(near + np.float32(1e-3) * field.mean())

    low, high = np.minimum(first, second), np.maximum(first, second)
    far_low, far_high = (spread(weight * field) / spread(weight) for field in (low, high))
    is_low = first < (far_low + far_high) / 2
    alone = np.where(is_low, first, far_low), np.where(is_low, far_high, first)
    return alone[0] + crossing * (low - alone[0]), alone[1] + crossing * (high - alone[1])


def _destroy(gather: Floats, live: Flags, slope: Floats) -> tuple[Floats, Flags]:
    """The difference along `slope` of each pair of live traces, on the trace midway between."""
    residual, middles = np.zeros(gather.shape, np.float32), np.zeros(live.shape, bool)
    for where in np.ndindex(gather.shape[:-2]):
        index = np.flatnonzero(live[where])
        pairs, middle = np.stack([index[:-1], index[1:]], axis=1), (index[:-1] + index[1:]) // 2
        moved, reached = moved_along(
            sinc.pad(gather[where]), shift_maps(slope[where]), middle, pairs
        )
        change = (moved[:, 1] - moved[:, 0]) / np.diff(pairs)
        residual[where][middle], middles[where][middle] = reached.min(axis=1) * change, True
    return residual, middles

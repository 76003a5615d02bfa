"""Keeping each target's neighbours near its midpoint, so that swaths agree where they meet.

A prediction changes with any change of its neighbours, even far ones. Two swaths give the same
trace only if both hold all of those.
"""

from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array
from seismend.solvers.scattered.space import Space

# Neighbours come from a disc of midpoints with so many times their number, or with this radius in
# station spacings if that is more. A smaller disc needs less overlap, and holds fewer like offsets.
CANDIDATES, LEAST_RADIUS = 4, 2.5
CENTRES = 15  # traces about which that is measured
SHRINK, STEPS = 0.85, 30  # of the midpoint's lengths, at a time


@dataclass(frozen=True)
class Compact:
    """The `space` in which neighbours are sought. They lie within about `reach` of a midpoint."""

    space: Space
    reach: float

    @classmethod
    def of(cls, space: Space, coordinates: Array, count: int) -> "Compact":
        """For `count` neighbours among traces at these `coordinates`."""
        count, around = min(count, len(coordinates)), []
        for centre in coordinates[np.random.default_rng(0).choice(len(coordinates), CENTRES)]:
            apart = np.hypot(*(coordinates[:, :2] - centre[:2]).T)
            rows = np.argsort(apart)[: 10 * CANDIDATES * count]
            features = space.features(coordinates[rows]) - space.features(centre[None])
            around.append((apart[rows], np.square(features)))
        disc = np.median([x[min(CANDIDATES * count, len(x)) - 1] for x, _ in around])
        lengths = space.lengths.copy()
        for _ in range(STEPS):
            nearest = (x[np.argsort(y @ lengths**-2)[:count]] for x, y in around)
            reach = float(np.median([x.max() for x in nearest]))
            if reach <= max(disc, LEAST_RADIUS) or not space.prestack:
                break
            lengths[:2] = np.minimum(lengths[:2], SHRINK * lengths[:2].max())
        return cls(replace(space, lengths=lengths), reach)

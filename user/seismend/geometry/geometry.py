"""Where the traces of a job are, recorded ones and targets alike, with a row for each.

`Geometry` is all that the engine knows of coordinates. `Grid` is its simplest kind, and
`irregular.Irregular` is that of traces at their true coordinates.
"""

import numpy as np

from seismend.arrays import Array, Flags
from seismend.geometry.domains import Domain, Lattice
from seismend.geometry.keys import Key
from seismend.geometry.search import connected, nearest

CLUSTER = 6  # traces that touch, from which one cannot be tested while the others are known
ALIASED = 0.3  # the size of an alias, over its event's, from which it can be taken for the event


class Geometry:
    """`points` are the traces' positions, with each axis in its own trace spacings.

    `coordinates` share one unit. Those of a `prestack` survey are the midpoint, the vector from
    one end to the other, and any depths. The traces spread over so many `dimensions`. `keys` are
    what makes gathers of them, and `domains` are those gathers on nodes.
    """

    points: Array
    coordinates: Array
    dimensions: int
    keys: list[Key]
    domains: list[Domain]
    prestack = False
    on_a_map = False  # whether the first coordinates are midpoints, in one unit
    first_end = "source"  # from which the offset is counted
    shape: tuple[int, ...] = ()  # of a grid

    def __len__(self) -> int:
        return len(self.points)

    def spacing(self, live: Flags) -> float:
        """The usual distance between the `live` traces, among the `points`."""
        raise NotImplementedError

    def clusters(self, live: Flags) -> Array | None:
        """A number for each trace, if some `live` ones are so alike that they go together."""
        raise NotImplementedError

    def distances(self, live: Flags, rows: Array, reach: float = np.inf) -> Array:
        """From `rows` to the nearest `live` trace. Beyond `reach` they may be given as infinite."""
        return nearest(self.points[live], self.points[rows], 1.001 * reach)[0]

    def worked_on(self, live: Flags) -> int:
        """How many traces a predictor handles: the `live` ones, or all the cells of a grid."""
        return int(live.sum())

    @property
    def block_points(self) -> Array:
        """By which the traces are cut into blocks: the midpoints of a 3D survey, or the points."""
        return self.coordinates[:, :2] if self.prestack and self.dimensions > 2 else self.points

    def has_crossing_lines(self, live: Flags) -> bool:
        """Whether lines of sources and receivers sample a grid's four axes periodically."""
        return False

    def unsampled(self, rows: Array) -> Array:
        """How many trace spacings `rows` lie off, in a direction that was never sampled."""
        return np.zeros(len(rows))

    def readings(self, live: Flags) -> list[tuple[Array, bool]]:
        """The coordinates that the traces may have, the likeliest first, and whether prestack."""
        return [(self.coordinates, self.prestack)]

    def offsets(self, rows: Array) -> Array:
        """From source to receiver, as a distance; zero if the traces are not prestack."""
        return np.hypot(*self.coordinates[rows, 2:4].T) if self.prestack else np.zeros(len(rows))


class Grid(Geometry):
    """The cells of an array of traces, in NumPy's order."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape, self.dimensions = shape, len(shape)
        index = np.indices(shape, np.int32).reshape(len(shape), -1)
        self.points = index.T.astype(np.float32)
        self.coordinates = index.T - (np.array(shape) - 1) / 2
        self.keys = [
            Key(f"axis {len(shape) + 1 - i}", self.points[:, i, None], np.arange(n)[:, None], x)
            for i, (n, x) in enumerate(zip(shape, index, strict=True))
        ]
        self.domains = [Lattice("", self.points, shape=shape)]

    def spacing(self, live: Flags) -> float:
        return float(np.mean(live) ** (-1 / self.dimensions))

    def worked_on(self, live: Flags) -> int:
        return len(self)

    def has_crossing_lines(self, live: Flags) -> bool:
        if self.dimensions != 4 or self.clusters(live) is None:
            return False
        waves = np.abs(np.fft.fftn(live.reshape(self.shape)))
        outline = np.ix_(*(np.abs(np.fft.fftfreq(n, 1 / n)) <= 2 for n in self.shape))
        waves[outline] = 0
        return bool(waves.max() > ALIASED * live.sum())

    def clusters(self, live: Flags) -> Array | None:
        """Crossing lines of sources and receivers leave many small ones on four axes."""
        if self.dimensions < 3:
            return None
        cells = np.arange(len(live)).reshape(self.shape)
        along = [np.moveaxis(cells, axis, 0) for axis in range(self.dimensions)]
        pairs = np.hstack([[x[:-1].ravel(), x[1:].ravel()] for x in along])
        labels = connected(len(live), *pairs[:, live[pairs].all(axis=0)])
        sizes = np.bincount(labels[live])
        many = sizes.max() <= live.sum() / 8 and np.median(sizes[labels[live]]) >= CLUSTER
        return labels if many else None

    def distances(self, live: Flags, rows: Array, reach: float = np.inf) -> Array:
        if np.isinf(reach):
            return super().distances(live, rows)
        squares = np.where(live, 0, np.inf).reshape(self.shape)  # quicker than a search
        for axis, length in enumerate(self.shape):
            along = np.moveaxis(squares, axis, 0)
            before = along.copy()
            for step in range(1, min(int(reach) + 1, length)):
                np.minimum(along[step:], before[:-step] + step**2, out=along[step:])
                np.minimum(along[:-step], before[step:] + step**2, out=along[:-step])
        return np.asarray(np.sqrt(squares.ravel()[rows]))

    def readings(self, live: Flags) -> list[tuple[Array, bool]]:
        """Clusters on four axes may be a survey's, with either pair as offsets about zero."""
        found = [(self.coordinates, False)]
        if self.dimensions == 4 and self.clusters(live) is not None:
            found += [(self.coordinates[:, order], True) for order in ((3, 2, 1, 0), (1, 0, 3, 2))]
        return found[::-1] if self.has_crossing_lines(live) else found

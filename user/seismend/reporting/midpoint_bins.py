"""The bins in which a report counts fold and stacks traces."""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array
from seismend.geometry import lattices, lines
from seismend.reporting.delivery import Delivery

SAMPLED = 50_000  # midpoints from which a lattice is found
EXACT = 0.98  # the size of the mean phase factor of midpoints that are the nodes of a grid
FINEST, WIDEST = 0.45, 8  # times the natural size, between which a lattice is believed
JOINED = 0.6  # share of the bins with traces whose next bin has some too, or else they are widened
WIDER = 2**0.5  # at each try
CELLS = 300  # along a side of a map, beyond which each cell is the mean of several bins


@dataclass(frozen=True)
class MidpointBins:
    """`index` (2, traces) has each trace's bin along the first axis, and across it.

    The first axis points toward `turn`. The bins have these `steps`, and the first is centred so
    far from the map's `origin`, on both axes. A line has one bin across. They are those of the
    output if that `is_grid`.
    """

    index: Array
    turn: complex
    origin: tuple[float, float]
    steps: tuple[float, float]
    is_line: bool
    is_grid: bool

    @classmethod
    def of(cls, delivery: Delivery) -> "MidpointBins":
        """The output's, if it is a grid. Otherwise the natural ones: half a station spacing."""
        geometry, midpoints = delivery.found.geometry, delivery.midpoints
        some = delivery.before[:: len(delivery.known) // SAMPLED + 1]
        turn, natural = _frame(delivery, some)
        is_line = geometry.is_line or not np.ptp(midpoints.imag) + geometry.on_a_map
        grid = None
        if delivery.replaces and len(delivery.after):
            grid = _grid(midpoints[delivery.after], turn, geometry.on_a_map, is_line)
        if grid:
            turn, some = grid[0], delivery.after[:: len(delivery.after) // SAMPLED + 1]
        places = lines.pairs(midpoints / turn).T
        if is_line:
            places[1] = np.median(places[1, some])
        steps = grid[1] if grid else _natural_steps(places[:, some], natural)
        origins = np.array(
            [lattices.find_origin(*x) for x in zip(places[:, some], steps, strict=True)]
        )
        index = np.rint((places - origins[:, None]) / steps[:, None]).astype(int)
        first = index.min(axis=1)
        index -= first[:, None]
        return cls(index, turn, tuple(origins + first * steps), tuple(steps), is_line, bool(grid))

    def middle(self, numbers: Array) -> Array:
        """The bin of that one of these traces which lies in the middle of them."""
        index = self.index[:, numbers[:: len(numbers) // SAMPLED + 1]]
        apart = np.abs(index - np.median(index, axis=1, keepdims=True)).sum(axis=0)
        return np.asarray(index[:, apart.argmin()])

    def corners(self, along: Array, across: Array) -> Array:
        """(across, along) as x + iy on the map, where these bins begin."""
        x, y = (self.origin[i] + self.steps[i] * (at - 0.5) for i, at in enumerate((along, across)))
        return np.asarray((x + 1j * y[:, None]) * self.turn)

    @property
    def merged(self) -> int:
        """So many bins along each axis make a cell of a map."""
        return int(self.index.max()) // CELLS + 1

    def cells(self) -> Array:
        """The `corners` of the cells of a map."""
        sizes = self.index.max(axis=1) // self.merged + 2
        return self.corners(*(self.merged * np.arange(n) for n in sizes))

    def totals(self, numbers: Array, values: Array | None = None) -> Array:
        """(across, along): the count of these traces in each cell, or the sum of their `values`."""
        along, across = self.index[:, numbers] // self.merged
        width, height = self.index.max(axis=1) // self.merged + 1
        return np.bincount(across * width + along, values, width * height).reshape(height, width)

    def fold(self, numbers: Array) -> Array:
        """The mean in the bins of each cell. Those beyond the survey's last bins do not count."""
        along, across = (
            np.bincount(np.arange(n + 1) // self.merged) for n in self.index.max(axis=1)
        )
        return np.asarray(self.totals(numbers) / np.outer(across, along))


def _frame(delivery: Delivery, some: Array) -> tuple[complex, Array]:
    """The direction of the survey's own first axis, and the natural size of a bin on each axis."""
    geometry, given = delivery.found.geometry, delivery.midpoints[some]
    if not geometry.on_a_map:  # each coordinate has a unit of its own, and `points` are in spacings
        spans, natural = np.ptp(geometry.coordinates, axis=0), np.ones(4)
        varying = np.flatnonzero(spans)
        natural[varying] = spans[varying] / np.ptp(geometry.points, axis=0)
        return 1, natural[:2]
    own = np.pad(geometry.coordinates[delivery.rows[some], :2], ((0, 0), (0, 1)))[:, :2]
    product = np.vdot((own - own.mean(axis=0)) @ [1, 1j], given - given.mean())
    # Of the turns that keep those axes, take one in which coordinates grow as they do on the map.
    period = np.pi if geometry.is_line else np.pi / 2
    angle = (np.angle(product) + np.pi / 4) % period - np.pi / 4
    return complex(np.exp(1j * angle)), np.full(2, geometry.unit / (2 if geometry.prestack else 1))


def _grid(
    midpoints: Array, turn: complex, may_turn: bool, is_line: bool
) -> tuple[complex, Array] | None:
    """The direction and the steps of the grid whose nodes these are, if there is one."""
    some = midpoints[:: len(midpoints) // SAMPLED + 1]
    turns = [turn]
    if may_turn and not is_line:  # neighbours show the angle, so they are taken from one place
        apart = np.abs(midpoints - some.mean())
        near = midpoints[apart <= np.quantile(apart, min(SAMPLED / len(apart), 1))]
        turns.insert(0, np.exp(1j * np.radians(lattices.find_angle(lines.pairs(near - near[0])))))
    for turn in turns:
        places = lines.pairs((some - some[0]) / turn).T[: 1 if is_line else 2]
        steps = [lattices.find_step(x) if np.ptp(x) > 1e-3 * np.ptp(places) else 0 for x in places]
        if all(
            step and abs(np.exp(2j * np.pi * x / step).mean()) > EXACT
            for x, step in zip(places, steps, strict=True)
        ):
            return turn, np.resize(np.array(steps), 2)
    return None


def _natural_steps(places: Array, natural: Array) -> Array:
    """Those on which the (2, traces) `places` cluster, or else the least that leave few holes."""
    found = [
        lattices.find_step(x - x[0]) if np.ptp(x) > y else y
        for x, y in zip(places, natural, strict=True)
    ]
    is_lattice = [bool(x and FINEST < x / y < WIDEST) for x, y in zip(found, natural, strict=True)]
    steps = np.where(is_lattice, np.array(found, float), natural)
    if places.shape[1] > SAMPLED / 2:  # a sample has holes that the survey lacks
        return steps
    free = np.flatnonzero(np.logical_not(is_lattice))
    while len(free) and (steps < WIDEST * natural).all():
        taken = np.unique([1, 1j] @ np.rint(places / steps[:, None]))
        joined = np.array([np.isin(taken + 1j**axis, taken).mean() for axis in free])
        if joined.min() >= JOINED:
            break
        steps[free[joined < JOINED]] *= WIDER
    return steps

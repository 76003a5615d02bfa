"""Sorting traces into gathers on evenly spaced nodes, which is what the gather methods work on.

A domain is one way to do so: by shot, by receiver, by offset, by midpoint, or all on one lattice.
Its nodes come from the recorded traces alone. For a target between them they are subdivided.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, Protocol

import numpy as np

from seismend.arrays import Array, Flags
from seismend.geometry import lines
from seismend.geometry.keys import labels_of
from seismend.paging import Paged

FEWEST = 4  # recorded traces in a gather
SPARSEST = 0.12  # the share of its nodes that they must fill
HALOS = 24, 8  # nodes around the targets that help to predict them, on one axis and on two
FINEST = 4  # subdivisions of a node; what remains of a target's position is a shift
IRREGULAR = 3  # nodes between neighbouring traces, where those are not evenly spaced
EXACT = 0.02  # of a node; a smaller shift is none


@dataclass(frozen=True)
class Section:
    """A gather of `shape`. The rows `known` of the geometry lie in its `known_cells`.

    `targets` index the rows that were asked for. `shifts` says how many cells each known trace and
    each target is from its node, if they are off the nodes.
    """

    shape: tuple[int, ...]
    known: Array
    known_cells: Array
    targets: Array
    target_cells: Array
    shifts: tuple[Array, Array] | None = None


# Gathers on nodes, with one spatial axis, two, or more; or on two axes with traces off the nodes.
Form = Literal["line", "cube", "volume", "off-grid"]


class Domain(Protocol):
    """Its gathers have `ndim` spatial axes."""

    @property
    def name(self) -> str: ...
    @property
    def ndim(self) -> int: ...
    @property
    def form(self) -> Form: ...

    def sections(self, live: Flags, rows: Array, halo: int | None) -> list[Section]:
        """The gathers that can predict some of `rows`, cut to a `halo` around those.

        It counts nodes on one axis. On two it is narrower, as in HALOS.
        """


@dataclass(frozen=True)
class Lattice(Paged):
    """All traces in one gather. `nodes` is (traces, axes), and NaN for a trace that is off it."""

    name: str
    nodes: Array
    regular: bool = True
    shape: tuple[int, ...] | None = None  # of a grid, whose rows are its cells in order
    mirrored: Array | None = None  # the node of each trace's reciprocal, which it may stand in for

    def __post_init__(self) -> None:
        if self.shape is None:  # a grid's samples are all in memory, and its nodes are far less
            super().__post_init__()

    @property
    def ndim(self) -> int:
        return int(self.nodes.shape[1])

    @property
    def form(self) -> Form:
        if not self.regular:
            return "off-grid"
        return "line" if self.ndim == 1 else "cube" if self.ndim == 2 else "volume"

    def sections(self, live: Flags, rows: Array, halo: int | None) -> list[Section]:
        known = np.flatnonzero(live)
        if self.shape and halo is None:
            return [Section(self.shape, known, known, np.arange(len(rows)), rows)]
        halo = halo and halo * HALOS[1] // HALOS[0] if self.ndim > 1 else halo
        if self.mirrored is not None:
            more = known[np.isfinite(self.mirrored[known, 0])]
            at = np.concatenate([self.nodes[known], self.mirrored[more]])
            return _subdivided(np.append(known, more), at, self.nodes[rows], halo, EXACT)
        if self.regular:
            return _subdivided(known, self.nodes[known], self.nodes[rows], halo, EXACT)
        # A cell holds one target, so those that share one take turns.
        cells = labels_of(*np.rint(self.nodes[rows]).T)
        order, turns = np.argsort(cells, kind="stable"), np.empty(len(rows), int)
        turns[order] = np.arange(len(rows)) - np.searchsorted(cells[order], cells[order])
        groups = (np.flatnonzero(turns == turn) for turn in range(min(turns.max() + 1, FINEST)))
        found = [_section(known, self.nodes[known], x, self.nodes[rows[x]], halo) for x in groups]
        return [x for x in found if x]


@dataclass(frozen=True)
class Lines(Paged):
    """The traces with one number in `gathers`, -1 for none, lie on lines at these `positions`.

    Positions are x + iy, in station spacings.
    """

    name: str
    gathers: Array
    positions: Array
    recorded: Flags
    ndim: int = 1
    form: Form = "line"
    _order: Array = field(init=False, repr=False)
    _edges: Array = field(init=False, repr=False)

    def __post_init__(self) -> None:
        order = np.flatnonzero(self.recorded)
        order = order[np.argsort(self.gathers[order], kind="stable")]
        edges = np.searchsorted(self.gathers[order], np.arange(self.gathers.max() + 2))
        object.__setattr__(self, "_order", order)
        object.__setattr__(self, "_edges", edges)

    def sections(self, live: Flags, rows: Array, halo: int | None) -> list[Section]:
        found, order = [], np.argsort(self.gathers[rows], kind="stable")
        for asked in np.split(order, np.flatnonzero(np.diff(self.gathers[rows][order])) + 1):
            gather = self.gathers[rows[asked[0]]] if len(asked) else -1
            members = self._order[
                slice(*self._edges[gather : gather + 2]) if gather >= 0 else slice(0)
            ]
            if live[members].sum() < FEWEST:
                continue
            wanted = self.positions[rows[asked]]
            for line in (members[x] for x in _lines_of(self.positions[members])):
                along = distance_along(
                    self.positions[line], np.append(self.positions[line], wanted)
                )
                if np.isnan(along[len(line) :]).all() or not np.ptp(along[: len(line)]):
                    continue
                nodes, tolerance, _ = nodes_of(along[: len(line)], along)
                known, asked_at = nodes[: len(line), None], nodes[len(line) :, None]
                for x in _subdivided(
                    line[live[line]], known[live[line]], asked_at, halo, tolerance
                ):
                    found.append(replace(x, targets=asked[x.targets]))
                wanted[np.isfinite(asked_at[:, 0])] = np.nan  # each belongs to one line
        return found


def _lines_of(positions: Array) -> list[Array]:
    if np.ptp(positions.imag) < lines.OFF_STEP or np.ptp(positions.real) < lines.OFF_STEP:
        return [np.arange(len(positions))]
    distinct, which = np.unique(positions, return_inverse=True)
    found = (np.flatnonzero(np.isin(which, x)) for x in lines.lines_of(distinct)[0])
    return [x for x in found if len(x) >= FEWEST]


def distance_along(stations: Array, points: Array, anywhere: bool = False) -> Array:
    """How far along a line of `stations` each point is. Both are x + iy, in station spacings.

    It is NaN for one that is farther off than the stations scatter, unless it may be `anywhere`.
    """
    direction = lines.main_direction(stations)
    path, points = np.unique(stations / direction), points / direction
    bends = np.abs(np.diff(path.imag, 2)) / 2
    reach = max(1.5 * lines.OFF_STEP, 4 * np.median(bends)) if len(bends) else lines.OFF_STEP
    # Skids would add to the length of a line that is straight, and its bends to that of none.
    straight = np.ptp(path.imag) < 2 * reach
    lengths = path.real if straight else np.cumsum(np.abs(np.diff(path, prepend=path[:1])))
    beyond = points.real - points.real.clip(path.real[0], path.real[-1])
    along = np.interp(points.real, path.real, lengths) + beyond
    across = np.abs(points.imag - np.interp(points.real, path.real, path.imag))
    return np.asarray(along if anywhere else np.where(across <= reach, along, np.nan))


def nodes_of(recorded: Array, positions: Array) -> tuple[Array, float, bool]:
    """`positions` on a line, counted in the nodes that its `recorded` ones lie on or near.

    Also returns how far from a node a trace may be and still belong to it, and whether the recorded
    traces are evenly spaced.
    """
    known = np.unique(recorded)
    known = known[np.diff(known, prepend=-np.inf) > lines.OFF_STEP * np.ptp(known) / len(known)]
    counts = lines.nodes_along(known) if len(known) > 3 else np.arange(len(known))
    if counts is None:
        return (positions - known[0]) * IRREGULAR / np.median(np.diff(known)), 0.5, False
    step, origin = np.polyfit(counts, known, 1)
    if (jitter := np.abs((known - origin) / step - counts).max()) < 1 / 3:
        return (positions - origin) / step, float(np.clip(1.5 * jitter, EXACT, 1 / 3)), True
    # The spacing drifts, as along a road, so positions are counted from station to station.
    beyond = positions - positions.clip(known[0], known[-1])
    return snapped(np.interp(positions, known, counts) + beyond / step, 0.2), EXACT, True


def snapped(nodes: Array, tolerance: float) -> Array:
    """On the nearest whole or half node, if that is within `tolerance`."""
    whole, half = np.rint(nodes), np.rint(2 * nodes) / 2
    near_half = np.where(np.abs(nodes - half) <= tolerance / 2, half, nodes)
    return np.asarray(np.where(np.abs(nodes - whole) <= tolerance, whole, near_half))


def _subdivided(
    known: Array, known_at: Array, at: Array, halo: int | None, tolerance: float
) -> list[Section]:
    """A section for each subdivision that the targets `at` need."""
    factors = np.full(at.shape, FINEST if at.shape[1] == 1 else 0)  # only a line can be shifted
    for factor in range(FINEST, 0, -1):
        factors[np.abs(at * factor - np.rint(at * factor)) <= tolerance] = factor
    factors[np.isnan(at)], found = 0, []
    for factor in np.unique(factors[factors.all(axis=1)], axis=0):
        targets = np.flatnonzero((factors == factor).all(axis=1))
        found.append(_section(known, known_at, targets, at[targets], halo, factor))
    return [x for x in found if x]


def _section(
    known: Array,
    known_at: Array,
    targets: Array,
    at: Array,
    halo: int | None,
    factor: Array | int = 1,
) -> Section | None:
    reach = HALOS[min(at.shape[1], 2) - 1]
    if not len(known):
        return None
    low, high = known_at.min(axis=0), known_at.max(axis=0)
    near = ((at >= low - reach) & (at <= high + reach)).all(axis=1)
    if not near.any():
        return None
    targets, at, halo = targets[near], at[near], reach if halo is None else halo
    inside = ((known_at >= at.min(axis=0) - halo) & (known_at <= at.max(axis=0) + halo)).all(axis=1)
    exact = np.concatenate([known_at[inside], at]) * factor
    known, nodes = known[inside], np.rint(exact).astype(int)
    shifts, nodes = exact - nodes, nodes - nodes.min(axis=0)
    shape = tuple((nodes.max(axis=0) + 1).tolist())
    cells = np.ravel_multi_index(tuple(nodes.T), shape)
    # Of several traces in one cell, that nearest to the node serves.
    order = np.argsort(np.square(shifts[: len(known)]).sum(axis=1), kind="stable")
    kept = order[np.unique(cells[order], return_index=True)[1]]
    if len(kept) < max(FEWEST, SPARSEST * math.prod(shape) / np.prod(factor) / IRREGULAR):
        return None
    moved = (shifts[kept], shifts[len(known) :]) if np.abs(shifts).max() > EXACT else None
    return Section(shape, known[kept], cells[kept], targets, cells[len(known) :], moved)

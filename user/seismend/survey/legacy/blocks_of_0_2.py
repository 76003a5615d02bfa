"""The ways in which release 0.2 may have cut a survey's targets into blocks."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from seismend.arrays import Array
from seismend.geometry import lattices, lines
from seismend.solvers.scattered.space import Space

# By effort: kriging's neighbours, and the share of them that lay within its targets.
NEIGHBOURS = {"quick": (128, 0.6), "normal": (360, 0.22), "thorough": (560, 0.12)}


class _Patch(NamedTuple):
    """The `targets` of a gather with so many `cells`."""

    targets: Array
    cells: int


def ways_to_cut(
    known: Array, wanted: Array, space: Space, effort: str, samples: int, most: int
) -> Iterator[list[Array]]:
    """Each has the rows of the `wanted` places in each block of about `most` samples.

    A trial on the traces, of so many `samples`, chose between kriging and each kind of gathers.
    """
    neighbours, core = NEIGHBOURS[effort]
    size, tree = max(300_000 // samples, 32), KDTree(space.scaled(known))
    among = max(core * neighbours, 1) if neighbours < len(known) else np.inf
    for patches in itertools.chain([[]], _ways_to_grid(known, wanted, space.prestack, samples)):
        largest = max((x.cells for x in patches), default=1)
        gridded = _joined([x.targets for x in patches], min(most // (8 * largest * samples), 8))
        rest = np.setdiff1d(np.arange(len(wanted)), np.concatenate([[], *gridded]))
        kriged = [rest[x] for x in _halved(space.scaled(wanted[rest]), tree, size, among)]
        yield gridded + _joined(kriged, min(most // ((size + neighbours) * samples), 32))


def _joined(parts: Sequence[Array], size: int) -> list[Array]:
    size = max(size, 1)
    return [np.concatenate(parts[i : i + size]) for i in range(0, len(parts), size)]


def _halved(points: Array, tree: KDTree, most: int, among: float) -> Iterator[Array]:
    nearest, waiting = tree.query(points, eps=1)[1], [np.arange(len(points))]
    while waiting:
        rows = waiting.pop()
        if len(rows) > most or len(np.unique(nearest[rows])) > among:
            rows = rows[np.argsort(points[rows, points[rows].std(axis=0).argmax()], kind="stable")]
            waiting += [rows[len(rows) // 2 :], rows[: len(rows) // 2]]
        elif len(rows):
            yield np.sort(rows)


def _ways_to_grid(
    known: Array, wanted: Array, prestack: bool, samples: int
) -> Iterator[list[_Patch]]:
    places, count, most = np.concatenate([known, wanted]), len(known), 2_000_000 // samples
    everything = np.arange(len(places))
    if prestack:
        midpoint, offset = places.view(complex).T
        sources, receivers = np.round(midpoint - offset / 2, 3), np.round(midpoint + offset / 2, 3)
        shot = np.unique(np.round(sources, 1), return_inverse=True)[1]
        useful = np.flatnonzero(np.isin(shot, np.intersect1d(shot[:count], shot[count:])))
        useful = useful[np.argsort(shot[useful], kind="stable")]
        shots = np.split(useful, np.flatnonzero(np.diff(shot[useful])) + 1) if len(useful) else []
        yield [x for rows in shots for x in _of_lines(rows, receivers[rows], count, most)]
        if not places[:, 1::2].any():
            nodes = _on_a_lattice(np.column_stack([sources.real, places[:, 2]]))
            if nodes is not None and nodes.shape[1] == 2:
                yield _patches(everything, nodes, count, most)
    elif places.shape[1] <= 2 and (nodes := _on_a_lattice(places)) is not None:
        yield _patches(everything, nodes, count, most)
    elif places.shape[1] <= 2:
        if places.shape[1] == 2:
            yield _of_lines(everything, places[:, 0] + 1j * places[:, 1], count, most)
        yield _off_the_grid(places, count, most)


def _on_a_lattice(places: Array) -> Array | None:
    columns = []
    for values in places.T[np.ptp(places, axis=0) > 0]:
        if (step := lattices.find_step(values)) is None:
            return None
        exact = (values - lattices.find_origin(values, step)) / step
        if np.std(exact - np.rint(exact)) > lines.OFF_STEP:
            return None
        columns.append((np.rint(exact) - np.rint(exact).min()).astype(int))
    return np.column_stack(columns) if columns else None


def _off_the_grid(places: Array, count: int, most: int) -> list[_Patch]:
    wanted = places[count:]
    if not np.ptp(wanted, axis=0).all() or (nodes := _on_a_lattice(wanted)) is None:
        return []
    fits = np.array([np.polyfit(i, x, 1) for i, x in zip(nodes.T, wanted.T, strict=True)])
    cells = np.floor((places - fits[:, 1]) / fits[:, 0] + 0.5).astype(int)
    rows = np.flatnonzero(((cells >= -2) & (cells <= nodes.max(axis=0) + 2)).all(axis=1)[:count])
    rows = rows[np.unique(cells[rows], axis=0, return_index=True)[1]]
    rows = np.concatenate([rows, np.arange(count, len(places))])
    return _patches(rows, cells[rows] - cells[rows].min(axis=0), count, most)


def _of_lines(rows: Array, places: Array, count: int, most: int) -> list[_Patch]:
    patches = []
    for line in lines.lines_of(places)[0]:
        if rows[line].max() >= count and (nodes := lines.nodes_along(places[line])) is not None:
            patches += _patches(rows[line], nodes[:, None], count, most)
    return patches


def _patches(rows: Array, nodes: Array, count: int, most: int) -> list[_Patch]:
    """The `rows` below `count` are recorded. A large grid was cut into tiles with a halo."""
    lengths, halo = nodes.max(axis=0) + 1, (24, 8)[nodes.shape[1] - 1]
    side = max(int(most ** (1 / len(lengths))) - 2 * halo, 2 * halo)
    side = lengths.max() if math.prod(lengths.tolist()) <= most else side
    tile, known, patches = nodes // side, nodes[rows < count], []
    order = np.lexsort(tile.T)
    for own in np.split(order, np.flatnonzero(np.diff(tile[order], axis=0).any(axis=1)) + 1):
        low = np.maximum(tile[own[0]] * side - halo, 0)
        high = np.minimum((tile[own[0]] + 1) * side + halo, lengths)
        near = known[((known >= low) & (known < high)).all(axis=1)]
        targets, cells = rows[own][rows[own] >= count] - count, math.prod((high - low).tolist())
        if len(targets) and max(6, 0.12 * cells) <= len(near) == len(np.unique(near, axis=0)):
            patches.append(_Patch(targets, cells))
    return patches

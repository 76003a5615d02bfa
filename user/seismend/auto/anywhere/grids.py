"""Where traces lie on a grid after all, the patches of it that the gather methods can fill."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array
from seismend.auto.anywhere.recorded import ends_of
from seismend.geometry import lattices, lines

LONG = 40  # recorded traces in a line
FEWEST = 6  # recorded traces in a patch
SPARSEST = 0.12  # the share of its cells that they must fill
HALOS = 24, 8  # traces, for one axis and for two


@dataclass(frozen=True)
class Patch:
    """A gather of `shape`. The rows `known` and `wanted` of the traces lie in these cells of it.

    `shifts` says how far from its node each of the two is, in cells, if they are off the grid.
    """

    shape: tuple[int, ...]
    known: Array
    known_cells: Array
    wanted: Array
    wanted_cells: Array
    shifts: tuple[Array, Array] | None = None


def ways_to_grid(known: Array, wanted: Array, prestack: bool, most: int) -> Iterator[list[Patch]]:
    """Each is a list of patches of at `most` so many cells, with some of the wanted places."""
    places, count = np.concatenate([known, wanted]), len(known)
    everything = np.arange(len(places))
    if not prestack:
        nodes = _on_a_lattice(places) if places.shape[1] <= 2 else None
        if nodes is not None:
            yield _patches(everything, nodes, count, most)
            return
        if places.shape[1] == 2:
            yield _of_lines(everything, places[:, 0] + 1j * places[:, 1], count, most)
        if places.shape[1] <= 2:
            yield _off_the_grid(places, count, most)
        return
    sources, receivers = ends_of(places)
    shot = np.unique(np.round(sources, 1), return_inverse=True)[1]
    useful = np.flatnonzero(np.isin(shot, np.intersect1d(shot[:count], shot[count:])))
    useful = useful[np.argsort(shot[useful], kind="stable")]
    shots = np.split(useful, np.flatnonzero(np.diff(shot[useful])) + 1) if len(useful) else []
    yield [patch for rows in shots for patch in _of_lines(rows, receivers[rows], count, most)]
    if not places[:, 1::2].any():  # a straight line, whose shots are a cube
        nodes = _on_a_lattice(np.column_stack([sources.real, places[:, 2]]))
        if nodes is not None and nodes.shape[1] == 2:
            yield _patches(everything, nodes, count, most)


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


def _off_the_grid(places: Array, count: int, most: int) -> list[Patch]:
    """Where only the wanted places are on a lattice. Each cell takes its nearest recorded trace."""
    wanted = places[count:]
    if not np.ptp(wanted, axis=0).all() or (nodes := _on_a_lattice(wanted)) is None:
        return []
    steps, origins = np.array(
        [np.polyfit(i, x, 1) for i, x in zip(nodes.T, wanted.T, strict=True)]
    ).T
    exact = (places - origins) / steps
    cells = np.floor(exact + 0.5).astype(int)
    rows = np.flatnonzero(((cells >= -2) & (cells <= nodes.max(axis=0) + 2)).all(axis=1)[:count])
    rows = rows[np.argsort(np.square(exact - cells)[rows].sum(axis=1), kind="stable")]
    rows = np.concatenate(
        [rows[np.unique(cells[rows], axis=0, return_index=True)[1]], np.arange(count, len(places))]
    )
    shifts = exact - cells
    patches = _patches(rows, cells[rows] - cells[rows].min(axis=0), count, most)
    return [replace(x, shifts=(shifts[x.known], shifts[count + x.wanted])) for x in patches]


def _of_lines(rows: Array, places: Array, count: int, most: int) -> list[Patch]:
    patches = []
    for line in lines.lines_of(places)[0]:
        if rows[line].max() >= count and (nodes := lines.nodes_along(places[line])) is not None:
            patches += _patches(rows[line], nodes[:, None], count, most)
    return patches


def smaller(patch: Patch, most: int) -> Patch:
    """Its middle, of about `most` cells, for a trial."""
    nodes, shape = (
        np.stack(np.unravel_index(patch.known_cells, patch.shape), axis=1),
        np.array(patch.shape),
    )
    size = shape.copy()
    while size.prod() > most:
        size[size.argmax()] = 0.8 * size.max()
    nodes -= (np.median(nodes, axis=0).astype(int) - size // 2).clip(0, shape - size)
    inside = ((nodes >= 0) & (nodes < size)).all(axis=1)
    if inside.sum() < FEWEST:
        return patch
    cells, none = np.ravel_multi_index(tuple(nodes[inside].T), size), patch.wanted[:0]
    shifts = patch.shifts and (patch.shifts[0][inside], patch.shifts[1][:0])
    return Patch(tuple(size.tolist()), patch.known[inside], cells, none, none, shifts)


def _patches(rows: Array, nodes: Array, count: int, most: int) -> list[Patch]:
    """The `rows` below `count` are recorded.

    A large grid is cut up, with a halo round each part.
    """
    lengths, halo = nodes.max(axis=0) + 1, HALOS[nodes.shape[1] - 1]
    side = max(int(most ** (1 / len(lengths))) - 2 * halo, 2 * halo)
    side = lengths.max() if math.prod(lengths.tolist()) <= most else side
    is_known, tile = rows < count, nodes // side
    members: dict[tuple[int, ...], Array] = {}
    order = np.lexsort(tile.T)
    for part in np.split(order, np.flatnonzero(np.diff(tile[order], axis=0).any(axis=1)) + 1):
        members[tuple(tile[part[0]].tolist())] = part
    patches = []
    for corner, own in members.items():
        around = itertools.product(*((i - 1, i, i + 1) for i in corner))
        near = np.concatenate([members[key] for key in around if key in members])
        low = np.maximum(np.array(corner) * side - halo, 0)
        high = np.minimum((np.array(corner) + 1) * side + halo, lengths)
        near = near[is_known[near] & ((nodes[near] >= low) & (nodes[near] < high)).all(axis=1)]
        own, shape = own[~is_known[own]], tuple((high - low).tolist())
        cells = [np.ravel_multi_index(tuple((nodes[x] - low).T), shape) for x in (near, own)]
        if len(own) and max(FEWEST, SPARSEST * math.prod(shape)) <= len(near) == len(
            {*cells[0].tolist()}
        ):
            patches.append(Patch(shape, rows[near], cells[0], rows[own] - count, cells[1]))
    return patches


def recorded_lines(places: Array, prestack: bool) -> list[tuple[Array, Array]]:
    """The rows and the nodes of each long, evenly spaced line: a 2D stack, or those of shots."""
    if not prestack and places.shape[1] > 1:
        return []
    sources, points = ends_of(places) if prestack else (0 * places[:, 0], places[:, 0] + 0j)
    shot = np.unique(np.round(sources, 1), return_inverse=True)[1]
    order, found = np.argsort(shot, kind="stable"), []
    for number, rows in enumerate(np.split(order, np.flatnonzero(np.diff(shot[order])) + 1)):
        for line in lines.lines_of(points[rows])[0] if len(rows) >= LONG else ():
            if len(line) >= LONG and (nodes := lines.nodes_along(points[rows[line]])) is not None:
                found += [(rows[line], nodes)] * bool(nodes[-1] < len(nodes) / SPARSEST)
        if number == 30 and not found:
            break
    return found

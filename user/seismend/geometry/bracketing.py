"""Carrying values from the known cells of a grid to the others, along lines of the grid.

Each cell lies between two on one of its lines, or beyond two. So a value that bends, as the
coordinates of a crooked line do, is followed locally, and one that is a plane is continued exactly.
"""

from collections.abc import Sequence

import numpy as np

from seismend.arrays import Array, Flags

NEARLY = 0.1  # of its largest step, by which a plane may be missed


class Bracketing:
    """The `preferred` axes are used as far as they reach, before any other.

    `nearest` has, for each cell in turn, the known one that it takes most from.
    """

    def __init__(self, known: Flags, preferred: Sequence[int] = ()) -> None:
        known, fastest_first = known.copy(), range(known.ndim)[::-1]
        self._shape, self._known = known.shape, np.flatnonzero(known)
        self.nearest = np.arange(known.size)
        self._steps: list[tuple[Array, Array, Array, Array]] = []
        rounds = (preferred, ["between", "beyond"]), (fastest_first, ["between", "beyond", "alone"])
        for axes, ways in rounds:
            for way in ways:
                for axis in axes if not known.all() else ():
                    cells, near, far, share = step = _reach(known, axis, way)
                    self._steps.append(step)
                    self.nearest[cells] = self.nearest[np.where(share <= 0.5, near, far)]
                    known.reshape(-1)[cells] = True

    def spread(self, values: Array) -> Array:
        """From a value for each cell, of which those of the known ones count."""
        values = values.astype(np.result_type(values, float))
        plane = self._plane(values)
        values -= 0 if plane is None else plane
        for cells, near, far, share in self._steps:
            share = share if plane is None else share.clip(0, 1)
            values[cells] = values[near] + share * (values[far] - values[near])
        return values if plane is None else values + plane

    def _plane(self, values: Array) -> Array | None:
        """If the values nearly are one. It reaches farther than two rounded neighbours do."""
        some = self._known[:: len(self._known) // 50_000 + 1]
        terms = np.stack([0 * some + 1, *np.unravel_index(some, self._shape)], axis=1)
        (level, *steps), _, rank, _ = np.linalg.lstsq(terms, values[some] - values[some[0]])
        indices = np.indices(self._shape, sparse=True)
        plane = np.ravel(level + values[some[0]] + sum(map(np.multiply, steps, indices)))
        misfit = np.abs(values - plane)[self._known].max()
        return plane if rank > len(steps) and misfit <= NEARLY * np.abs(steps).max() else None


def _around(known: Flags) -> tuple[Array, Array]:
    """On the last axis, the known place at or before each, or -1; and that after, or the length."""
    length = known.shape[-1]
    nodes = np.arange(length, dtype=np.int32)
    before = np.maximum.accumulate(np.where(known, nodes, -1), axis=-1)
    after = np.minimum.accumulate(np.where(known, nodes, length)[..., ::-1], axis=-1)[..., ::-1]
    return before, after


def _reach(known: Flags, axis: int, way: str) -> tuple[Array, Array, Array, Array]:
    """The cells that can be reached, the two that each takes from, and the share of the second."""
    lines = np.moveaxis(known, axis, -1)
    (before, after), length = _around(lines), lines.shape[-1]
    here = np.broadcast_to(np.arange(length), lines.shape)
    near, far = np.where(before >= 0, before, after), after
    if way == "beyond":  # from as far back as it reaches out, or rounding would be magnified
        first, last = after[..., :1].clip(0, length - 1), before[..., -1:].clip(0)
        mirrored = (2 * near - here).clip(first, last)
        far = np.where(before >= 0, *(np.take_along_axis(x, mirrored, -1) for x in (before, after)))
    elif way == "alone":
        far = near
    reached = ~lines & (near < length) & (far >= 0) & (far < length)
    reached &= (way == "alone") | (far != near)
    cells = np.moveaxis(np.arange(known.size).reshape(known.shape), axis, -1)[reached]
    here, near, far, stride = here[reached], near[reached], far[reached], known.strides[axis]
    share = np.divide(here - near, far - near, out=np.zeros(len(cells)), where=far != near)
    return cells, cells + (near - here) * stride, cells + (far - here) * stride, share


def within_outline(known: Flags) -> Flags:
    """The known cells, those between two of them on any line, those between those, and so on."""
    inside = known.copy()
    while True:
        count = inside.sum()
        for axis in range(inside.ndim):
            lines = np.moveaxis(inside, axis, -1)
            before, after = _around(lines)
            lines |= (before >= 0) & (after < lines.shape[-1])
        if inside.sum() == count:
            return inside

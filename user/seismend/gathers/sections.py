"""Applying a 2D operation to every section, of shape (traces, samples), of a larger array."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.progress import in_parts


def by_section(operation: Callable[[tuple[int, ...]], Floats], shape: tuple[int, ...]) -> Floats:
    """An array of `shape` whose section at each index is `operation(index)`."""
    if math.prod(shape[:-2]) == 1:
        return operation((0,) * (len(shape) - 2)).reshape(shape)
    result = np.empty(shape, np.float32)

    def store(where: tuple[int, ...]) -> None:
        result[where] = operation(where)

    in_parts(store, list(np.ndindex(shape[:-2])))
    return result


def along_each_axis(
    method: Callable[[Floats, Flags, tuple[int, tuple[int, ...]]], Sequence[Floats]],
    gather: Floats,
    live: Flags,
    outputs: int,
    order: Sequence[int],
    every_section: bool = False,
) -> Array:
    """Fill a gather with a 2D method, along one spatial axis after another.

    `method(section, live, (axis, index))` returns the filled section and any further `outputs`,
    which are stacked on a first axis. A section with under two live traces waits for a later axis,
    which crosses those that were filled. Complete ones are skipped, unless `every_section`.
    """
    results, known = np.zeros((outputs, *gather.shape), np.float32), live.copy()
    results[0] = gather

    def fill(axis: int, first: bool, index: tuple[int, ...]) -> None:
        sections = np.moveaxis(results, (0, axis + 1), (-3, -2))[index]
        flags = np.moveaxis(known, axis, -1)[index]
        changed = slice(None) if first else ~flags
        found = method(sections[0].copy(), flags.copy(), (axis, index))
        sections[:, changed] = np.array(found)[:, changed]
        flags[...] = True

    for turn, (fewest, axis) in enumerate((n, axis) for n in (2, 1) for axis in order):
        counts = known.sum(axis=axis)
        due = (counts >= fewest) & ((counts < live.shape[axis]) | (every_section and not turn))
        if due.any():
            in_parts(partial(fill, axis, not turn), [tuple(index) for index in np.argwhere(due)])
    return results

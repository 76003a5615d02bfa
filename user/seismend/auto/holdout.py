"""Step 1: which live traces to hide, so that predicting them is like predicting missing ones."""

import math
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags

FEWEST_LIVE = 4  # traces or lines, below which nothing can be spared
COLOURS = 4  # a fold hides one in this many of them
CLUSTER = 6  # traces that touch
DEEP = 2.5  # a hole is deeper than this many spacings of the live traces


@dataclass(frozen=True)
class Holdout:
    """Each of `folds` hides scattered traces, or lines where lines are missing.

    `holes` are the missing traces of big gaps, and `rim` the live ones around them. Hiding the rim
    shows how the error grows into a gap.
    """

    folds: list[Flags]
    holes: Flags
    rim: Flags


def plan_holdout(live: Flags, most_folds: int) -> Holdout:
    generator = np.random.default_rng(0)
    axis = 0 if live.ndim == 1 else axis_of_missing_lines(live)
    folds = []
    if axis is not None:
        others = tuple(i for i in range(live.ndim) if i != axis)
        index = np.flatnonzero(live.any(axis=others))
        colours = np.full(live.shape[axis], -1)
        colours[index] = _colour(len(index), COLOURS, generator)
        if len(index) >= FEWEST_LIVE:
            folds = [live & np.expand_dims(colours == k, others) for k in range(COLOURS)]
    if not folds and live.ndim > 2:
        folds = _whole_clusters(live, generator)
    if not folds and (count := int(live.sum())) >= FEWEST_LIVE:
        # Few enough that the rest are about as dense as before.
        hidden = generator.permutation(np.flatnonzero(live))[: max(count // (4 * live.ndim), 1)]
        folds = [np.isin(np.arange(live.size), hidden).reshape(live.shape)]
    holes, rim = _holes(live) if folds else (np.zeros_like(live),) * 2
    return Holdout(folds[:most_folds], holes, rim)


def axis_of_missing_lines(live: Flags) -> int | None:
    """Single traces would be far easier to predict than the lines that are missing across it."""
    empty = [
        np.mean(~np.moveaxis(live, axis, 0).reshape(n, -1).any(axis=1))
        for axis, n in enumerate(live.shape)
    ]
    return int(np.argmax(empty)) if max(empty) > 0.3 * np.mean(~live) else None


def clusters_of(live: Flags) -> Array | None:
    """A number for each cluster of live traces, if there are many, as crossing lines leave."""
    from scipy.ndimage import label

    labels = np.asarray(label(live)[0])
    sizes = np.bincount(labels[live])
    return (
        labels
        if sizes.max() <= live.sum() / 8 and np.median(sizes[labels[live]]) >= CLUSTER
        else None
    )


def _whole_clusters(live: Flags, generator: np.random.Generator) -> list[Flags]:
    """Inside a cluster a single trace is far too easy to predict."""
    if (labels := clusters_of(live)) is None:
        return []
    sizes, order = np.bincount(labels[live]), 1 + generator.permutation(labels.max())
    return [np.isin(labels, order[: 1 + np.searchsorted(np.cumsum(sizes[order]), live.sum() / 16)])]


def _colour(count: int, colours: int, generator: np.random.Generator) -> Array:
    """Evenly mixed, never twice in a row, and not periodic, which would add aliases."""
    sequence: list[int] = []
    while len(sequence) < count:
        group = generator.permutation(colours).tolist()
        sequence += group[::-1] if sequence and group[0] == sequence[-1] else group
    return np.array(sequence[:count])


def _squared_distance(live: Flags, reach: int) -> Array:
    """To the nearest live trace, if that is within `reach`; it spares most runs SciPy's import."""
    squares = np.where(live, 0, np.inf)
    for axis, length in enumerate(live.shape):
        along = np.moveaxis(squares, axis, 0)
        before = along.copy()
        for step in range(1, min(reach + 1, length)):
            np.minimum(along[step:], before[:-step] + step**2, out=along[step:])
            np.minimum(along[:-step], before[step:] + step**2, out=along[:-step])
    return squares


def _holes(live: Flags) -> tuple[Flags, Flags]:
    none, spacing = np.zeros_like(live), float(np.mean(live)) ** (-1 / live.ndim)
    # Past the outermost live traces there is support on one side only.
    outside = np.ones_like(live)
    outside[tuple(slice(index.min(), index.max() + 1) for index in live.nonzero())] = False
    deep = (
        _squared_distance(live, math.floor(DEEP * spacing)) * (1 + outside) ** 2
        > (DEEP * spacing) ** 2
    )
    if not deep.any():
        return none, none

    from scipy import ndimage

    distance = ndimage.distance_transform_edt(~live)
    labels, count = ndimage.label(deep)
    depths = np.append(0, ndimage.maximum(distance, labels, range(1, count + 1)))
    away, nearest = ndimage.distance_transform_edt(~deep, return_indices=True)
    reach = np.asarray(distance[tuple(nearest)])  # from the nearest deep trace to a live one
    rim = live & (away < reach + depths[labels[tuple(nearest)]])
    rim &= away <= np.quantile(away[live], 0.4)
    if not rim.any() or (live & ~rim).sum() < 2:
        return none, none
    return ~live & (away < reach), rim

"""Putting a transform, a solver, a schedule and a sampling together, window by window."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.iterates import Watch, over_windows
from seismend.gathers.windows import Windows
from seismend.geometry.receivers import Receivers
from seismend.solvers.batch import BATCH, Batch, Recipe, iterate
from seismend.solvers.by_frequency import by_frequency, goes_by_frequency
from seismend.transforms.transform import Transform


def fill_sparse(
    recipe: Recipe,
    windows: Windows,
    transform_for: Callable[[Sequence[int]], Transform],
    recorded: Floats,
    live: Flags,
    start: Floats,
    receivers: Receivers | None,
    watch: Watch,
) -> Iterator[Floats]:
    """Estimates of the gather. `transform_for` gives the transform for a batch of windows.

    With `receivers`, `recorded` holds them on their nearest nodes, and only sets the scale.
    """

    def solve(indices: Sequence[int], watch: Watch) -> Iterator[Array]:
        transform = transform_for(indices)
        cut = partial(windows.cut, indices=indices)
        batch = Batch(
            cut(recorded), windows.cut_traces(live, indices), cut(start), windows.faded(indices[0])
        )
        if receivers is not None:
            batch = _with_receivers(batch, recipe, transform, windows, indices, receivers)
        yield from (by_frequency if goes_by_frequency(recipe, transform) else iterate)(
            recipe, transform, batch, watch
        )

    batches = windows.batches(np.abs(recorded) + np.abs(start), BATCH, windows.faded)
    return over_windows(windows, batches, solve, watch)


def _with_receivers(
    batch: Batch,
    recipe: Recipe,
    transform: Transform,
    windows: Windows,
    indices: Sequence[int],
    receivers: Receivers,
) -> Batch:
    from seismend.solvers.offgrid import OffGrid

    traces, samplings, factored = [], [], {}
    margins = [part.start for part in transform.inner[:-1]]
    for index in indices:
        corner = windows.corner(index)[:-1]
        near = windows.cut_receivers(receivers, index)
        if corner not in factored:
            grid = transform.shape[:-1]
            factored[corner] = OffGrid(
                near.positions + margins, grid, recipe.interpolation, recipe.exact
            )
        traces.append(near.traces)
        samplings.append(factored[corner])
    return replace(batch, traces=traces, samplings=samplings)

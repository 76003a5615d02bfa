"""Cutting the traces into blocks, running a step on each, and keeping what it returns.

The blocks follow from the geometry alone. So a result is the same whether they run here, or from
disk or on a cluster as `streaming.executor` has them.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from seismend.arrays import Array, Flags
from seismend.auto.recording import Recording
from seismend.gathers.progress import stage
from seismend.paging import Paged, release
from seismend.solvers.scattered.neighbourhoods import divided

BLOCK = 2**21  # samples; larger blocks spend less on their halos, and need more memory
FEWEST = 4096  # traces in a block, however long they are

Block = dict[str, Array]  # its "rows" say which trace each row of its other arrays belongs to
Step = Callable[[Array], Block]


def blocks_of(recording: Recording, rows: Flags) -> list[Array]:
    """Compact groups of the `rows`. A grid has been cut to size already."""
    if not recording.policy.in_blocks:
        return [np.flatnonzero(rows)] if rows.any() else []
    points = recording.geometry.block_points
    count = math.ceil(len(points) / max(BLOCK // recording.length, FEWEST))
    return [x[rows[x]] for x in divided(points, count) if rows[x].any()]


@dataclass
class Results(Paged):
    """Those of `count` blocks. `load` gives one array of one of them."""

    load: Callable[[int, str], Array]
    count: int
    rows: Array = field(init=False)

    def __post_init__(self) -> None:
        rows = [self.load(index, "rows") for index in range(self.count)]
        self._firsts = np.cumsum([0, *map(len, rows)])
        self.rows = np.concatenate([np.zeros(0, int), *rows])
        self._order = np.argsort(self.rows, kind="stable")

    def column(self, name: str) -> Array:
        """A small array of every block, in the order of `rows`."""
        return np.concatenate(
            [self.load(index, name) for index in range(self.count)] or [self.rows]
        )

    def total(self, name: str) -> float:
        """The sum of an array over the blocks that have it. One from another release may not."""
        total = 0.0
        for index in range(self.count):
            with suppress(KeyError, FileNotFoundError):
                total += float(self.load(index, name).sum(dtype=float))
        return total

    def fill_in(
        self, name: str, rows: Array, out: Array, read: Callable[[Array], Array] = np.asarray
    ) -> Flags:
        """Put those of `rows` that the blocks have into `out`, and say which they are.

        What is taken from a block passes through `read`.
        """
        if not len(self.rows):
            return np.zeros(len(rows), bool)
        at = self._order[np.searchsorted(self.rows, rows, sorter=self._order) % len(self.rows)]
        found, blocks = self.rows[at] == rows, np.searchsorted(self._firsts, at, "right") - 1
        for index in np.unique(blocks[found]).tolist():
            mine = found & (blocks == index)
            out[mine] = read(self.load(index, name)[at[mine] - self._firsts[index]])
        return np.asarray(found)


@dataclass(frozen=True)
class _Kept:
    blocks: list[Block]

    def __call__(self, index: int, name: str) -> Array:
        return self.blocks[index][name]


class Executor:
    """Runs blocks here, and keeps their results in memory."""

    def map(self, what: str, step: Step, blocks: Sequence[Array]) -> Results:
        found = []
        for done, rows in enumerate(blocks):
            release()
            with stage(1 / (len(blocks) - done)):
                found.append(step(rows))
        return Results(_Kept(found), len(found))

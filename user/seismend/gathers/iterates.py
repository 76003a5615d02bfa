"""Running iterative solvers side by side.

A solver is a generator of estimates. If someone is *watching*, every estimate is assembled and all
solvers step together. If not, each runs to its end alone, and only its last estimate is used.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from seismend.arrays import Array, Floats
from seismend.gathers.progress import Tally, claimed
from seismend.gathers.windows import Windows
from seismend.runtime import each, thread_count

Item = TypeVar("Item")


@dataclass(frozen=True)
class Watch:
    """`advance` is told each share of the work that is finished."""

    watching: bool = False
    advance: Callable[[float], None] = lambda share: None

    @classmethod
    def at_hand(cls) -> "Watch":
        """For a solver that does all that is left of the work at hand."""
        return cls(advance=Tally(claimed()).advance)

    def part(self, share: float) -> "Watch":
        """The same for a part of the work."""
        return replace(self, advance=lambda done: self.advance(done * share))

    def follow(self, iterates: Iterator[Item], steps: int) -> Iterator[Item]:
        """Those of at most `steps` iterates that are needed, with their progress reported."""

        def counted() -> Iterator[Item]:
            left = steps
            for iterate in iterates:
                left -= 1
                self.advance(1 / steps)
                yield iterate
            self.advance(left / steps)

        yield from counted() if self.watching else deque(counted(), maxlen=1)


def last(iterates: Iterator[Item]) -> Item:
    """Run a solver to its end, and return its last estimate."""
    return deque(iterates, maxlen=1).pop()


def together(runs: Sequence[Iterator[Item]], watch: Watch) -> Iterator[list[Item]]:
    """The latest estimate of each run, on all threads. One that has stopped keeps its last."""
    if not watch.watching:
        yield each(last, runs)
        return
    latest = each(next, runs)
    while True:
        yield latest
        fresh = each(lambda run: next(run, None), runs)
        if all(item is None for item in fresh):
            return
        latest = [old if new is None else new for old, new in zip(latest, fresh, strict=True)]


def over_windows(
    windows: Windows,
    batches: Sequence[Sequence[int]],
    solve: Callable[[Sequence[int], Watch], Iterator[Array]],
    watch: Watch,
) -> Iterator[Floats]:
    """Estimates of a gather, pasted from the estimates that `solve` gives for each batch."""
    runs = [solve(batch, watch.part(1 / len(batches))) for batch in batches]
    if watch.watching and runs:
        for pieces in together(runs, watch):
            gather = np.zeros(windows.shape, np.float32)
            for piece, batch in zip(pieces, batches, strict=True):
                windows.paste(piece, batch, gather)
            yield gather
        return
    gather = np.zeros(windows.shape, np.float32)
    at_once = 16 * thread_count()  # bounds the pieces that wait to be pasted
    for first in range(0, len(runs), at_once):
        for index, piece in enumerate(each(last, runs[first : first + at_once]), first):
            windows.paste(piece, batches[index], gather)
    if not runs:
        watch.advance(1)
    yield gather

"""Telling how much of a run is done, from any depth and any thread.

The work at hand is divided as it goes: a `stage` takes a fraction of what is left of it, and
`in_parts` shares all that is left among some items. Either is the work at hand for what it calls.
A pass that reads or writes a whole file is told apart, since its time is the disk's.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock
from typing import TypeVar

from seismend.arrays import Array
from seismend.runtime import each

Progress = Callable[[float], object]  # is told the share of the work that is done
Item = TypeVar("Item")
Result = TypeVar("Result")

# Each is given the name of a pass that begins. A program shows a bar; the API stays silent.
watchers: list[Callable[[str], Progress]] = []


class Tally:
    """It tells `progress` the sum of the shares that threads have finished."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress, self._lock = progress, Lock()
        self._done, self._left = 0.0, 1.0

    def advance(self, share: float) -> None:
        if self._progress:
            with self._lock:
                self._done = min(self._done + share, 1.0)
                self._progress(self._done)

    def claim(self, fraction: float) -> float:
        """The share of the whole that is this `fraction` of what no other part has claimed."""
        with self._lock:
            share = fraction * self._left
            self._left -= share
        return share

    def part(self, share: float) -> Progress:
        """For a part that is this `share` of the whole."""
        told = 0.0

        def progress(done: float) -> None:
            nonlocal told
            more, told = max(done - told, 0), max(done, told)
            self.advance(share * more)

        return progress


_at_hand: ContextVar[Tally | None] = ContextVar("work", default=None)


@contextmanager
def reporting(progress: Progress | None) -> Iterator[None]:
    """The block is a whole piece of work. With no `progress`, nothing in it is reported."""
    token = _at_hand.set(Tally(progress) if progress else None)
    try:
        yield
    finally:
        _at_hand.reset(token)


def claimed(fraction: float = 1.0) -> Progress:
    """For code that reports by itself on this `fraction` of what is left of the work at hand."""
    work = _at_hand.get() or Tally(None)
    return work.part(work.claim(fraction))


@contextmanager
def stage(fraction: float) -> Iterator[None]:
    with reporting(progress := claimed(fraction)):
        yield
    progress(1)


def in_parts(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    fraction: float = 1.0,
    size: Callable[[Item], float] = lambda _: 1,
) -> list[Result]:
    """As `each`, where the items share this `fraction` of what is left, each by its `size`."""
    whole, total = Tally(claimed(fraction)), sum(map(size, items))

    def run(item: Item) -> Result:
        with reporting(progress := whole.part(size(item) / total)):
            result = function(item)
        progress(1)
        return result

    return each(run, items)


def in_pass(name: str, pieces: Iterable[Array], traces: int) -> Iterator[Array]:
    """The `pieces`, which together have a row for each of so many `traces`."""
    told, done = [watcher(name) for watcher in watchers], 0
    for piece in pieces:
        yield piece
        done += len(piece)
        for progress in told:
            progress(done / traces)

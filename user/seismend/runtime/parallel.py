"""Threads. Work is cut into independent pieces, so no result depends on their number.

Kernels release the GIL and run on plain Python threads. Unlike Numba's own threading layers, these
survive a fork, may be entered from several threads at once, and leave the cores to the other
programs of a flow when they have no work.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from itertools import pairwise
from threading import Condition, Lock, Thread, current_thread, main_thread
from typing import Any, Generic, TypeVar

from seismend.runtime.limits import cores_allowed

Item = TypeVar("Item")
Result = TypeVar("Result")

GRAIN = 400_000  # the least work, in interpolated samples, that is worth waking a thread for
PIECE = 2**18  # samples

_team: ContextVar["_Team | None"] = ContextVar("team", default=None)
_within: ContextVar["_Loop | None"] = ContextVar("loop", default=None)


def thread_count() -> int:
    """The enclosing `use_threads`, else OMP_NUM_THREADS, else the cores allowed."""
    if team := _present_team():
        return team.threads
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return int(asked) if asked.isdecimal() and int(asked) > 0 else cores_allowed()


@contextmanager
def use_threads(count: int | None) -> Iterator[None]:
    """Run the block on `count` threads, which end with it; None keeps the present number."""
    if (present := _present_team()) and count in (None, present.threads):
        yield
        return
    team = _Team(count or thread_count())
    token = _team.set(team)
    interrupted = False
    try:
        yield
    except KeyboardInterrupt:
        interrupted = True
        raise
    finally:
        _team.reset(token)
        team.disband(wait=not interrupted)


def _present_team() -> "_Team | None":
    """A forked child inherits its parent's team, but none of the threads."""
    team = _team.get()
    return team if team and team.process == os.getpid() else None


class once(Generic[Result]):
    """A `cached_property` with a lock for each instance. Python's has one for all, or none."""

    def __init__(self, method: Callable[[Any], Result]) -> None:
        self._method = method

    def __get__(self, instance: Any, owner: object = None) -> Result:
        known, name = vars(instance), self._method.__name__
        with known.setdefault(f"_{name}_lock", Lock()):
            if name not in known:
                known[name] = self._method(instance)
        value: Result = known[name]
        return value


class _Loop:
    """One call of `each`. Its `parent` is the loop whose item made the call."""

    def __init__(self, function: Callable[[Any], Any], items: Sequence[Any]) -> None:
        self.function, self.items, self.parent = function, items, _within.get()
        self.context = copy_context()
        self.results: list[Any] = [None] * len(items)
        self.taken = self.running = 0
        self.failure: BaseException | None = None

    @property
    def lineage(self) -> Iterator["_Loop"]:
        yield self
        yield from self.parent.lineage if self.parent else ()

    @property
    def has_work(self) -> bool:
        return self.taken < len(self.items) and not any(loop.failure for loop in self.lineage)


class _Team:
    """Threads that share the items of loops. One that has none left helps with the loops inside."""

    def __init__(self, threads: int) -> None:
        self.threads, self.process, self._changed = threads, os.getpid(), Condition()
        self._members: list[Thread] = []
        self._disbanded = False
        self._loops: list[_Loop] = []
        self._idle, self._unstarted = 0, threads - 1

    @property
    def free(self) -> int:
        return self._idle + self._unstarted

    def _recruit(self, wanted: int) -> None:
        with suppress(RuntimeError):  # the system allows no more
            for _ in range(min(wanted - self._idle, self._unstarted)):
                self._unstarted -= 1
                member = Thread(target=self._work, name="seismend", daemon=True)
                member.start()
                self._members.append(member)

    def disband(self, wait: bool) -> None:
        """A thread ends after the item that it has, which may take long."""
        if self._members and self.process == os.getpid():
            with self._changed:
                self._disbanded = True
                self._changed.notify_all()
            for member in self._members if wait else ():
                member.join()

    def run(self, loop: _Loop) -> None:
        try:
            with self._changed:
                self._loops.append(loop)
                self._recruit(len(loop.items) - 1)
                self._changed.notify_all()
            self._work(loop)
        except BaseException as interruption:  # other threads stop at their next item
            loop.failure = interruption
        finally:
            with self._changed:
                self._loops = [other for other in self._loops if other is not loop]
        for outer in loop.lineage:
            if outer.failure:
                raise outer.failure

    def _take(self, own: _Loop | None) -> tuple[_Loop, int] | None:
        """The next item of `own` or of a loop inside it; None once `own` is over."""
        with self._changed:
            while (own.running or own.has_work) if own else not self._disbanded:
                for loop in self._loops:
                    if loop.has_work and (own is None or own in loop.lineage):
                        loop.taken, loop.running = loop.taken + 1, loop.running + 1
                        return loop, loop.taken - 1
                self._idle += 1
                try:
                    self._changed.wait()
                finally:
                    self._idle -= 1
        return None

    def _work(self, own: _Loop | None = None) -> None:
        while taken := self._take(own):
            taken[0].context.copy().run(self._do, *taken)
            del taken  # or an idle thread would keep the loop's arrays alive

    def _do(self, loop: _Loop, index: int) -> None:
        _within.set(loop)
        try:
            loop.results[index] = loop.function(loop.items[index])
        except BaseException as error:
            loop.failure = loop.failure or error
            if isinstance(error, KeyboardInterrupt) and current_thread() is main_thread():
                raise
        finally:
            with self._changed:
                loop.running -= 1
                if not (loop.running or loop.has_work):
                    self._changed.notify_all()


def each(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`function` of every item, in order. Calls may be nested; the outermost items go first."""
    if len(items) < 2 or thread_count() < 2:
        return [function(item) for item in items]
    if (team := _present_team()) is None:
        with use_threads(None):
            return each(function, items)
    loop = _Loop(function, items)
    team.run(loop)
    return loop.results


def by_rows(function: Callable[[slice], Result], rows: int, samples: int) -> list[Result]:
    """`function` of runs of `rows` that fit the cache, cut alike for any number of threads."""
    step = max(PIECE // samples, 1)
    return each(function, [slice(first, first + step) for first in range(0, rows, step)])


def split(kernel: Callable[..., object], rows: int, cost: int, *arguments: object) -> None:
    """Call `kernel(first, stop, *arguments)` on ranges that cover `rows`.

    `cost` is the work for one row, in interpolated samples; small jobs stay on this thread.
    """
    pieces = min(rows, rows * cost // GRAIN)
    if pieces < 2 or (pieces := min(pieces, _free_threads())) < 2:
        kernel(0, rows, *arguments)
        return
    edges = [rows * piece // pieces for piece in range(pieces + 1)]
    each(lambda span: kernel(*span, *arguments), list(pairwise(edges)))


def _free_threads() -> int:
    team = _present_team()
    return 1 + team.free if team and _within.get() else thread_count()

"""Threads. Work is cut into independent pieces, so no result depends on their number.

Kernels release the GIL and run on plain Python threads. Unlike Numba's own threading layers,
these survive a fork, may be entered from several threads at once, and do not spin while other
programs of a flow need the cores.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Waking a thread costs about as much as this many interpolated samples.
GRAIN = 200_000

BLAS_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

_limit: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    """The enclosing `use_threads`, else OMP_NUM_THREADS, else the cores allowed."""
    if limit := _limit.get():
        return limit
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def use_threads(count: int | None) -> Iterator[None]:
    """Run the block on `count` threads; None keeps the present number."""
    token = _limit.set(count or thread_count())
    try:
        yield
    finally:
        _limit.reset(token)


def single_threaded_blas() -> AbstractContextManager[object]:
    """BLAS threads would fight ours, and round differently for each count."""
    if all(os.environ.get(name) == "1" for name in BLAS_VARIABLES):
        return nullcontext()
    limit: AbstractContextManager[object] = _blas().limit(limits=1, user_api="blas")
    return limit


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@cache
def _pool(workers: int, process: int) -> ThreadPoolExecutor:
    """A pool for each process, because a forked child inherits no threads."""
    return ThreadPoolExecutor(workers, "seismend")


def each(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`function` of every item, in order. Threads are not nested: the outermost loop gets them."""
    threads = thread_count()
    if min(threads, len(items)) < 2:
        return [function(item) for item in items]
    results: dict[int, Result] = {}
    waiting = iter(range(len(items)))

    def work() -> None:
        with use_threads(1):
            try:
                for index in waiting:
                    results[index] = function(items[index])
            finally:
                for _ in waiting:  # after a fault or Ctrl-C, leave the other threads nothing
                    pass

    pool = _pool(threads - 1, os.getpid())
    helpers = [pool.submit(work) for _ in range(min(threads, len(items)) - 1)]
    try:
        work()
    finally:
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()
    return [results[index] for index in range(len(items))]


def split(kernel: Callable[..., object], rows: int, cost: int, *arguments: object) -> None:
    """Call `kernel(first, stop, *arguments)` on ranges that cover `rows`.

    `cost` is the work for one row, in interpolated samples; small jobs stay on this thread.
    """
    pieces = min(rows, rows * cost // GRAIN)
    if pieces < 2 or (pieces := min(pieces, thread_count())) < 2:
        kernel(0, rows, *arguments)
        return
    edges = [rows * piece // pieces for piece in range(pieces + 1)]
    each(lambda span: kernel(*span, *arguments), list(pairwise(edges)))

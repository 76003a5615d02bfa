"""Keeping BLAS to one thread. More would fight ours, and round differently for each count."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from threading import Event, Lock, Thread, get_ident
from typing import Any

VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class _Keeper(Thread):
    """Holds the limit from the first of some overlapping calls to the last.

    The setting is the whole process's, and threadpoolctl lets only the thread that changed it put
    it back. So no caller can hold it for the others.
    """

    def __init__(self) -> None:
        super().__init__(name="seismend-blas", daemon=True)
        self.holding, self.done = Event(), Event()
        self.limit: Any = None

    def run(self) -> None:
        try:
            with _limit() as self.limit:
                self.holding.set()
                self.done.wait()
        finally:
            self.holding.set()


_lock = Lock()
_callers: list[int] = []  # the thread of each call that is running
_keepers: list[_Keeper] = []


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    if get_ident() in _callers or all(os.environ.get(name) == "1" for name in VARIABLES):
        yield
        return
    with _lock:
        if not _keepers:
            (keeper := _Keeper()).start()
            _keepers.append(keeper)
            keeper.holding.wait()
        _callers.append(get_ident())
    try:
        with _limit():  # for a BLAS with a setting for each thread, or one that this thread has set
            yield
    finally:
        with _lock:
            _callers.remove(get_ident())
            if _keepers and not _callers:
                _keepers[0].done.set()
                _keepers.pop().join()


def _limit() -> Any:
    return _controller(len(sys.modules)).limit(limits=1, user_api="blas")


@lru_cache(1)
def _controller(modules: int) -> Any:
    """Made anew after any import, which may have brought a BLAS of its own."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _forget_other_threads() -> None:
    """A forked child has only the thread that forked, so the others' calls will never end."""
    _callers[:] = [thread for thread in _callers if thread == get_ident()]
    if _keepers and (limit := _keepers.pop().limit) and not _callers:
        with limit:
            pass
    _lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_forget_other_threads
    )

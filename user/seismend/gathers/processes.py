"""Sharing many small, independent jobs among forked processes.

The arrays of a gather or a neighbourhood are small, so threads would spend much of their time
waiting for Python's interpreter lock. Only a program forks, since a caller of the API may hold
anything in its process.
"""

import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from threading import Thread
from typing import Any, TypeVar

from seismend.errors import SeismendError, collected_warnings, warn
from seismend.gathers.progress import reporting
from seismend.runtime import thread_count, use_threads

Result = TypeVar("Result")

FEWEST = 16  # jobs, from which processes gain more time than their start takes

_KILLED = "a worker process was killed, perhaps for want of memory; lower threads= or memory="
_forks_allowed = False
_job: Callable[[int], Any]  # of a forked process


def allow_forks() -> None:
    """For a process that exists to run seismend. Elsewhere than on Linux, a fork is unsafe."""
    global _forks_allowed
    _forks_allowed = sys.platform == "linux"


def in_processes(
    job: Callable[[int], Result], items: Sequence[int], most: int = sys.maxsize
) -> Iterator[Result] | None:
    """`job` of each item in turn; or None, where threads must do. Its side effects are lost.

    At `most` so many processes share the threads.
    """
    workers = min(thread_count(), len(items), most)
    if not _forks_allowed or len(items) < FEWEST or workers < 2:
        return None
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
    from multiprocessing import get_context

    try:
        with ExitStack() as stack:
            given = job, thread_count() // workers
            pool = ProcessPoolExecutor(workers, get_context("fork"), _adopt, given)
            stack.callback(pool.shutdown, wait=False, cancel_futures=True)
            return _relayed(pool.map(_run, items), stack.pop_all())
    except BrokenExecutor:  # before all jobs were handed out
        raise SeismendError(_KILLED) from None
    except (OSError, NotImplementedError):  # the system has no semaphores, or allows no more
        return None


def _relayed(results: Iterator[tuple[Result, list[str]]], stack: ExitStack) -> Iterator[Result]:
    from concurrent.futures import BrokenExecutor

    with stack:
        try:
            for result, warnings in results:
                for text in warnings:
                    warn(text)
                yield result
        except BrokenExecutor:
            raise SeismendError(_KILLED) from None


def _adopt(job: Callable[[int], Any], threads: int) -> None:
    """The process ends silently at any request to stop, and as soon as its parent has ended."""
    from multiprocessing import parent_process

    def on_its_threads(item: int) -> Any:
        with use_threads(threads), reporting(None):
            return job(item)

    def outlive_no_parent() -> None:
        if parent := parent_process():
            parent.join()
        os._exit(1)

    global _job
    _job = on_its_threads
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    Thread(target=outlive_no_parent, daemon=True).start()


def _run(item: int) -> tuple[Any, list[str]]:
    with collected_warnings() as warnings:
        return _job(item), warnings

"""Sharing a kernel's call between threads without the GIL, for jobs of under a millisecond.

Waking a Python thread takes as long as such a job. So after one, helpers watch for the next for a
moment, and give way to any other program that wants their core. The caller does every piece that no
helper has claimed, so it never waits for one to arrive.
"""

import ctypes
import os
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import pairwise
from threading import Lock, Semaphore, Thread
from typing import Any

import numpy as np

from seismend.arrays import Array
from seismend.kernels.atomic import add, call, peek
from seismend.kernels.jit import address_of, kernel

MOST_THREADS = 8
PATIENCE = 4000  # turns for which a helper waits: a millisecond or two
_WORD = 8
# The board's words, a cache line apart: the job's address and number, and counts of threads.
_JOB, _NUMBER, _VISITORS, _AWAKE = 0, 64, 128, 192
# A job starts with the kernel, its counts of phases and pieces, and the pieces that are finished.
_HEAD = 4


def _take_part(job: int, thread: int, give_way: int) -> None:
    """Each piece then has two words: whether it is claimed, and the address of its arguments."""
    phases, pieces, finished = peek(job + _WORD), peek(job + 2 * _WORD), job + 3 * _WORD
    for phase in range(phases):
        for turn in range(pieces):  # its own first, whose data are in its cache
            piece = job + (_HEAD + 2 * (phase * pieces + (thread + turn) % pieces)) * _WORD
            if add(piece, 1) == 0:
                call(peek(job), peek(piece + _WORD))
                add(finished, 1)
        while peek(finished) < (phase + 1) * pieces:
            call(give_way, 0)


@kernel
def _work(board: int, job: int, thread: int, give_way: int) -> None:
    """Thread 0 posts the `job`. Any other helps with those that come while it has patience."""
    seen = idle = 0
    if thread == 0:
        add(board + _JOB, job)
        add(board + _NUMBER, 1)
    while idle < PATIENCE:
        if thread and peek(board + _NUMBER) == seen:
            idle += 1
            call(give_way, 0)
            continue
        seen, idle = peek(board + _NUMBER), 0 if thread else PATIENCE
        add(board + _VISITORS, 1)
        posted = peek(board + _JOB)
        if posted != 0:
            _take_part(posted, thread, give_way)
        add(board + _VISITORS, -1)
    add(board + (_AWAKE if thread else _JOB), -1 if thread else -job)
    while thread == 0 and peek(board + _VISITORS) != 0:  # the job's memory is about to be freed
        call(give_way, 0)


class _Relay:
    def __init__(self, threads: int) -> None:
        self._board, self._helpers = np.zeros(32, np.int64), 0
        self._give_way = ctypes.cast(ctypes.CDLL(None).sched_yield, ctypes.c_void_p).value or 0
        self._bell, self.busy = Semaphore(0), Lock()
        with suppress(RuntimeError):  # the system allows no more
            for thread in range(1, threads):
                Thread(target=self._help, args=(thread,), name="seismend", daemon=True).start()
                self._helpers += 1

    def _help(self, thread: int) -> None:
        while self._bell.acquire():
            _work(address_of(self._board), 0, thread, self._give_way)

    def run(self, job: Array) -> None:
        if self._helpers and not self._board[_AWAKE // _WORD]:
            self._board[_AWAKE // _WORD] = self._helpers
            self._bell.release(self._helpers)
        _work(address_of(self._board), address_of(job), 0, self._give_way)


@cache
def _relay(threads: int, process: int) -> _Relay:
    return _Relay(threads)


@lru_cache(64)
def _spans(starts: tuple[int, ...], pieces: int) -> Array:
    """The first row and the stop of each piece, of shape (phases, pieces, 2)."""
    shares = np.arange(pieces)[:, None] + np.arange(2)
    return np.array([first + (stop - first) * shares // pieces for first, stop in pairwise(starts)])


def share(function: Any, starts: Sequence[int], threads: int, arguments: Sequence[object]) -> None:
    """Call a kernel `function(first, stop, *arguments)` on the rows of each phase in turn."""
    phases, pieces = len(starts) - 1, min(threads, MOST_THREADS)
    relay = _relay(pieces, os.getpid()) if hasattr(os, "sched_yield") else None
    if relay is None or not relay.busy.acquire(blocking=False):
        function(0, starts[-1], *arguments)
        return
    try:
        prepared = function.prepare(0, 0, *arguments)
        words = np.empty((phases, pieces, len(prepared.words) // _WORD), np.int64)
        words[...] = np.frombuffer(prepared.words, np.int64)
        words[..., :2] = _spans(tuple(starts), pieces)
        job = np.zeros(_HEAD + 2 * phases * pieces, np.int64)
        job[:3] = prepared.code.address, phases, pieces
        first = address_of(words)
        job[_HEAD + 1 :: 2] = np.arange(first, first + words.nbytes, words.strides[1])
        relay.run(job)
    finally:
        relay.busy.release()

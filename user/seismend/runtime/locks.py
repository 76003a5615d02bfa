"""Locks between processes. They end with their holder, and a forked child does not inherit them."""

import errno
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class Taken(Exception):
    """Another process holds the lock."""


@contextmanager
def locked(path: Path, patience: float = 0) -> Iterator[bool]:
    """Hold the lock on a file, waiting up to `patience` seconds for it.

    Yields False where the file system has no locks.
    """
    with path.open("ab") as file:
        yield _lock(file.fileno(), time.monotonic() + patience)


def _lock(descriptor: int, deadline: float) -> bool:
    try:
        import fcntl
    except ImportError:
        return False
    while True:
        try:
            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EAGAIN):
                return False
            if time.monotonic() >= deadline:
                raise Taken from None
            time.sleep(0.02)
        else:
            return True

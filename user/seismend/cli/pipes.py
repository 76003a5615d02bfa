"""Letting the first error in a pipe be the only one that is reported.

A program that fails sets the time of its output pipe to a value that no pipe has. The next one
finds its input empty or cut short, sees that mark, and ends without a word.
"""

import os
import stat
from contextlib import suppress

STDIN, STDOUT = 0, 1
_MARK = 1  # seconds after 1970


def is_pipe(descriptor: int) -> bool:
    try:
        return stat.S_ISFIFO(os.fstat(descriptor).st_mode)
    except OSError:
        return False


def pass_on_failure() -> None:
    with suppress(OSError, TypeError):
        if is_pipe(STDOUT):
            os.utime(STDOUT, (_MARK, _MARK))


def writer_failed() -> bool:
    return is_pipe(STDIN) and os.fstat(STDIN).st_mtime == _MARK

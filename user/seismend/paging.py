"""Keeping a survey's tables on disk, as NumPy arrays that are paged in where they are read.

A class that holds arrays with a row for each trace inherits from `Paged`, and is otherwise written
as if they were in memory. `paged` makes one such array that has no owner.

The files have no names, so nothing is left behind however the process ends. A page that was read
counts as the process's memory until `release` gives it back.
"""

import ctypes
import mmap
import os
import tempfile
import weakref
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import IO, Any

import numpy as np

from seismend.arrays import Array

LARGE = 2**18  # bytes; smaller arrays are not worth a file
# Each file takes one of the process's descriptors. It may have so many, and this share of them all.
FILES, SHARE = 256, 0.25
PIECE = 2**15  # rows
ALIGNMENT = 64  # bytes

_MAPS: "weakref.WeakValueDictionary[int, mmap.mmap]" = weakref.WeakValueDictionary()


class Paged:
    """Its large arrays move to disk as they are assigned, and with them those of its dictionaries.

    What moves is a copy, so change an array through its attribute, and not through an earlier name.
    """

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        self._to_disk()

    def __post_init__(self) -> None:
        self._to_disk()  # a frozen dataclass assigns its fields past __setattr__

    def _to_disk(self) -> None:
        _page_out(self, *(x for x in vars(self).values() if isinstance(x, dict)))


def _page_out(*owners: Any) -> None:
    """Move the large arrays of these objects or dictionaries to the temporary folder.

    If it has no room, they stay in memory.
    """
    tables = [x if isinstance(x, dict) else vars(x) for x in owners]
    slots = [(table, key) for table in tables for key, x in table.items() if _is_worth_a_file(x)]
    if not slots or len(_MAPS) >= _most_files():
        return
    with suppress(OSError), tempfile.TemporaryFile() as file:
        spans = written(file, (np.ascontiguousarray(table[key]).data for table, key in slots))
        pages = mapped(file, mmap.ACCESS_WRITE)
        for (table, key), span in zip(slots, spans, strict=True):
            table[key] = np.ndarray(table[key].shape, table[key].dtype, pages, span.start)
    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)  # glibc would keep the room that they took


def paged(array: Array) -> Array:
    """The same for one array, which is returned."""
    _page_out(table := {"": array})
    return table[""]


def release() -> None:
    """Give back the pages that were read. Call it between pieces of work."""
    for reference in _MAPS.valuerefs():
        if (pages := reference()) is not None and hasattr(pages, "madvise"):
            pages.madvise(mmap.MADV_DONTNEED)


def by_pieces(function: Callable[[Array], Array], rows: Array) -> Array:
    """`function(rows)` a piece at a time, so that neither its temporaries nor its pages add up."""
    parts = []
    for some in np.array_split(rows, len(rows) // PIECE + 1):
        release()
        parts.append(function(some))
    return np.concatenate(parts)


def written(file: IO[bytes], buffers: Iterable[memoryview]) -> list[slice]:
    """Where in the `file` each of the `buffers` has gone."""
    spans = []
    for buffer in buffers:
        file.write(bytes(-file.tell() % ALIGNMENT))
        spans.append(slice(file.tell(), file.tell() + buffer.nbytes))
        file.write(buffer)
        release()
    file.flush()
    return spans


def mapped(file: IO[bytes], access: int = mmap.ACCESS_READ) -> mmap.mmap:
    """All of a `file`, as pages that `release` gives back."""
    pages = mmap.mmap(file.fileno(), 0, access=access)
    _MAPS[id(pages)] = pages
    return pages


def _most_files() -> float:
    with suppress(AttributeError, ValueError):  # Windows has no such limit to ask for
        if (allowed := os.sysconf("SC_OPEN_MAX")) > 0:
            return min(FILES, SHARE * allowed)
    return FILES


def _is_worth_a_file(value: object) -> bool:
    if not isinstance(value, np.ndarray) or value.nbytes < LARGE:
        return False
    while isinstance(value, np.ndarray | memoryview):
        value = value.base if isinstance(value, np.ndarray) else value.obj
    return not isinstance(value, mmap.mmap)

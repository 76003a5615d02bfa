"""Handing a step to the workers through a file, whose tables they map and so share.

A step may be any object, such as a result on its way back.
"""

import hashlib
import mmap
import pickle
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from seismend import paging
from seismend.errors import SeismendError

PIECE = 2**24  # bytes that are hashed at once


@dataclass(frozen=True)
class SharedStep:
    """The file at `path` has a step's large arrays and then its pickle, in these `spans`.

    It has `digests` of the arrays and of the pickle.
    """

    path: Path
    spans: tuple[tuple[int, int], ...]
    digests: tuple[str, str]

    @classmethod
    def of(cls, step: object, path: Path) -> "SharedStep":
        import cloudpickle  # it comes with Dask, and takes the functions that make headers

        tables: list[memoryview] = []

        def is_pickled(buffer: pickle.PickleBuffer) -> bool:
            if is_large := buffer.raw().nbytes >= paging.LARGE:
                tables.append(buffer.raw())
            return not is_large

        content = cloudpickle.dumps(step, 5, buffer_callback=is_pickled)
        path.unlink(missing_ok=True)  # a worker may still map the file of an earlier attempt
        with path.open("w+b") as file:
            spans = paging.written(file, [*tables, memoryview(content)])
            digests = _digest(paging.mapped(file), spans[-1].start), _digest(content, len(content))
        return cls(path, tuple((x.start, x.stop) for x in spans), digests)


@lru_cache(1)
def loaded(published: SharedStep, with_tables: bool = True) -> Any:
    """Unpickling runs code, so the file must be the one that was written.

    Checking it `with_tables` takes a pass over all of it.
    """
    with published.path.open("rb") as file:
        pages = paging.mapped(file)
    *tables, last = (slice(*x) for x in published.spans)
    content, (of_tables, of_pickle) = pages[last], published.digests
    if _digest(content, len(content)) != of_pickle or (
        with_tables and _digest(pages, last.start) != of_tables
    ):
        raise SeismendError(f"{published.path} was changed during the run; start again")
    return pickle.loads(content, buffers=[memoryview(pages)[x] for x in tables])


def _digest(pages: mmap.mmap | bytes, size: int) -> str:
    """Of the first `size` bytes."""
    digest = hashlib.sha256()
    for first in range(0, size, PIECE):
        digest.update(pages[first : min(first + PIECE, size)])
        paging.release()
    return digest.hexdigest()

"""Handing a step to the workers through a file, whose tables they map and so share."""

import hashlib
import mmap
import pickle
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from seismend import paging
from seismend.auto.executor import Step
from seismend.errors import SeismendError

PIECE = 2**24  # bytes that are hashed at once


@dataclass(frozen=True)
class SharedStep:
    """The file at `path` has a step's large arrays and then its pickle, in these `spans`."""

    path: Path
    spans: tuple[tuple[int, int], ...]
    digest: str

    @classmethod
    def of(cls, step: Step, path: Path) -> "SharedStep":
        tables: list[memoryview] = []

        def is_pickled(buffer: pickle.PickleBuffer) -> bool:
            if is_large := buffer.raw().nbytes >= paging.LARGE:
                tables.append(buffer.raw())
            return not is_large

        content = pickle.dumps(step, 5, buffer_callback=is_pickled)
        with path.open("w+b") as file:
            spans = paging.written(file, [*tables, memoryview(content)])
            digest = _digest(paging.mapped(file), spans[-1].start, content)
        return cls(path, tuple((x.start, x.stop) for x in spans), digest)


@lru_cache(1)
def loaded(published: SharedStep) -> Step:
    """Unpickling runs code, so the file must be the one that the program wrote."""
    with published.path.open("rb") as file:
        pages = paging.mapped(file)
    *tables, last = (slice(*x) for x in published.spans)
    if _digest(pages, last.start, content := pages[last]) != published.digest:
        raise SeismendError(f"{published.path} was changed during the run; start again")
    step: Step = pickle.loads(content, buffers=[memoryview(pages)[x] for x in tables])
    return step


def _digest(pages: mmap.mmap, size: int, content: bytes) -> str:
    """Of the pickle's `content`, and the `size` bytes of tables before it."""
    digest = hashlib.sha256(content)
    for first in range(0, size, PIECE):
        digest.update(pages[first : min(first + PIECE, size)])
        paging.release()
    return digest.hexdigest()

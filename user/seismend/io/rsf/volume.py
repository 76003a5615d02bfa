"""Samples in a file, read a box at a time. A memory map would count against the memory used."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError
from seismend.io.rsf.reader import Source

PIECE = 2**21  # samples read at once


@dataclass(frozen=True)
class Volume:
    """`written` is when a user's file was last changed, so that a later change is noticed."""

    path: Path
    offset: int
    dtype: str
    shape: tuple[int, ...]
    written: int | None = None

    @classmethod
    def of(
        cls, source: Source, shape: tuple[int, ...], spool: Path, look: Callable[[Array], None]
    ) -> "Volume":
        """Show every trace to `look` once. A pipe or text is copied to `spool` on the way."""
        if (place := source.place()) is not None:
            written = place[0].stat().st_mtime_ns
            for traces in source.traces(PIECE):
                look(traces)
            return cls(*place, source.dtype.str, shape, written)
        with spool.open("wb") as copy:
            for traces in source.traces(PIECE):
                look(traces)
                copy.write(traces.data)
        return cls(spool, 0, source.dtype.newbyteorder("=").str, shape)

    def read(self, box: tuple[slice, ...]) -> Array:
        """Axes that `box` does not reach are read whole."""
        parts = zip((*box, *[slice(None)] * len(self.shape)), self.shape, strict=False)
        box = tuple(slice(*part.indices(n)[:2]) for part, n in parts)
        result = np.empty([part.stop - part.start for part in box], self.dtype)
        # From the last axis that is cut, the box is contiguous in the file.
        cut = max((i for i, n in enumerate(self.shape) if result.shape[i] < n), default=0)
        strides = [math.prod(self.shape[i + 1 :]) * result.itemsize for i in range(cut + 1)]
        corner = self.offset + sum(
            part.start * stride for part, stride in zip(box, strides, strict=False)
        )
        with self.path.open("rb", buffering=0) as stream:
            for index in np.ndindex(result.shape[:cut]):
                stream.seek(
                    corner + sum(i * stride for i, stride in zip(index, strides, strict=False))
                )
                run = result[index].reshape(-1).view(np.uint8).data
                while len(run):
                    if not (count := stream.readinto(run)):
                        raise SeismendError(f"{self.path} shrank during the run; start again")
                    run = run[count:]
            if self.written not in (None, os.fstat(stream.fileno()).st_mtime_ns):
                raise SeismendError(f"{self.path} was changed during the run; start again")
        return result.astype(result.dtype.newbyteorder("="), copy=False)

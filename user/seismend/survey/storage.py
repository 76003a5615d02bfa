"""Where a survey's run reads its traces, and where it keeps its blocks."""

import hashlib
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.executor import Executor
from seismend.errors import SeismendError
from seismend.paging import Paged
from seismend.segy.files import Traces, chunks, samples_of
from seismend.segy.table import TraceTable
from seismend.segy.timing import Timing
from seismend.streaming import checkpoint
from seismend.streaming.store import Store
from seismend.streaming.stored_executor import StoredExecutor

FORMAT = 2  # of a survey's checkpoint


@dataclass(frozen=True)
class Reader(Paged):
    """Gives some of the traces with these `numbers` and `starts`, on one time axis."""

    traces: Traces
    timing: Timing
    numbers: Array
    starts: Array

    def __call__(self, rows: Array) -> Floats:
        return self.timing.aligned(samples_of(self.traces, self.numbers[rows]), self.starts[rows])


class Scratch:
    """Makes folders that are removed when it is, if the caller has no better way."""

    def __init__(self) -> None:
        self._folders: list[tempfile.TemporaryDirectory[str]] = []

    def __call__(self) -> Path:
        self._folders.append(
            tempfile.TemporaryDirectory(prefix="seismend", ignore_cleanup_errors=True)
        )
        return Path(self._folders[-1].name)

    def __del__(self) -> None:
        for folder in self._folders:
            folder.cleanup()


@contextmanager
def executor_for(
    given: Mapping[str, Any],
    table: TraceTable,
    inputs: Mapping[str, Array],
    fits: bool,
    scratch: Callable[[], Path],
) -> Iterator[Executor]:
    """`given` has the arguments of `Survey.mend`. A checkpoint must be of the same `inputs`."""
    if given["workers"] and given["scheduler"] != "local":
        raise SeismendError("workers= is for scheduler=local; give that too, or drop it")
    if fits and not (given["checkpoint"] or given["scheduler"]):
        yield Executor()
        return
    with ExitStack() as stack:
        if given["checkpoint"]:
            settings = {f"{key}=": given[key] for key in ("effort", "trid", "error")}
            settings |= {f"{key}=": given[key] for key in ("denoise",) if given[key]}
            settings["program"] = "sfmendsurvey"
            store = stack.enter_context(
                checkpoint.opened(Path(given["checkpoint"]).resolve(), settings)
            )
            made_from = settings | {"data": f"{table.checksum} {Timing.of(table).axis}"}
            checkpoint.discard_older(store, FORMAT, made_from)
            digests = {name: _digest([x]) for name, x in inputs.items()}
            digests["samples"] = _digest(samples_of(table.traces, x) for x in chunks(table.traces))
            checkpoint.claim(store, made_from | digests, {}, FORMAT)
        else:
            store = Store(folder := scratch().resolve(), folder, durable=False)
        cluster = given["scheduler"], given["workers"], given["threads"]
        yield stack.enter_context(
            StoredExecutor(store, *cluster, () if given["error"] else ("error",))
        )


def _digest(arrays: Any) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()

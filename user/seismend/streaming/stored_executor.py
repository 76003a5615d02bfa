"""Running blocks here or on Dask, with their results on disk. A checkpoint's are not run again."""

import io
import time
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from seismend.arrays import Array
from seismend.auto.executor import Executor, Results, Step
from seismend.errors import SeismendError, notify, warn
from seismend.gathers.progress import Progress, claimed, reporting
from seismend.paging import release
from seismend.runtime import single_threaded_blas, thread_count, use_threads
from seismend.streaming.shared_step import SharedStep, loaded
from seismend.streaming.store import Finished, Store

PATIENCE, LONG = 10, 60  # seconds: after which the rest is foretold, if it is longer than this


class Forecast:
    """Says once, when enough of `total` blocks of `what` are finished, how long the rest take."""

    def __init__(self, what: str, total: int) -> None:
        self._what, self._total = what, total
        self._began, self._done, self._said = time.monotonic(), 0, False

    def count(self) -> float:
        """One more is finished. Returns the share that is."""
        self._done += 1
        spent, share = time.monotonic() - self._began, self._done / self._total
        # Blocks that run side by side finish together, so the first few say little.
        if not self._said and spent > (PATIENCE if self._done > 3 else LONG):
            self._said = True
            if (left := spent / share - spent) > LONG:
                notify(f"{self._what} will take about {left / 60:.0f} min more")
        return share


class StoredExecutor(Executor, ExitStack):
    """With a `scheduler`, a block has so many `threads`. The `dropped` arrays are not kept."""

    def __init__(
        self,
        store: Store,
        scheduler: str | None,
        workers: int | None,
        threads: int | None = None,
        dropped: Sequence[str] = (),
    ) -> None:
        super().__init__()
        self._store, self._scheduler, self._workers = store, scheduler, workers
        self._threads, self._dropped, self._first = threads, dropped, 0

    @cached_property
    def _client(self) -> Any:
        from seismend.streaming.cluster import connected

        return self.enter_context(connected(str(self._scheduler), self._workers or thread_count()))

    def finish(
        self,
        what: str,
        files: Mapping[int, Mapping[str, int | None]],
        here: Callable[[int, Callable[[float], None]], Finished],
        sent: Callable[[int], Any],
        progress: Progress,
    ) -> None:
        """See to it that the store has each block's `files`: made `here`, or by the work `sent`."""
        store = self._store
        waiting = [index for index, sizes in files.items() if not store.whole(index, sizes)]
        if damaged := sum(map(store.begun, waiting)):
            warn(f"{damaged} blocks of the checkpoint are damaged, and are done again")
        if len(waiting) < len(files):
            notify(
                f"resuming: {len(files) - len(waiting)} of {len(files)} blocks are finished, of"
                f" {what}"
            )
        forecast = Forecast(what, len(waiting))

        def keep(index: int, finished: Finished) -> None:
            store.save(index, finished)
            progress(forecast.count())

        if self._scheduler and waiting:
            from seismend.streaming.dispatch import Dispatcher

            Dispatcher(self._client, sent, ours=self._scheduler == "local").run(waiting, keep)
            return

        def within(done: int, share: float) -> None:
            progress((done + share) / len(waiting))

        for done, index in enumerate(waiting):
            keep(index, here(index, partial(within, done)))

    def map(self, what: str, step: Step, blocks: Sequence[Array]) -> Results:
        first, store, files = self._first, self._store, dict[int, dict[str, None]]()
        self._first += len(blocks)
        for index, rows in enumerate(blocks, first):
            files[index] = {}
            with suppress(OSError, ValueError, KeyError, TypeError):
                # Another machine or release may cut the work otherwise. Its block is done again.
                if (facts := store.facts(index)).get("rows") != _mark(rows):
                    (store.folder / f"{index}.json").unlink()
                files[index] = {x: None for x in facts["checksums"] if x.endswith(".npy")}

        @lru_cache
        def published() -> SharedStep:
            return SharedStep.of(step, store.scratch / f"{what}.step")

        def here(index: int, progress: Progress) -> Finished:
            with reporting(progress):
                return _finished(step, blocks[index - first], index, self._dropped)

        self.finish(
            what,
            files,
            here,
            lambda index: _StepOnBlock(
                published(), blocks[index - first], self._dropped, self._threads or 1
            ),
            claimed(),
        )
        return Results(_Stored(store.folder, first), len(blocks))


def _mark(rows: Array) -> int:
    return zlib.crc32(rows.astype("<i8").data)


def _finished(step: Step, rows: Array, index: int, dropped: Sequence[str]) -> Finished:
    release()
    files = {}
    for name, array in step(rows).items():
        if name not in dropped:
            np.save(content := io.BytesIO(), array)
            files[f"{index}.{name}.npy"] = content.getvalue()
    return Finished(files, {"rows": _mark(rows)})


@dataclass(frozen=True)
class _Stored:
    folder: Path
    first: int

    def __call__(self, index: int, name: str) -> Array:
        return np.asarray(np.load(self.folder / f"{self.first + index}.{name}.npy", "r"))


@dataclass(frozen=True)
class _StepOnBlock:
    """All blocks share one step, which a worker reads once from a file."""

    step: SharedStep
    rows: Array
    dropped: Sequence[str]
    threads: int

    @property
    def files(self) -> list[Path]:
        return [self.step.path]

    def __call__(self, index: int) -> Finished:
        with use_threads(self.threads), single_threaded_blas():
            try:
                return _finished(loaded(self.step), self.rows, index, self.dropped)
            except FileNotFoundError as error:
                raise SeismendError(
                    f"a worker cannot find {error.filename}; put it on storage that all workers"
                    " share"
                ) from None

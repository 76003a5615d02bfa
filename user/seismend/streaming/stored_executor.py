"""Running blocks here or on Dask, with their results on disk. A checkpoint's are not run again."""

import io
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from seismend.arrays import Array
from seismend.auto.executor import Executor, Results, Step
from seismend.errors import notify, warn
from seismend.gathers.processes import in_processes
from seismend.gathers.progress import Progress, claimed, reporting
from seismend.paging import release
from seismend.runtime import single_threaded_blas, thread_count, use_threads
from seismend.streaming.forecast import Forecast
from seismend.streaming.shared_step import SharedStep, loaded
from seismend.streaming.store import Finished, Store

if TYPE_CHECKING:
    from seismend.streaming.planner import HandOut


class StoredExecutor(Executor, ExitStack):
    """`finish` runs its blocks on the `scheduler`, and `map` has them run by `hand_out`.

    A block then has so many `threads`. With no `hand_out`, up to so many `processes` take a block
    each. The `dropped` arrays are not kept.
    """

    def __init__(
        self,
        store: Store,
        scheduler: str | None = None,
        workers: int | None = None,
        threads: int | None = None,
        dropped: Sequence[str] = (),
        hand_out: "HandOut | None" = None,
        processes: int = 1,
    ) -> None:
        super().__init__()
        self._store, self._scheduler, self._workers = store, scheduler, workers
        self._threads, self._dropped, self._first = threads, dropped, 0
        self._hand_out, self._processes = hand_out, processes

    @cached_property
    def _client(self) -> Any:
        from seismend.streaming.cluster import connected

        return self.enter_context(connected(str(self._scheduler), self._workers or thread_count()))

    def finish(
        self,
        what: str,
        files: Mapping[int, Mapping[str, int | None]],
        here: Callable[[int, Callable[[float], None]], Finished],
        sent: Callable[[int], Any] | None,
        progress: Progress,
    ) -> None:
        """See to it that the store has each block's `files`: made `here`, or by the work `sent`."""
        waiting = self._waiting(what, files)
        forecast = Forecast(what, len(waiting))

        def keep(index: int, finished: Finished) -> None:
            self._store.save(index, finished)
            progress(forecast.count())

        if self._scheduler and sent and waiting:
            from seismend.streaming.dispatch import Dispatcher

            Dispatcher(self._client, ours=self._scheduler == "local").run(sent, waiting, keep)
            return

        def stored(index: int) -> None:
            self._store.save(index, here(index, lambda _: None))

        if (forked := in_processes(stored, waiting, self._processes)) is not None:
            for _ in forked:
                progress(forecast.count())
            return

        def within(done: int, share: float) -> None:
            progress((done + share) / len(waiting))

        for done, index in enumerate(waiting):
            keep(index, here(index, partial(within, done)))

    def _waiting(self, what: str, files: Mapping[int, Mapping[str, int | None]]) -> list[int]:
        waiting = [index for index, sizes in files.items() if not self._store.whole(index, sizes)]
        if damaged := sum(map(self._store.begun, waiting)):
            warn(f"{damaged} blocks of the checkpoint are damaged, and are done again")
        if len(waiting) < len(files):
            notify(
                f"resuming: {len(files) - len(waiting)} of {len(files)} blocks are finished, of"
                f" {what}"
            )
        return waiting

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

        def here(index: int, progress: Progress) -> Finished:
            with reporting(progress):
                return _finished(step, blocks[index - first], index, self._dropped)

        if not self._hand_out:
            self.finish(what, files, here, None, claimed())
        elif waiting := self._waiting(what, files):
            from seismend.streaming.dispatch import wait_for

            bounds = np.cumsum([0, *map(len, blocks)])
            path = store.scratch / f"{what}.step"
            shared = SharedStep.of((step, np.concatenate(blocks), bounds), path)
            job = _StepOnBlock(shared, first, store, self._dropped, self._threads or 1)
            self._hand_out(what, job, waiting, claimed())
            wait_for([store.folder / f"{index}.json" for index in waiting])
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
    """A worker maps the step and all blocks' rows from one file, and stores its own results."""

    shared: SharedStep
    first: int
    store: Store
    dropped: Sequence[str]
    threads: int

    @property
    def files(self) -> list[Path]:
        return [self.shared.path]

    def __call__(self, index: int) -> Finished:
        step, rows, bounds = loaded(self.shared)
        rows = rows[slice(*bounds[index - self.first :][:2])].copy()
        with use_threads(self.threads), single_threaded_blas():
            self.store.save(index, _finished(step, rows, index, self.dropped))
        return Finished({}, {})

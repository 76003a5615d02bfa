"""Getting a run's tasks done, here or on a cluster, but for those that a checkpoint has."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from seismend.cli.job import Job
from seismend.cli.progress import Bar, Forecast
from seismend.errors import warn
from seismend.runtime import thread_count
from seismend.streaming.store import Finished, Store
from seismend.streaming.survey_tasks import Task


class Finisher:
    def __init__(self, job: Job, store: Store) -> None:
        self._job, self._store = job, store

    @cached_property
    def _client(self) -> Any:
        from seismend.streaming.cluster import connected

        job = self._job
        return job.enter_context(connected(job["scheduler"], job["workers"] or thread_count()))

    def __call__(
        self, what: str, sizes: Mapping[int, Mapping[str, int | None]], task: Callable[[int], Task]
    ) -> None:
        job, store = self._job, self._store
        waiting = [index for index, files in sizes.items() if not store.whole(index, files)]
        if damaged := sum(map(store.begun, waiting)):
            warn(f"{damaged} blocks of the checkpoint are damaged, and are done again")
        if len(waiting) < len(sizes):
            job.say(
                f"resuming: {len(sizes) - len(waiting)} of {len(sizes)} blocks of {what} are"
                f" finished"
            )
        forecast = Forecast(job, what, len(waiting))

        def keep(index: int, finished: Finished) -> None:
            store.save(index, finished)
            bar.show(forecast.count())

        with Bar(job) as bar:
            if job["scheduler"] and waiting:
                from seismend.streaming.dispatch import Dispatcher

                # Dask gives each of a worker's threads a block, so a block gets one unless asked.
                alone = lambda index: replace(task(index), threads=job["threads"] or 1)  # noqa: E731
                Dispatcher(self._client, alone, ours=job["scheduler"] == "local").run(waiting, keep)
            else:
                for index in waiting:
                    keep(index, task(index)(index))

"""A survey's run on Dask: one worker plans it, and all edit, predict and write their own parts.

The program holds no table of the targets. It gets the result as a file that it maps, and reads only
what it is asked for.
"""

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seismend.errors import collected_warnings, notify
from seismend.gathers.progress import claimed, watchers
from seismend.runtime import single_threaded_blas, thread_count, use_threads
from seismend.segy.segy_writer import Writer
from seismend.streaming.cluster import connected
from seismend.streaming.dispatch import Dispatcher
from seismend.streaming.planner import Planner, Planning
from seismend.streaming.shared_step import SharedStep, loaded
from seismend.streaming.store import Finished, Store
from seismend.survey.request import FILES, Size, plan_files
from seismend.survey.survey_plan import SurveyPlan

if TYPE_CHECKING:
    from seismend.survey.mended import MendedSurvey

PART = 2**26  # bytes of the output that a worker writes at a time; smaller parts take more calls


class OnWorkers(ExitStack):
    """`plan` makes the run's `SurveyPlan`, on a worker. Its blocks go in the `stores`, by group."""

    def __init__(
        self,
        plan: Callable[[dict[str, Any]], SurveyPlan],
        given: dict[str, Any],
        stores: list[Store],
    ) -> None:
        super().__init__()
        scheduler, workers = str(given["scheduler"]), given["workers"] or thread_count()
        is_ours = scheduler == "local"
        with ExitStack() as stack:
            client = stack.enter_context(connected(scheduler, workers))
            self._dispatcher = Dispatcher(client, is_ours)
            work = partial(_planned, plan, _anywhere(given), stores)
            shared = SharedStep.of(work, stores[0].scratch / "planning.step")
            # Our own workers are idle meanwhile, so the one that plans may use their cores.
            threads = given["threads"] or (workers if is_ours else 1)
            self._planner = Planner(self._dispatcher, shared, threads)
            stack.callback(self._planner.close)
            self.size: Size = self._planner.until(Size)
            self.push(stack.pop_all())

    def mend(self) -> "MendedSurvey":
        self._result: SharedStep = self._planner.until(SharedStep, progress := claimed())
        self._planner.close()
        progress(1)
        result: MendedSurvey = loaded.__wrapped__(self._result, with_tables=False)
        return result

    def write(self, count: int, file: Writer) -> None:
        """Have the workers put all `count` traces of the result into a `file` that has a name."""
        size = max(PART // file.stride, 1)
        job = _Writing(self._result, Path(file.name), os.stat(file.name).st_ino, size, file.form)
        told, done, unseen = [watcher("writing") for watcher in watchers], [], []

        def keep(index: int, finished: Finished) -> None:
            done.append(index)
            if finished.facts:
                file.absorb(finished.facts)
            else:
                unseen.append(index)
            for progress in told:
                progress(min(len(done) * size / count, 1))

        self._dispatcher.run(lambda _: job, range(-(-count // size)), keep)
        if unseen:
            notify("some workers cannot write beside to=, so the program writes their parts itself")
        for index in unseen:
            job.write(index, file)
        file.go_to(count)


def _anywhere(given: dict[str, Any]) -> dict[str, Any]:
    """With names of files that hold in a worker's folder too."""
    found = {key: x for key, x in given.items() if key not in ("self", "progress")}
    for key in FILES:
        if isinstance(name := given[key], str | os.PathLike) and os.path.isfile(name):
            is_word = key == "statics" and name in ("auto", "header", "none", "su")
            found[key] = name if is_word else os.path.abspath(name)
    if given["checkpoint"]:
        found["checkpoint"] = os.path.abspath(given["checkpoint"])
    return found | {"at": [*map(os.path.abspath, plan_files(given["at"]))] or given["at"]}


def _planned(
    make: Callable[[dict[str, Any]], SurveyPlan],
    given: dict[str, Any],
    stores: list[Store],
    planning: Planning,
) -> SharedStep:
    plan = make(given)
    planning.tell(plan.size)
    result = plan.mend(stores, planning.hand_out)
    return SharedStep.of(result, stores[0].scratch / "result.step")


@dataclass(frozen=True)
class _Writing:
    """Parts of `size` traces go into the file at `path`, if that is the one with this `inode`."""

    result: SharedStep
    path: Path
    inode: int
    size: int
    form: tuple[bool, int]

    @property
    def files(self) -> list[Path]:
        return [self.result.path]

    def __call__(self, index: int) -> Finished:
        try:  # not for reading too, or NFS may write back whole pages, with another part's bytes
            file = os.fdopen(os.open(self.path, os.O_WRONLY), "wb")
        except OSError:
            return Finished({}, {})
        with file, collected_warnings(), use_threads(1), single_threaded_blas():
            if os.fstat(file.fileno()).st_ino != self.inode:
                return Finished({}, {})
            table, (su, code) = loaded(self.result)._table, self.form
            self.write(index, writer := Writer(file, su, table, table.length, table.interval, code))
        return Finished({}, writer.seen)

    def write(self, index: int, writer: Writer) -> None:
        writer.go_to(first := index * self.size)
        for piece in loaded(self.result)._output.part(first, first + self.size, self.form[0]):
            writer.append(*piece)

"""Handing blocks to Dask workers that are fit for them, and taking their results back.

Each block goes to a named worker, so one that joins late gets none before it has been checked.
The results of gathers come back through Dask and are stored by the program itself. Those of a
survey are too many for that, so each worker stores its own.
"""

import os
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from seismend import __version__
from seismend.errors import SeismendError, notify, warn
from seismend.installation import source_digest
from seismend.runtime import keep_freed_arrays
from seismend.streaming.store import Finished

ATTEMPTS = 3  # of one block
ROLL_CALL = 0.5  # seconds between looks at which workers there are
QUIET_WAIT = 2.0  # seconds without workers before we say so
FILE_PATIENCE = 60  # seconds for which NFS may go on saying that a new file is not there


class WorkerJob(Protocol):
    """What a worker is sent. It reads these `files`, and returns the result of a block."""

    @property
    def files(self) -> list[Path]: ...

    def __call__(self, index: int) -> Finished: ...


def identity() -> tuple[str, str]:
    """Run on the scheduler and on each worker."""
    return __version__, source_digest()


def fill_on_worker(work: WorkerJob, index: int, expected: tuple[str, str]) -> Finished:
    if identity() != expected:  # it was started again at the address of one that was checked
        raise SeismendError("a Dask worker changed its seismend during the run; install this one")
    wait_for(work.files)
    try:
        return work(index)
    except FileNotFoundError as error:
        raise lacked(error) from None


def lacked(error: FileNotFoundError) -> SeismendError:
    return SeismendError(
        f"a worker cannot find {error.filename}; put it on storage that all workers share"
    )


def wait_for(files: Sequence[Path]) -> None:
    """For those that another machine has just made."""
    deadline = time.monotonic() + FILE_PATIENCE
    for path in files:
        while not path.exists():
            if time.monotonic() > deadline:
                raise SeismendError(
                    f"a worker cannot find {path}; put the input, DATAPATH and checkpoint= on"
                    " storage that all workers share"
                )
            time.sleep(0.5)
            for folder in path.parents:  # listing a folder makes NFS look again
                with suppress(OSError):
                    os.listdir(folder)


def _complaint(answer: object) -> str | None:
    """What is wrong with a process that gave this answer for its `identity`."""
    if answer == identity():
        return None
    if "No module named 'seismend'" in str(answer):  # Dask may pass on only an error's text
        return "has no seismend"
    if isinstance(answer, tuple):
        version = answer[0] if answer[0] != __version__ else f"{answer[0]} from other source"
        return f"has seismend {version}"
    return f"has another version of seismend, or a broken one ({answer})"


@dataclass(frozen=True)
class _Task:
    index: int
    worker: str
    future: Any


class Dispatcher:
    """Workers are `ours` to tune if they were started for this run."""

    def __init__(self, client: Any, ours: bool) -> None:
        self._client, self._ours = client, ours
        self._work: Callable[[int], WorkerJob]
        self._what: str | None = None  # that a single job is called
        self._preferred: str | None = None  # the worker for it; and then the one that did it
        self._last_call: float | None = None
        self._address = client.scheduler.address
        self._threads: dict[str, int] = {}  # of each fit worker that is there
        self._complaints: dict[str, str | None] = {}  # of each worker that has answered
        self._running: list[_Task] = []
        self._waiting: deque[int] = deque()
        self._failed_on: dict[int, list[str]] = {}
        self._empty_since: float | None = None

    def one(self, what: str, job: WorkerJob, worker: str | None) -> tuple[Finished, str | None]:
        """On that `worker` if it is still there. Also returns the worker that did it."""
        found: dict[int, Finished] = {}
        self._what, self._preferred = what, worker
        self.run(lambda _: job, [0], found.__setitem__)
        worker, self._what, self._preferred = self._preferred, None, None
        return found[0], worker

    def on_every_worker(self, function: Callable[..., None], *arguments: object) -> None:
        """For tidying up, which may fail."""
        if self._threads and self._client.status == "running":
            with suppress(Exception):
                self._client.run(function, *arguments, workers=[*self._threads], on_error="ignore")

    def run(
        self,
        work: Callable[[int], WorkerJob],
        indices: Sequence[int],
        keep: Callable[[int, Finished], None],
    ) -> None:
        """`work` gives each block's."""
        import distributed

        if self._last_call is None:
            self._check_scheduler()
        self._work, self._failed_on = work, {}
        self._waiting.extend(indices)
        while self._waiting or self._running:
            if self._last_call is None or time.monotonic() - self._last_call >= ROLL_CALL:
                self._call_the_roll()
                self._last_call = time.monotonic()
            with self._scheduler():
                self._hand_out()
                if not self._running:
                    time.sleep(ROLL_CALL)
                    continue
                futures = [task.future for task in self._running]
                with suppress(TimeoutError, distributed.TimeoutError, distributed.CancelledError):
                    distributed.wait(futures, ROLL_CALL, "FIRST_COMPLETED")
            for task in [task for task in self._running if task.future.done()]:
                if (finished := self._result(task)) is not None:
                    keep(task.index, finished)

    @contextmanager
    def _scheduler(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise SeismendError(
                    f"lost the Dask scheduler at {self._address}; start it again, and run the same"
                    " command: with checkpoint=, the finished blocks are kept"
                ) from None
            raise

    def _check_scheduler(self) -> None:
        answer: object
        try:
            answer = self._client.run_on_scheduler(identity)
        except Exception as error:
            answer = error
        with self._scheduler():
            self._client.nthreads()
        if complaint := _complaint(answer):
            raise SeismendError(
                f"the Dask scheduler at {self._address} {complaint};"
                f" install this seismend ({__version__}) there, and start it again"
            )

    def _call_the_roll(self) -> None:
        with self._scheduler():
            present = self._client.nthreads()
            self._complaints = {x: said for x, said in self._complaints.items() if x in present}
            answers = self._ask([x for x in present if x not in self._complaints])
        fresh = {worker: _complaint(answer) for worker, answer in answers.items()}
        self._complaints |= fresh
        self._threads = {x: present[x] for x, said in self._complaints.items() if said is None}
        for task in [task for task in self._running if task.worker not in present]:
            self._again(task, "its worker died; if each does, lower memory= to fit them")
        unfit = {worker: said for worker, said in self._complaints.items() if said}
        if unfit and not self._threads and len(self._complaints) == len(present):
            raise SeismendError(self._describe(unfit, f"install this seismend ({__version__})"))
        if unfit := {worker: said for worker, said in fresh.items() if said}:
            warn(self._describe(unfit, f"only those with this seismend ({__version__}) get work"))
        self._say_if_waiting()

    def _ask(self, workers: list[str]) -> dict[str, object]:
        """One that cannot be reached is asked again at the next roll call."""
        answers = self._client.run(identity, workers=workers, on_error="return") if workers else {}
        if workers and self._ours:  # Dask starts its workers with the opposite setting
            self._client.run(keep_freed_arrays, workers=workers, on_error="ignore")
        return {worker: x for worker, x in answers.items() if not isinstance(x, OSError)}

    def _describe(self, unfit: dict[str, str], advice: str) -> str:
        worker, complaint = next(iter(unfit.items()))
        others = f", and {len(unfit) - 1} more are unfit too" * (len(unfit) > 1)
        return f"the Dask worker {worker} {complaint}{others}; {advice}"

    def _say_if_waiting(self) -> None:
        if self._threads:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
        elif time.monotonic() - self._empty_since > QUIET_WAIT:
            notify(f"waiting for workers: the Dask scheduler at {self._address} has none")
            self._empty_since = float("inf")

    def _hand_out(self) -> None:
        busy = Counter(task.worker for task in self._running)
        while self._waiting:
            index = self._waiting[0]
            failed_on = self._failed_on.get(index, [])
            untried = [worker for worker in self._threads if worker not in failed_on]
            # A block that has failed goes to another worker, and queues there if need be.
            free = [x for x in untried or self._threads if failed_on or busy[x] < self._threads[x]]
            if not free:
                return
            worker = min(free, key=lambda x: (x != self._preferred, busy[x] / self._threads[x]))
            self._preferred = worker if self._what else None
            future = self._client.submit(
                fill_on_worker, self._work(index), index, identity(), workers=[worker], pure=False
            )
            self._running.append(_Task(self._waiting.popleft(), worker, future))
            busy[worker] += 1

    def _result(self, task: _Task) -> Finished | None:
        try:
            # If the worker dies before it has handed the result over, Dask would wait for ever.
            finished: Finished = task.future.result(timeout=ROLL_CALL)
        except SeismendError:
            raise
        except Exception as error:
            with self._scheduler():
                self._client.nthreads()
            if task.future.done():
                self._again(task, f"{type(error).__name__}: {error}")
            return None
        self._running.remove(task)
        return finished

    def _again(self, task: _Task, cause: str) -> None:
        self._running.remove(task)
        with self._scheduler():
            task.future.cancel()
        failed_on = self._failed_on.setdefault(task.index, [])
        failed_on.append(task.worker)
        if len(failed_on) >= ATTEMPTS:
            what = self._what or f"block {task.index + 1}"
            raise SeismendError(f"{what} failed {ATTEMPTS} times; last, {cause}")
        self._waiting.appendleft(task.index)

"""Planning a run on one of Dask's workers, so that the program itself only hands out work.

The plan is a function that runs in a thread of that worker. It stops at each request: for blocks
to be done, or to tell the program something. The program calls on it in turn, and shows what it
has said. If its worker dies, the plan starts again on another, and finds its finished blocks.
"""

import os
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from seismend.errors import SeismendError, SeismendWarning, notify, relayed, warn
from seismend.gathers.progress import Progress, reporting
from seismend.runtime import single_threaded_blas, use_threads
from seismend.streaming.dispatch import ATTEMPTS, Dispatcher, WorkerJob, lacked
from seismend.streaming.forecast import Forecast
from seismend.streaming.shared_step import SharedStep, loaded
from seismend.streaming.store import Finished

CALL = 2.0  # seconds after which a call returns, so that the progress can be shown
ABANDONED = 3600  # seconds without a sign of the program, after which a plan frees its worker

_PLANS: dict[Path, "Planning"] = {}  # those of this worker


@dataclass(frozen=True)
class _Blocks:
    """A request to have the `job` done for these `indices`. The progress then reaches `until`."""

    what: str
    job: WorkerJob
    indices: Sequence[int]
    until: float


class _AbandonedError(Exception):
    pass


class Planning:
    """The worker's side. The `shared` plan is called with this, and runs on so many `threads`."""

    def __init__(self, shared: SharedStep, threads: int) -> None:
        self._shared, self._threads, self._name = shared, threads, os.urandom(8).hex()
        self._said: list[tuple[str, type[SeismendWarning] | None]] = []
        self._share, self._requests, self._served = 0.0, list[Any](), 0
        self._turn, self.is_abandoned = threading.Condition(), False
        threading.Thread(target=self._run, daemon=True).start()

    def _run(self) -> None:
        try:
            with (
                relayed(lambda *said: self._said.append(said)),
                reporting(self._reached),
                use_threads(self._threads),
                single_threaded_blas(),
            ):
                self.tell(loaded.__wrapped__(self._shared)(self))
        except _AbandonedError:
            pass
        except Exception as error:
            with suppress(_AbandonedError):
                self.tell(lacked(error) if isinstance(error, FileNotFoundError) else error)
        finally:
            _PLANS.pop(self._shared.path, None)

    def _reached(self, share: float) -> None:
        self._share = share

    def hand_out(
        self, what: str, job: WorkerJob, indices: Sequence[int], progress: Progress
    ) -> None:
        """Returns once the workers have done the `job` for all `indices`."""
        progress(1)
        self.tell(_Blocks(what, job, indices, self._share))

    def tell(self, value: object) -> None:
        """Returns when the program asks for more. That touches the plan's file while it lives."""
        with self._turn:
            self._requests.append(value)
            self._turn.notify_all()
            touched, since = 0.0, time.monotonic()
            while self._served < len(self._requests):
                with suppress(OSError):
                    if touched != (touched := self._shared.path.stat().st_mtime):
                        since = time.monotonic()
                if self.is_abandoned or time.monotonic() - since > ABANDONED:
                    raise _AbandonedError
                self._turn.wait(CALL)

    def news(self, name: str | None, served: int) -> dict[str, Any]:
        """For a program that has `served` so many requests of the plan with that `name`."""
        with self._turn:
            self._served = served if name == self._name else 0
            self._turn.notify_all()
            self._turn.wait_for(lambda: len(self._requests) > self._served, CALL)
            requests = self._requests[self._served :]
        return {"name": self._name, "said": [*self._said], "share": self._share, "asks": requests}


@dataclass(frozen=True)
class _Call:
    shared: SharedStep
    threads: int
    name: str | None = None
    served: int = 0

    @property
    def files(self) -> list[Path]:
        return [self.shared.path]

    def __call__(self, index: int) -> Finished:
        if (planning := _PLANS.get(self.shared.path)) is None:
            planning = _PLANS[self.shared.path] = Planning(self.shared, self.threads)
        return Finished({}, planning.news(self.name, self.served))


def _abandon(path: Path) -> None:
    if planning := _PLANS.get(path):
        planning.is_abandoned = True


class Planner:
    """The program's side of the `shared` plan, which runs on so many `threads` of one worker."""

    def __init__(self, dispatcher: Dispatcher, shared: SharedStep, threads: int) -> None:
        self._dispatcher, self._call = dispatcher, _Call(shared, threads)
        self._worker: str | None = None
        self._shown, self._starts, self._share = Counter[str](), 0, 0.0

    def until(self, kind: type, progress: Progress = lambda _: None) -> Any:
        """Hands out the plan's blocks until it tells something of that `kind`."""
        while True:
            news = self._news()
            if not news["asks"]:
                self._share = max(self._share, news["share"])
                progress(self._share)
                continue
            if isinstance(request := news["asks"][0], Exception):
                raise request
            if isinstance(request, _Blocks):
                self._hand_out(request, progress)
            self._call = replace(self._call, served=self._call.served + 1)
            if isinstance(request, kind):
                return request

    def _news(self) -> dict[str, Any]:
        found, self._worker = self._dispatcher.one("planning", self._call, self._worker)
        news = found.facts
        if news["name"] != self._call.name:
            self._call = replace(self._call, name=news["name"], served=0)
            self._starts += 1
        if self._starts > ATTEMPTS:
            raise SeismendError(
                f"the worker that plans the run died {ATTEMPTS} times; give the workers more"
                " memory, or cut the job into swaths"
            )
        heard = Counter[str]()
        for text, kind in news["said"]:
            heard[text] += 1
            if heard[text] > self._shown[text]:
                self._shown[text] += 1
                warn(text, kind) if kind else notify(text)
        return news

    def _hand_out(self, blocks: _Blocks, progress: Progress) -> None:
        forecast, before = Forecast(blocks.what, len(blocks.indices)), self._share

        def count(index: int, finished: Finished) -> None:
            self._call.shared.path.touch()
            self._share = before + max(blocks.until - before, 0) * forecast.count()
            progress(self._share)

        self._dispatcher.run(lambda _: blocks.job, blocks.indices, count)

    def close(self) -> None:
        self._dispatcher.on_every_worker(_abandon, self._call.shared.path)


HandOut = Callable[[str, WorkerJob, Sequence[int], Progress], None]

"""Where a survey's run reads its traces, and where it keeps its blocks."""

import hashlib
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.executor import Executor
from seismend.errors import SeismendError, warn
from seismend.geometry.velocity import Velocity
from seismend.paging import Paged
from seismend.placing.positions import Positions
from seismend.segy.files import Traces, chunks, samples_of
from seismend.segy.table import TraceTable
from seismend.segy.timing import Timing
from seismend.streaming import checkpoint
from seismend.streaming.budget import most_processes
from seismend.streaming.store import Store
from seismend.streaming.stored_executor import StoredExecutor

if TYPE_CHECKING:
    from seismend.streaming.planner import HandOut
    from seismend.survey.legacy.finished_by_0_2 import EarlierBlocks

FORMAT = 2  # of a survey's checkpoint
PRESERVING = "preserve="  # among its blocks' facts, since releases before 0.4 have none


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
def opened(given: Mapping[str, Any], scratch: Callable[[], Path]) -> Iterator[Store]:
    """`given` has the arguments of `Survey.mend`. Without a checkpoint, the folder is a new one."""
    if not given["checkpoint"]:
        yield Store(folder := scratch().resolve(), folder, durable=False)
        return
    with checkpoint.opened(Path(given["checkpoint"]).resolve(), _settings(given)) as store:
        yield store


def _settings(given: Mapping[str, Any]) -> dict[str, Any]:
    """Those that a checkpoint must have been made with."""
    settings = {f"{key}=": given[key] for key in ("effort", "trid", "error")}
    settings |= {f"{key}=": given[key] for key in ("denoise", "judge", "recipe") if given[key]}
    return settings | {"program": "sfmendsurvey"}


@contextmanager
def executor_for(
    given: Mapping[str, Any],
    table: TraceTable,
    inputs: Mapping[str, Array],
    fits: bool,
    place: Store | Callable[[], Path],
    hand_out: "HandOut | None",
) -> Iterator[Executor]:
    """The `place` is an open store, or makes a scratch folder.

    A checkpoint must be of the same `inputs`.
    """
    if fits and not (given["checkpoint"] or hand_out):
        yield Executor()
        return
    with ExitStack() as stack:
        store = place if isinstance(place, Store) else stack.enter_context(opened(given, place))
        if given["checkpoint"]:
            made_from = _settings(given) | {"data": f"{table.checksum} {Timing.of(table).axis}"}
            digests = {name: _digest([x]) for name, x in inputs.items()}
            if checkpoint.of_first_format(store.folder):
                # Release 0.2 had no statics=, and no velocity that varies with place.
                more = {"statics=": given["statics"]} if given["statics"] != "auto" else {}
                if inputs["velocity"].ndim > 1 or not inputs["velocity"].size:
                    more["velocity"] = digests["velocity"]
                store = checkpoint.continuation(store, made_from | more)
            digests["samples"] = _digest(samples_of(table.traces, x) for x in chunks(table.traces))
            asked = {PRESERVING: given["preserve"]}
            if (checkpoint.claim(store, made_from | digests, asked, FORMAT) or asked) != asked:
                raise SeismendError(
                    f"checkpoint={given['checkpoint']} was made with other preserve=; name a new"
                    " folder, or run as before"
                )
        dropped = () if given["error"] else ("error",)
        yield StoredExecutor(
            store,
            threads=given["threads"],
            dropped=dropped,
            hand_out=hand_out,
            processes=most_processes(given["memory"]),
        )


def began_without_preserving(given: Mapping[str, Any]) -> bool:
    """Whether the checkpoint is of a release without preserve=, whose blocks have no residuals."""
    if not given["checkpoint"]:
        return False
    return PRESERVING not in checkpoint.blocks_in(Path(given["checkpoint"]).resolve())


def earlier_blocks(
    given: Mapping[str, Any], survey: Positions, targets: Array, velocity: Velocity | None
) -> "EarlierBlocks | None":
    """Those of a checkpoint that release 0.2 began."""
    folder = Path(given["checkpoint"] or "").resolve()
    if not (given["checkpoint"] and (theirs := checkpoint.of_first_format(folder))):
        return None
    if theirs.get("places") != _digest([targets]):
        warn(
            f"checkpoint={folder} has other targets than this run, so its blocks are not used;"
            " release 0.2 can still finish it"
        )
        return None
    from seismend.survey.legacy.finished_by_0_2 import EarlierBlocks

    return EarlierBlocks.of(folder, survey, targets, velocity)


def _digest(arrays: Any) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()

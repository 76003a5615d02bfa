"""A whole survey in two rounds of tasks: its recorded traces are edited, and then the rest
predicted.

Results stay on disk, in any order, until they are asked for.
"""

import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from seismend.arrays import Array, Floats, unit_gain
from seismend.auto.anywhere.checking import Checks
from seismend.auto.anywhere.frame import Frame
from seismend.auto.anywhere.learning import learn
from seismend.auto.anywhere.plan import Plan
from seismend.auto.anywhere.recorded import Recorded
from seismend.auto.effort import EFFORTS
from seismend.gathers.bias import bias_of
from seismend.gathers.faults import Fault
from seismend.geometry.velocity import Velocity
from seismend.io.volume import Volume
from seismend.segy.files import samples_of
from seismend.segy.survey import Survey
from seismend.segy.timing import Timing
from seismend.streaming.store import Store
from seismend.streaming.survey_tasks import Reader, Task

# Sees to it that the store has these blocks: by number, the sizes of their files; and their tasks.
Finish = Callable[[Mapping[int, Mapping[str, int | None]], Callable[[int], Task]], None]


class SurveyRun:
    """`faults` count traces in the file.

    `energies` has each wanted place's signal, error and SNR.
    """

    def __init__(
        self, survey: Survey, frame: Frame, store: Store, effort: str, threads: int | None
    ) -> None:
        self._survey, self._frame, self._store, self._effort, self._threads = (
            survey,
            frame,
            store,
            effort,
            threads,
        )
        table, known = survey.table, survey.known
        self.timing, self.faults, self._blocks = Timing.of(table), list[Fault](), 0
        sample = samples_of(table.traces, known[:: len(known) // 500 + 1])
        rows, bias = np.arange(len(known)), bias_of(sample, np.ones(len(sample), bool))
        gain = unit_gain(np.median(np.abs(sample - bias).max(axis=1), keepdims=True))
        self._read = Reader(
            table.traces,
            self.timing,
            rows,
            known,
            table.starts[known],
            0 * rows - 1,
            None,
            bias,
            gain,
        )
        start = self.timing.axis.o / self.timing.axis.d
        self.recorded = Recorded(
            frame.places(survey.coordinates[known]), self._read, survey.prestack, start
        )

    def learn(self, velocity: Velocity | None) -> None:
        self._velocity, self.model = velocity, learn(self.recorded, EFFORTS[self._effort], velocity)

    def edit(self, finish: Finish) -> None:
        checks, read = Checks(self.recorded, self.model), self._read

        def task(index: int) -> Task:
            part = checks.part(index)
            return Task(part, read.only(part.known), self._threads)

        self._blocks, path = len(checks), self._store.scratch / "repairs"
        for index in range(len(checks)):
            self._claim(index, checks.own(index))
        finish({index: {f"{index}.data": None} for index in range(len(checks))}, task)
        faults = []
        with path.open("wb") as repairs:
            for index in range(len(checks)):
                faults += [Fault(*fields) for fields in self._store.facts(index)["faults"]]
                repairs.write((self._store.folder / f"{index}.data").read_bytes())
        mended = read.mended.copy()
        mended[[fault.trace for fault in faults]] = np.arange(len(faults))
        self._all = replace(
            read, mended=mended, repairs=Volume(path, 0, "<f4", (len(faults), self.timing.axis.n))
        )
        self.faults = sorted(
            fault._replace(trace=int(read.numbers[fault.trace])) for fault in faults
        )
        kept = np.setdiff1d(read.rows, [fault.trace for fault in faults if fault.kind == "useless"])
        self._read = replace(self._all.only(kept), rows=np.arange(len(kept)))
        self.recorded = replace(self.recorded, places=self.recorded.places[kept], read=self._read)
        if len(faults) > len(kept) / 100:
            self.learn(self._velocity)

    def predict(self, coordinates: Array, most: int, with_error: bool, finish: Finish) -> None:
        """In parts of about `most` samples."""
        plan = Plan(self.recorded, self.model, self._frame.places(coordinates), self._effort, most)
        first, size = self._blocks, 4 * self.timing.axis.n
        widths = {"data": size, "energy": 12} | ({"error": size} if with_error else {})

        def task(index: int) -> Task:
            part = plan.part(index - first)
            return Task(part, self._read.only(part.known), self._threads, with_error)

        parts = dict(enumerate(plan.rows, first))
        for index, rows in parts.items():
            self._claim(index, rows)
        finish(
            {
                i: {f"{i}.{kind}": n * len(rows) for kind, n in widths.items()}
                for i, rows in parts.items()
            },
            task,
        )
        self.gridded_share, self.energies = (
            plan.gridded_share,
            np.zeros((len(coordinates), 3), np.float32),
        )
        self._stored_in, self._stored_at = np.zeros((2, len(coordinates)), np.int32)
        for index, rows in parts.items():
            self._stored_in[rows], self._stored_at[rows] = index, np.arange(len(rows))
            self.energies[rows] = np.fromfile(
                self._store.folder / f"{index}.energy", "<f4"
            ).reshape(-1, 3)

    def _claim(self, index: int, rows: Array) -> None:
        """Another machine or release may cut the work otherwise; its block is then done again."""
        mark, name = str(zlib.crc32(rows.astype("<i8").data)).encode(), f"{index}.rows"
        if (
            not (self._store.folder / name).exists()
            or (self._store.folder / name).read_bytes() != mark
        ):
            (self._store.folder / f"{index}.json").unlink(missing_ok=True)
            self._store.write(name, mark)

    def predicted(self, places: Array, kind: str) -> Floats:
        """The data or the error at some wanted places, on the common time axis."""
        found, blocks = (
            np.empty((len(places), self.timing.axis.n), np.float32),
            self._stored_in[places],
        )
        for index in np.unique(blocks).tolist():
            stored = np.memmap(self._store.folder / f"{index}.{kind}", "<f4", "r").reshape(
                -1, found.shape[1]
            )
            found[blocks == index] = stored[self._stored_at[places[blocks == index]]]
        return found / np.float32(self._read.gain)

    def mended(self, numbers: Sequence[int] | Array) -> Floats:
        """These traces of the file as they should be, on the common time axis."""
        traces = self._all(np.searchsorted(self._survey.known, numbers)) / np.float32(
            self._read.gain
        )
        return np.asarray(traces + np.float32(self._read.bias) * (traces != 0))

"""The parts of a survey's work as tasks, which read their own traces and return files."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.anywhere.checking import CheckedPart
from seismend.auto.anywhere.parts import GriddedPart, KrigedPart
from seismend.gathers.bias import unbiased
from seismend.io.volume import Volume
from seismend.runtime import single_threaded_blas, use_threads
from seismend.segy.files import RsfPair, Traces, samples_of
from seismend.segy.timing import Timing
from seismend.streaming.store import Finished


@dataclass(frozen=True)
class Reader:
    """Gives the recorded traces of some `rows`: on one time axis, without `bias`, times `gain`.

    Each has its `number` in the file and its `start`. If it was `mended`, that is its row in the
    `repairs`, and else -1.
    """

    traces: Traces
    timing: Timing
    rows: Array
    numbers: Array
    starts: Array
    mended: Array
    repairs: Volume | None = None
    bias: float = 0.0
    gain: float = 1.0

    def __call__(self, rows: Array) -> Floats:
        at = np.searchsorted(self.rows, rows)
        traces = unbiased(samples_of(self.traces, self.numbers[at]), self.bias)
        traces = self.timing.aligned(traces * np.float32(self.gain), self.starts[at])
        for i, row in enumerate(self.mended[at].tolist() if self.repairs else ()):
            if row >= 0 and self.repairs:
                traces[i] = self.repairs.read((slice(row, row + 1),))
        return traces

    def only(self, rows: Array) -> "Reader":
        """Small enough to send to a worker."""
        at, traces = np.searchsorted(self.rows, rows), self.traces
        if isinstance(traces, RsfPair):
            traces = replace(traces, words=traces.words[:0])
        columns = {
            name: getattr(self, name)[at] for name in ("rows", "numbers", "starts", "mended")
        }
        return replace(self, traces=traces, **columns)

    @property
    def files(self) -> list[Path]:
        volumes = self.repairs, getattr(self.traces, "samples", None)
        return [Path(x.path) for x in (*self.traces.layouts, *volumes) if x is not None]


@dataclass(frozen=True)
class Task:
    """Its samples go in `N.data`, and its standard errors in `N.error` if they are wanted."""

    part: CheckedPart | KrigedPart | GriddedPart
    read: Reader
    threads: int | None
    with_error: bool = False

    @property
    def files(self) -> list[Path]:
        return self.read.files

    def __call__(self, index: int) -> Finished:
        with use_threads(self.threads), single_threaded_blas():
            if isinstance(self.part, CheckedPart):
                faults, mended = self.part.check(self.read)
                facts = {"faults": [[x.trace, x.kind, float(x.size)] for x in faults]}
                return Finished({f"{index}.data": mended.astype("<f4").tobytes()}, facts)
            filled = self.part.fill(self.read).with_bias(self.read.bias * self.read.gain)
        energies = np.stack(
            [filled.signal, filled.variance.sum(axis=1, dtype=float), filled.snr], 1
        )
        arrays = {"data": filled.traces, "energy": energies}
        arrays |= {"error": np.sqrt(filled.variance)} if self.with_error else {}
        return Finished(
            {f"{index}.{kind}": x.astype("<f4").tobytes() for kind, x in arrays.items()}, {}
        )

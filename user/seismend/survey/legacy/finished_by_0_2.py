"""The targets that a checkpoint of release 0.2 has finished, and a run that makes only the rest."""

import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from seismend.arrays import Array, Flags, Floats, unit_gain
from seismend.auto.at_coordinates import AtCoordinates
from seismend.auto.validation import error_range
from seismend.errors import notify, warn
from seismend.gathers.dc_bias import bias_of, unbiased
from seismend.geometry.velocity import Velocity
from seismend.paging import Paged
from seismend.placing.positions import Positions
from seismend.segy.files import samples_of
from seismend.segy.timing import Timing
from seismend.streaming.checkpoint import MANIFEST
from seismend.streaming.store import Store
from seismend.survey.legacy.blocks_of_0_2 import ways_to_cut
from seismend.survey.legacy.lengths_of_0_2 import learnt_space, places_of


@dataclass(frozen=True)
class EarlierBlocks(Paged):
    """Each target is at a `row` of a `block` in the `folder`, or has -1. `gain` scaled them."""

    folder: Path
    block: Array
    row: Array
    gain: float

    @classmethod
    def of(
        cls, folder: Path, survey: Positions, targets: Array, velocity: Velocity | None
    ) -> "EarlierBlocks":
        """The checkpoint must be of this `survey`, and of these `targets`."""
        store, timing = Store(folder, folder, durable=True), Timing.of(survey.table)
        manifest = json.loads((folder / MANIFEST).read_bytes())
        kinds = ["data", "energy", *["error"] * manifest["made_from"]["error="]]
        stored = sorted(
            int(x.stem) for x in folder.glob("[0-9]*.energy") if store.begun(int(x.stem))
        )
        marks = {
            (folder / f"{index}.rows").read_bytes(): index
            for index in stored
            if store.whole(index, {f"{index}.{x}": None for x in kinds})
            and (folder / f"{index}.rows").exists()
        }
        block, row = np.full((2, len(targets)), -1, np.int32)
        recorded = _Recorded(store, survey, timing)
        for way in _ways(recorded, survey, targets, velocity, manifest) if marks else ():
            for rows in way:
                mark = str(zlib.crc32(rows.astype("<i8").data)).encode()
                if (index := marks.pop(mark, None)) is not None:
                    block[rows], row[rows] = index, np.arange(len(rows))
            if not marks:
                break
        if taken := len(np.unique(block[block >= 0])):
            notify(
                f"resuming: {taken} blocks with {(block >= 0).sum()} of the {len(block)} targets"
                " are finished, and stay as release 0.2 made them"
            )
        if lost := len(stored) - taken:
            warn(
                f"{lost} blocks of the checkpoint are damaged, or their targets cannot be told, and"
                " are done again; release 0.2 can still finish it"
            )
        return cls(folder, block, row, recorded.gain)

    @property
    def finished(self) -> Flags:
        return np.asarray(self.block >= 0)

    def resumed(self, *arguments: Any) -> AtCoordinates:
        """The run that has these `arguments` of `AtCoordinates`."""
        return _Resumed(self, *arguments)

    def read(self, kind: str, targets: Array, width: int) -> Floats:
        """Of finished `targets`, as it was stored."""
        found, blocks = np.empty((len(targets), width), np.float32), self.block[targets]
        for index in np.unique(blocks).tolist():
            stored = np.memmap(self.folder / f"{index}.{kind}", "<f4", "r").reshape(-1, width)
            found[blocks == index] = stored[self.row[targets[blocks == index]]]
        return found


class _Resumed(AtCoordinates):
    """The engine makes only the targets that the `earlier` blocks lack."""

    def __init__(self, earlier: EarlierBlocks, *arguments: Any) -> None:
        self._earlier, self._finished = earlier, earlier.finished
        partial(super().__init__, skipped=self._finished)(*arguments)

    def _with_earlier(self, kind: str, targets: Array, found: Array) -> Array:
        own = self._finished[targets]
        found[own] = self._earlier.read(kind, targets[own], found.shape[1]) / self._earlier.gain
        return found

    def samples(self, targets: Array) -> Array:
        return self._with_earlier("data", targets, super().samples(targets))

    def error(self, targets: Array) -> Array:
        return self._with_earlier("error", targets, super().error(targets))

    def energies(self, targets: Array) -> Array:
        found, own = super().energies(targets), self._finished[targets]
        stored = self._earlier.read("energy", targets[own], 3).astype(float)
        signal, error = stored[:, :2].T / self._earlier.gain**2
        bounds = np.outer(error, error_range.UNKNOWN)
        found[own] = np.column_stack([signal, error, (signal - error).clip(0), bounds])
        return found


class _Recorded:
    """The recorded traces as that release read them, and the `faults` that it found in them."""

    def __init__(self, store: Store, survey: Positions, timing: Timing) -> None:
        self._survey, self.timing, known = survey, timing, survey.known
        sample = samples_of(survey.table.traces, known[:: len(known) // 500 + 1])
        self._bias = bias_of(sample, np.ones(len(sample), bool))
        self.gain = unit_gain(np.median(np.abs(sample - self._bias).max(axis=1), keepdims=True))
        self.faults: list[tuple[int, str]] = []
        self._repairs: dict[int, tuple[Path, int]] = {}
        index = 0
        while store.whole(index, {f"{index}.data": None}) and "faults" in store.facts(index):
            for at, (trace, kind, _) in enumerate(store.facts(index)["faults"]):
                self.faults.append((trace, kind))
                self._repairs[trace] = store.folder / f"{index}.data", at
            index += 1

    def read(self, among: Array, repaired: bool, rows: Array) -> Floats:
        table, numbers = self._survey.table, self._survey.known[among[rows]]
        traces = unbiased(samples_of(table.traces, numbers), self._bias) * np.float32(self.gain)
        traces = self.timing.aligned(traces, table.starts[numbers])
        for trace, row in zip(traces, among[rows].tolist(), strict=True):
            if repaired and row in self._repairs:
                path, at = self._repairs[row]
                trace[:] = np.fromfile(path, "<f4", len(trace), offset=at * trace.nbytes)
        return traces


def _ways(
    recorded: _Recorded, survey: Positions, targets: Array, velocity: Velocity | None, manifest: Any
) -> Iterator[list[Array]]:
    known, time = survey.coordinates[survey.known], recorded.timing.axis
    places, wanted = (
        places_of(known, x, survey.prestack, not survey.numbers) for x in (known, targets)
    )
    every, effort = np.arange(len(known)), manifest["made_from"]["effort="]
    kept = np.setdiff1d(every, [trace for trace, kind in recorded.faults if kind == "useless"])
    is_relearnt = len(recorded.faults) > len(kept) / 100
    among = kept if is_relearnt else every
    read = partial(recorded.read, among, is_relearnt)
    velocity = velocity and replace(velocity, field=None)
    space = learnt_space(places[among], read, survey.prestack, effort, velocity, time.o / time.d)
    return ways_to_cut(places[kept], wanted, space, effort, time.n, manifest["blocks"]["samples"])

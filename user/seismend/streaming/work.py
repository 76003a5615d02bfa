"""Filling one block. A worker gets only this description, and reads the samples itself."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np

import seismend
from seismend.arrays import Array, energy
from seismend.assessing.assessment import Assessment
from seismend.errors import collected_warnings
from seismend.gathers.progress import Progress
from seismend.io.rsf.header import Header
from seismend.io.rsf.volume import Volume
from seismend.streaming.blocks import Blocks
from seismend.streaming.store import REPORT, Finished


@dataclass(frozen=True)
class Work:
    """`function` names one of the API's. `volumes` has `data`, `mask` and any other arrays for it.

    The block `reported` also writes sfmend's report, with this `header` and `command`.
    """

    function: str
    keywords: Mapping[str, Any]
    volumes: Mapping[str, Volume]
    blocks: Blocks
    typical: float  # the root mean square of the live traces
    with_error: bool
    reported: int | None
    header: str
    command: str

    @property
    def files(self) -> list[Path]:
        """Those that are read."""
        return [volume.path for volume in self.volumes.values()]

    def sizes(self, index: int) -> dict[str, int | None]:
        """The files that a block makes, with their bytes where those are known."""
        size = 4 * math.prod(part.stop - part.start for part in self.blocks.core(index))
        kinds = ("data", "error") if self.with_error else ("data",)
        return {f"{index}.{kind}": size for kind in kinds} | (
            {REPORT: None} if index == self.reported else {}
        )

    def __call__(self, index: int, progress: Progress | None = None) -> Finished:
        blocks = self.blocks
        read, computed, core = blocks.read(index), blocks.computed(index), blocks.core(index)
        whole = (slice(0, None),)
        boxes = {
            "data": read,
            "mask": read[:-1],
            "coord": read[:-1] + whole,
            "shift": computed[:-1],
        }
        arrays = {}
        for name, volume in self.volumes.items():
            box = (whole + boxes.get(name, computed))[-len(volume.shape) :]
            arrays[name] = volume.read(box)
        if "dip" in arrays and arrays["dip"].ndim > len(read) and self.keywords["nslope"] == 1:
            arrays["dip"] = arrays["dip"][0]  # sfdip's inline slopes
        truth, keywords = arrays.pop("ref", None), dict(self.keywords)
        if keywords.get("x0") is not None:
            places = zip(keywords["x0"], keywords["dx"], reversed(read[:-1]), strict=False)
            keywords["x0"] = [origin + step * part.start for origin, step, part in places]
        counted = self._counted(index)
        if keywords.get("judge"):  # a block counts its times from its own first sample
            window = (counted.start, counted.stop - 1) if counted.stop - counted.start > 1 else ()
            keywords["judge"] = [x * keywords["dt"] for x in window] or None

        result: Array | Assessment = np.zeros([x.stop - x.start for x in computed], np.float32)
        with collected_warnings() as texts:
            if arrays["mask"].any():
                result = getattr(seismend, self.function)(**arrays, **keywords, progress=progress)
        facts: dict[str, Any] = {"warnings": texts, "empty": not arrays["mask"].any()}
        filled = (result.data if isinstance(result, Assessment) else result)[core]
        error = np.zeros_like(filled)
        if isinstance(result, Assessment):
            error = result.error[core]
            facts |= self._assessed(index, result)
        elif self.function == "assess":  # nothing live: wrong by as much as the data are large
            error[...] = self.typical
            facts["energies"] = [energy(error)] * 2
        if truth is not None:
            truth = np.where(np.isfinite(truth).all(axis=-1, keepdims=True), truth, 0)[core]
            facts["ref"] = energy(truth), energy(truth - filled)
        arrays = {"data": filled} | ({"error": error} if self.with_error else {})
        files = {f"{index}.{kind}": np.asarray(x, "<f4").tobytes() for kind, x in arrays.items()}
        if index == self.reported:
            files[REPORT] = self._page(index, cast(Assessment, result)).encode()
        return Finished(files, facts)

    def _counted(self, index: int) -> slice:
        """The samples of a block's core that count in the expected SNR."""
        core, first = self.blocks.core(index)[-1], self.blocks.computed(index)[-1].start
        if not (judge := self.keywords.get("judge")):
            return core
        start, last = (round(x / self.keywords["dt"]) - first for x in judge)
        return slice(start := max(start, core.start), max(min(last + 1, core.stop), start))

    def _page(self, index: int, result: Assessment) -> str:
        header = Header(self.header)
        corner = [part.start for part in reversed(self.blocks.computed(index))]
        axes = enumerate(zip(header.axes(result.data.shape), corner, strict=True), 1)
        header = header.extended({f"o{i}": axis.o + axis.d * n for i, (axis, n) in axes})
        command = f"{self.command}\n# This page shows block {index + 1} of {len(self.blocks)}."
        return result.report(header, command)

    def _assessed(self, index: int, result: Assessment) -> dict[str, Any]:
        traces, times = self.blocks.core(index)[:-1], self._counted(index)
        missing = ~result.live[tuple(traces)]
        # The energies are of whole traces of the block, so the halo in time is taken out pro rata.
        whole = energy(result.data[tuple(traces)])
        share = energy(result.data[tuple(traces)][..., times]) / whole if whole else 0.0
        if self.keywords.get("judge"):  # they are of just those times
            share = float(times.stop - times.start > 1)
        energies = [float(x[tuple(traces)][missing].sum()) * share for x in result._energies]
        facts = {"energies": energies, "weights": dict(result.weights), "sigma": result.sigma}
        facts |= {"tested": result._tested, "preserved": result._preserved}
        return facts | {"faults": self._edits(index, result)}

    def _edits(self, index: int, result: Assessment) -> list[tuple[int, str, float]]:
        """Those in the block's core, with the numbers that their traces have in the output."""
        blocks, edits = self.blocks, []
        shape = [blocks.output_edges(axis)[-1] for axis in range(len(blocks.shape) - 1)]
        for edit in result.faults:
            place = np.unravel_index(edit.trace, result.live.shape)
            if all(x.start <= i < x.stop for i, x in zip(place, blocks.core(index), strict=False)):
                place = tuple(
                    i + x.start for i, x in zip(place, blocks.computed(index), strict=False)
                )
                edits.append((int(np.ravel_multi_index(place, shape)), edit.kind, float(edit.size)))
        return edits

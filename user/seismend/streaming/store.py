"""The folder of finished blocks, which is also the format of a checkpoint.

`checkpoint.json` has the format's version and what the run was made from. For block N, `N.data` and
`N.error` hold its core as little-endian float32, and `N.json`, written last, marks it finished.
"""

import itertools
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError
from seismend.io.volume import Volume
from seismend.streaming.blocks import Blocks

FORMAT = 1


@dataclass(frozen=True)
class Store:
    """Only a `durable` one is made to outlast a crash of the machine."""

    folder: Path
    durable: bool

    def check_usable(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        names = [
            path.name for path in self.folder.iterdir() if not path.name.startswith("scratch-")
        ]
        if names and "checkpoint.json" not in names:
            raise SeismendError(f"checkpoint={self.folder} holds other files; name a new folder")

    def claim(self, made_from: Mapping[str, Any], blocks: Blocks) -> Blocks:
        """The blocks of the run that the folder holds, which must be this one; else `blocks`."""
        path, ours = self.folder / "checkpoint.json", json.loads(json.dumps(made_from))
        if not path.exists():
            manifest = {"format": FORMAT, "made_from": ours, "blocks": vars(blocks)}
            self.write(path.name, json.dumps(manifest).encode())
            return blocks
        try:
            manifest = json.loads(path.read_text())
            if manifest["format"] > FORMAT:
                raise SeismendError(
                    f"checkpoint={self.folder} is from a later seismend; upgrade it"
                )
            theirs, stored = manifest["made_from"], manifest["blocks"]
        except (json.JSONDecodeError, KeyError, TypeError):
            raise SeismendError(f"{path} is damaged; delete the folder and start again") from None
        if differing := sorted(key for key in theirs | ours if theirs.get(key) != ours.get(key)):
            raise SeismendError(
                f"checkpoint={self.folder} was made with other {', '.join(differing)};"
                " name a new folder, or run as before"
            )
        edges = tuple(map(tuple, stored.pop("edges")))
        return Blocks(edges=edges, **{key: tuple(value) for key, value in stored.items()})

    def write(self, name: str, content: bytes | memoryview) -> None:
        """All or nothing, even if two workers were given the same block."""
        scratch = self.folder / f"scratch-{os.urandom(6).hex()}"
        try:
            with scratch.open("wb") as stream:
                stream.write(content)
                if self.durable:
                    stream.flush()
                    os.fsync(stream.fileno())
            scratch.replace(self.folder / name)
        finally:
            scratch.unlink(missing_ok=True)

    def save(self, index: int, arrays: Mapping[str, Array], facts: Mapping[str, Any]) -> None:
        for kind, array in arrays.items():
            self.write(f"{index}.{kind}", np.ascontiguousarray(array, "<f4").data)
        self.write(f"{index}.json", json.dumps(facts).encode())

    def finished(self, index: int) -> bool:
        return (self.folder / f"{index}.json").exists()

    def facts(self, index: int) -> Any:
        return json.loads((self.folder / f"{index}.json").read_text())

    def sweep(self) -> None:
        for path in self.folder.glob("scratch-*"):
            path.unlink(missing_ok=True)

    def discard(self, indices: Iterable[int]) -> None:
        for index in indices:
            (self.folder / f"{index}.data").unlink()

    def lines(self, blocks: Blocks, kind: str, slab: int | None = None) -> Iterator[Array]:
        """The output, or a `slab` of it, as runs of traces along the fastest spatial axis."""
        *slow, traces, times = (blocks.output_edges(axis) for axis in range(len(blocks.shape)))
        ranges = [*(range(edges[-1]) for edges in slow), range(len(traces) - 1)]
        if slab is not None:
            ranges[0] = range(*slow[0][slab : slab + 2]) if slow else range(slab, slab + 1)
        for *line, along in itertools.product(*ranges):
            places = [
                int(np.searchsorted(e, i, "right")) - 1 for e, i in zip(slow, line, strict=True)
            ]
            box = tuple(
                slice(i - e[p], i - e[p] + 1) for e, p, i in zip(slow, places, line, strict=True)
            )
            first = int(np.ravel_multi_index((*places, along, 0), blocks.counts))
            parts = [self._core(blocks, first + k, kind).read(box) for k in range(len(times) - 1)]
            yield np.concatenate(parts, axis=-1)

    def _core(self, blocks: Blocks, index: int, kind: str) -> Volume:
        shape = tuple(part.stop - part.start for part in blocks.core(index))
        return Volume(self.folder / f"{index}.{kind}", 0, "<f4", shape)

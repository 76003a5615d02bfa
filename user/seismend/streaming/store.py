"""The folder of finished blocks.

For block N, `N.data` and `N.error` hold its core as little-endian float32. `N.json`, written last,
has what the block found and the checksum of each of its files. Release 0.1 wrote no checksums.
"""

import itertools
import json
import os
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seismend.arrays import Array
from seismend.io.rsf.volume import Volume
from seismend.streaming.blocks import Blocks

REPORT = "report.html"


@dataclass(frozen=True)
class Finished:
    """A block's result: the content of each of its `files`, and `facts` that JSON can hold."""

    files: dict[str, bytes]
    facts: dict[str, Any]


@dataclass(frozen=True)
class Store:
    """Files are made in `scratch`. Only a `durable` store is made to outlast a crash."""

    folder: Path
    scratch: Path
    durable: bool

    def write(self, name: str, content: bytes) -> None:
        """All or nothing."""
        partly = self.scratch / f"partly-{os.urandom(8).hex()}"  # workers write side by side
        with partly.open("wb") as stream:
            stream.write(content)
            if self.durable:
                stream.flush()
                os.fsync(stream.fileno())
        partly.replace(self.folder / name)

    def save(self, index: int, finished: Finished) -> None:
        for name, content in finished.files.items():
            self.write(name, content)
        checksums = {name: zlib.crc32(content) for name, content in finished.files.items()}
        checksums[f"{index}.json"] = _checksum(finished.facts)
        self.write(f"{index}.json", json.dumps(finished.facts | {"checksums": checksums}).encode())

    def begun(self, index: int) -> bool:
        return (self.folder / f"{index}.json").exists()

    def whole(self, index: int, sizes: Mapping[str, int | None]) -> bool:
        """Whether a block is as it was saved. `sizes` has its files, and their bytes if known."""
        try:
            facts = self.facts(index)
            checksums = facts.pop("checksums", None)
            for name, size in sizes.items():
                content = (self.folder / name).read_bytes()
                if not (content or checksums) or size not in (None, len(content)):
                    return False
                if checksums is not None and zlib.crc32(content) != checksums[name]:
                    return False
                if checksums is None and size and not _plausible(content, name, facts):
                    return False
            if checksums is None:
                return bool({"warnings", "empty"} <= facts.keys())
            return bool(_checksum(facts) == checksums[f"{index}.json"])
        except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
            return False

    def facts(self, index: int) -> Any:
        return json.loads((self.folder / f"{index}.json").read_bytes())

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
            indices = [
                int(np.searchsorted(e, i, "right")) - 1 for e, i in zip(slow, line, strict=True)
            ]
            box = tuple(
                slice(i - e[p], i - e[p] + 1) for e, p, i in zip(slow, indices, line, strict=True)
            )
            first = int(np.ravel_multi_index((*indices, along, 0), blocks.counts))
            parts = [self._core(blocks, first + k, kind).read(box) for k in range(len(times) - 1)]
            yield np.concatenate(parts, axis=-1)

    def _core(self, blocks: Blocks, index: int, kind: str) -> Volume:
        shape = tuple(part.stop - part.start for part in blocks.core(index))
        return Volume(self.folder / f"{index}.{kind}", 0, "<f4", shape)


def _checksum(facts: Mapping[str, Any]) -> int:
    return zlib.crc32(json.dumps(facts).encode())


def _plausible(content: bytes, name: str, facts: Mapping[str, Any]) -> bool:
    """All that can be asked of samples with no checksum. A crash leaves zeros."""
    samples = np.frombuffer(content, "<f4")
    may_be_zero = facts["empty"] or not name.endswith(".data")
    return bool(np.isfinite(samples).all() and (may_be_zero or samples.any()))

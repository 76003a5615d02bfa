"""Reading traces by their numbers: from SEG-Y or SU files, or the RSF pair of `sfsegyread`.

These hold no open file, so threads can share them and workers can be sent them.
"""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from seismend.arrays import Array, Floats, describe
from seismend.errors import SeismendError
from seismend.gathers.progress import in_pass
from seismend.geometry.axes import Axis
from seismend.io.rsf.volume import Volume
from seismend.segy.file_layout import FileLayout, layout_of
from seismend.segy.samples import decoded
from seismend.segy.words import SIZE, STANDARD, Word, swapping

CHUNK = 2**22  # bytes read at once
PIPE = "-"  # the name of stdin or stdout


class Traces(Protocol):
    """`layouts` has one for each SEG-Y or SU file.

    `time` is the time axis, if an RSF header says.
    """

    @property
    def count(self) -> int: ...
    @property
    def length(self) -> int: ...
    @property
    def layouts(self) -> Sequence[FileLayout]: ...
    @property
    def time(self) -> Axis | None: ...

    def read(self, numbers: Array) -> tuple[Array, Array]:
        """The big-endian headers of some traces, and their samples in the file's precision."""

    def headers(self, numbers: Array) -> Array: ...


def chunks(traces: Traces) -> Iterator[Array]:
    """The numbers of all traces, as many at a time as it is good to read."""
    step = max(CHUNK // (SIZE + 4 * traces.length), 1)
    numbers = (np.arange(i, min(i + step, traces.count)) for i in range(0, traces.count, step))
    return in_pass("reading", numbers, traces.count)


def samples_of(traces: Traces, numbers: Array) -> Floats:
    with np.errstate(over="ignore"):
        return traces.read(numbers)[1].astype(np.float32, copy=False)


def paths_in(given: str | Sequence[str]) -> list[str]:
    """From names or patterns such as shot*.sgy, in a list or with commas between them."""
    if isinstance(given, str):
        given = [given] if os.path.exists(given) else given.split(",")
    paths = []
    for name in filter(None, given):
        found = [name] if os.path.exists(name) else sorted(glob.glob(name), key=_by_number)
        if not found:
            raise SeismendError(f"cannot read {name}: there is no such file; check the name")
        paths += found
    if len({os.path.realpath(path) for path in paths}) != len(paths) or not paths:
        raise SeismendError("name each input file, and only once")
    return paths


def _by_number(name: str) -> list[str]:
    return [part.zfill(20) for part in re.split(r"(\d+)", name)]


def is_su(path: str, given: bool | None = None) -> bool:
    return path.lower().endswith(".su") if given is None else given


def _runs(numbers: Array) -> Iterator[tuple[int, int, int]]:
    """Of rising numbers, each run without a gap: its first number, and its first and stop row."""
    edges = [0, *(np.flatnonzero(np.diff(numbers) != 1) + 1).tolist(), len(numbers)]
    return zip(numbers[edges[:-1]].tolist() if len(numbers) else [], edges, edges[1:], strict=False)


@dataclass(frozen=True)
class SegyFiles:
    """Files with traces of one length. The `custom` words stay whole as bytes are swapped."""

    layouts: tuple[FileLayout, ...]
    custom: tuple[Word, ...]
    written: tuple[int, ...]  # when each file was last changed
    time = None

    @classmethod
    def of(
        cls,
        paths: Sequence[str],
        su: bool | None = None,
        endian: str | None = None,
        custom: Sequence[Word] = (),
    ) -> "SegyFiles":
        layouts = tuple(layout_of(path, is_su(path, su), endian) for path in paths)
        for other in layouts:
            if other.extra != layouts[0].extra:
                raise SeismendError(
                    f"{other.path} has {other.header_size} header bytes a trace, unlike {paths[0]};"
                    " make the files alike"
                )
        layouts = tuple(replace(x, path=os.path.abspath(x.path)) for x in layouts)  # for workers
        return cls(layouts, tuple(custom), tuple(os.stat(path).st_mtime_ns for path in paths))

    def only(self, index: int) -> "SegyFiles":
        return SegyFiles((self.layouts[index],), self.custom, (self.written[index],))

    @property
    def count(self) -> int:
        return sum(layout.count for layout in self.layouts)

    @property
    def length(self) -> int:
        return self.layouts[0].samples

    def headers(self, numbers: Array) -> Array:
        return self._read(numbers, with_samples=False)[0]

    def read(self, numbers: Array) -> tuple[Array, Array]:
        return self._read(numbers, with_samples=True)

    def _read(self, numbers: Array, with_samples: bool) -> tuple[Array, Array]:
        distinct, back = np.unique(numbers, return_inverse=True)
        firsts = np.cumsum([0, *(layout.count for layout in self.layouts)])
        edges = np.searchsorted(distinct, firsts)
        parts = [
            self._from_file(i, distinct[edges[i] : edges[i + 1]] - firsts[i], with_samples)
            for i in np.flatnonzero(np.diff(edges)).tolist() or [0]
        ]
        headers, samples = (
            parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        )
        in_order = np.array_equal(distinct, numbers)
        return (headers, samples) if in_order else (headers[back], samples[back])

    def _from_file(self, index: int, numbers: Array, with_samples: bool) -> tuple[Array, Array]:
        layout = self.layouts[index]
        raw = np.empty((len(numbers), layout.stride), np.uint8)
        with open(layout.path, "rb") as stream:
            for number, first, stop in _runs(numbers):
                stream.seek(layout.start + number * layout.stride)
                stream.readinto(raw[first:stop].reshape(-1).data)
            if os.fstat(stream.fileno()).st_mtime_ns != self.written[index]:
                raise SeismendError(f"{layout.path} was changed during the run; start again")
        headers = raw[:, : layout.header_size].copy()
        if layout.order == "<":
            named = (headers[:, 232:235] == np.frombuffer(b"SEG", np.uint8)).all(axis=1)
            headers[:, :SIZE] = headers[:, swapping(layout.su, self.custom)]
            headers[named, 232:SIZE] = raw[named, 232:SIZE]  # revision 2's name, which is text
        if not with_samples:
            return headers, headers[:, :0]
        return headers, decoded(raw[:, layout.header_size :], layout.format, layout.order)


@dataclass(frozen=True)
class RsfPair:
    """`words` has a row a trace, with the words in SEG-Y's order. A user's own follow each header.

    Where the samples are out of reach, `samples` only flags the traces that had some, or is None.
    """

    words: Array
    time: Axis
    samples: Volume | Array | None
    layouts = ()

    @classmethod
    def of(cls, words: Array, time: Axis, samples: Volume | Array | None) -> "RsfPair":
        if words.shape[-1] < 71 or words.dtype.kind != "i":
            raise SeismendError(f"tfile has {describe(words.shape)}; give the one from sfsegyread")
        return cls(words.reshape(-1, words.shape[-1]), time, samples)

    @property
    def count(self) -> int:
        return len(self.words)

    @property
    def length(self) -> int:
        return self.time.n

    def headers(self, numbers: Array) -> Array:
        headers = np.zeros((len(numbers), SIZE), np.uint8)
        for word, values in zip(STANDARD.values(), self.words[numbers].T, strict=False):
            word.write(headers, values.astype(word.dtype))
        own = np.ascontiguousarray(self.words[numbers, len(STANDARD) :], ">i4")
        return np.hstack([headers, own.view(np.uint8)])

    def read(self, numbers: Array) -> tuple[Array, Array]:
        distinct, back = np.unique(numbers, return_inverse=True)
        rows = np.ones((len(distinct), self.length), np.float32)
        if isinstance(self.samples, Volume):
            for number, first, stop in _runs(distinct):
                rows[first:stop] = self.samples.read((slice(number, number + stop - first),))
        elif self.samples is not None:
            rows *= self.samples[distinct, None]
        return self.headers(numbers if len(self.words) else numbers[:0]), rows[back]


def as_rsf_words(headers: Array) -> Array:
    """The inverse of `RsfPair.headers`."""
    standard = [word.read(headers) for word in STANDARD.values()]
    own = np.ascontiguousarray(headers[:, SIZE:]).view(">i4")
    return np.column_stack([*standard, own]).astype(np.int32)

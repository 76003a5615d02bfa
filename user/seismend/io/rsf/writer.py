"""Writing RSF. Samples go first and the header last, so that a failure leaves nothing whole."""

import getpass
import os
import re
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from seismend import __version__
from seismend.arrays import Array
from seismend.errors import SeismendError
from seismend.io.rsf import datapath
from seismend.io.rsf.header import MOST_AXES, Header, Keys, encode
from seismend.io.rsf.reader import SEPARATOR, path_of
from seismend.io.staging import staging

_FORMATS = {"f": ("native_float", "f4"), "c": ("native_complex", "c8")}
_INTEGERS = ("native_int", "i4")


@dataclass(frozen=True)
class Target:
    """Where a dataset goes: `header` is a name or an open stream; no `binary` means packed."""

    header: str | BinaryIO
    binary: str | None

    @classmethod
    def named(cls, path: str, program: str, prefix: str) -> "Target":
        if os.path.exists(path) and not os.path.isfile(path):
            return cls(path, None)
        header = Path(path).parent.resolve() / Path(path).name
        name = header.name if header.parent == Path.cwd() else None
        return cls(path, datapath.binary_for(header, name, program, prefix))

    @classmethod
    def stream(cls, stream: BinaryIO, program: str, prefix: str, out: str | None) -> "Target":
        if not stream.seekable() or stream.isatty() or out == "stdout":
            return cls(stream, None)
        if out:
            return cls(stream, out)
        status = os.fstat(stream.fileno())
        if not datapath.is_file(status):
            return cls(stream, None)
        header, name = path_of(stream.fileno()), datapath.name_here(status)
        return cls(stream, datapath.binary_for(header, name, program, prefix))

    @property
    def paths(self) -> list[str]:
        return [path for path in (self.header, self.binary) if isinstance(path, str)]

    def check(self, taken: Sequence[os.stat_result] = ()) -> None:
        """Refuse now, not after hours of work, a place that is not writable or is `taken`."""
        for path in self.paths:
            if path != "-":  # stdout
                check_writable(path, taken)

    def write(self, header: Header, pieces: Iterable[Array]) -> None:
        """`header` comes from `describe_output`; `pieces` are the samples in order."""
        text = encode(header.text + Header.of({"in": self.binary or "stdin"}).text)
        payload = (_stored(piece).reshape(-1).view(np.uint8).data for piece in pieces)
        parts: Iterable[Any] = [text] if self.binary else chain([text + b"\n" + SEPARATOR], payload)
        with staging() as stage:
            if isinstance(self.header, str):
                if self.binary is not None:
                    _write_file(stage.name_for(self.binary), payload)
                _write_file(stage.name_for(self.header), parts)
                return
            with self._removed_on_failure():  # the shell has emptied its header already
                if self.binary is not None:
                    _write_file(self.binary, payload)
                stage.publish()  # the next program may want the other outputs
                for part in parts:  # a reader gets each piece as soon as it is made
                    self.header.write(part)
                    self.header.flush()

    @contextmanager
    def _removed_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            for path in filter(os.path.isfile, self.paths):
                with suppress(OSError):
                    os.remove(path)
            raise


def _write_file(path: str, parts: Iterable[Any]) -> None:
    with open(path, "wb") as stream:
        stream.writelines(parts)


def write_file(path: str, content: bytes) -> None:
    """An earlier file stays until this one is whole."""
    with staging() as stage:
        _write_file(stage.name_for(path), [content])


def check_writable(path: str, taken: Sequence[os.stat_result]) -> None:
    if os.path.isfile(path) and any(os.path.samestat(os.stat(path), file) for file in taken):
        raise SeismendError(
            f"writing {path} would overwrite a file in use; name the output otherwise"
        )
    folder = os.path.dirname(path) or "."
    if not os.path.isdir(folder):
        raise SeismendError(f"cannot write {path}: no such directory; make it, or check DATAPATH")
    if os.path.isdir(path) or not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise SeismendError(f"cannot write {path}; choose another name, or set DATAPATH")


def _stored(samples: Array) -> Array:
    code = _FORMATS.get(samples.dtype.kind, _INTEGERS)[1]
    with np.errstate(over="ignore"):
        stored = np.ascontiguousarray(samples, code)
    if samples.dtype.itemsize > stored.itemsize or samples.dtype == np.uint32:
        lost = stored != samples if code == "i4" else np.isinf(stored) & ~np.isinf(samples)
        if lost.any():
            raise SeismendError("the samples do not fit in 32 bits; scale them down")
    return stored


def describe_output(
    source: Header, program: str, shape: tuple[int, ...], kind: str, keys: Keys
) -> Header:
    """`source` with a history block for new samples. Old keys survive, so old axes are set to 1."""
    if len(shape) > MOST_AXES:
        raise SeismendError(f"RSF holds at most {MOST_AXES} axes; reshape the samples")
    lengths = {f"n{axis}": 1 for axis in range(1, MOST_AXES + 1) if f"n{axis}" in source}
    lengths |= {f"n{axis}": n for axis, n in enumerate(reversed(shape or (1,)), 1)}
    changed = {key: n for key, n in sorted(lengths.items()) if source.get(key) != str(n)}
    name, code = _FORMATS.get(kind, _INTEGERS)
    block = {**keys, **changed, "data_format": name, "esize": np.dtype(code).itemsize}
    return source.extended(block, _history(program))


def _history(program: str) -> str:
    user = "unknown"
    with suppress(KeyError, OSError):
        user = getpass.getuser()
    folder = "/".join(Path.cwd().parts[1:][-3:])
    fields = f"seismend-{__version__}", program, f"{folder}:", f"{user}@{datapath.host_name()}"
    return re.sub(r'[="\r\n]', "_", "\t".join((*fields, time.ctime())))

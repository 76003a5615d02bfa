"""Reading RSF from a file or a pipe: the header at once, the samples when asked."""

import math
import os
import re
import stat
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from io import BufferedReader
from pathlib import Path

import numpy as np

from seismend.arrays import Array, describe
from seismend.errors import SeismendError, warn
from seismend.io.rsf.datapath import find_binary
from seismend.io.rsf.header import Header, decode, spaced_keys

SEPARATOR = b"\x0c\x0c\x04"
MOST_HEADER_BYTES = 16 * 2**20

# The first of these that is part of data_format decides; if none is, the type is char.
_TYPES = {
    "float": "f4",
    "int": "i4",
    "complex": "c8",
    "uchar": "u1",
    "byte": "u1",
    "short": "i2",
    "long": "i8",
    "double": "f8",
}


class Source:
    """An open RSF dataset. `name` is how messages refer to it."""

    def __init__(self, stream: BufferedReader, name: str) -> None:
        self._stream, self.name = stream, name
        text = _read_header(stream)
        self.header = Header(decode(text))
        self._start = stream.tell() if stream.seekable() else 0
        try:
            _refuse_other_formats(text, self.header)
            self.shape = self.header.shape
            self._ascii, self.dtype = _sample_format(self.header)
            self._binary = self._find_binary()
        except SeismendError as error:
            raise SeismendError(f"{name}: {error}") from None

    def trimmed(self) -> "Source":
        """Without last axes of length 1, which earlier programs leave behind in a header."""
        while len(self.shape) > 2 and self.shape[0] == 1:
            self.shape = self.shape[1:]
        return self

    def files(self) -> list[os.stat_result]:
        """The files that hold this dataset, so that no output overwrites them."""
        return [os.fstat(self._stream.fileno()), *([self._binary.stat()] if self._binary else [])]

    def read(self) -> Array:
        """The samples, in their own type and this machine's byte order."""
        if self._binary is None:
            return self._samples(self._stream)
        with self._binary.open("rb") as stream:
            return self._samples(stream)

    def traces(self, most: int) -> Iterator[Array]:
        """The same, as arrays of shape (traces, n1) with about `most` samples each."""
        total, samples = math.prod(self.shape[:-1]), self.shape[-1]
        if self._ascii:
            yield self.read().reshape(total, samples)
            return
        with self._binary.open("rb") if self._binary else nullcontext(self._stream) as stream:
            self.check_whole()
            for first in range(0, total, step := max(most // samples, 1)):
                piece = np.empty((min(step, total - first), samples), self.dtype)
                found = stream.readinto(piece.reshape(-1).view(np.uint8).data) // piece.itemsize
                if found < piece.size:
                    self._require(first * samples + found)
                yield piece.astype(self.dtype.newbyteorder("="), copy=False)

    def place(self) -> tuple[Path, int] | None:
        """The file and offset of binary samples that can be read out of order."""
        if self._ascii:
            return None
        if self._binary is not None:
            return (self._binary.resolve(), 0) if self._binary.is_file() else None
        path = path_of(self._stream.fileno())
        return (path, self._start) if path and path.is_file() else None

    def check_whole(self) -> None:
        """Refuse a file that is too short, before any plan is made for its size."""
        if (stored := self._stored()) is not None:
            self._require(stored)

    def warn_of_slips(self) -> None:
        """Of a header that was edited by hand, and may not say what its owner meant."""
        for key in spaced_keys(self.header.text):
            if re.fullmatch(r"[nod]\d", key):
                warn(f"{self.name}: '{key} =' sets nothing; write {key}= without blanks")
        if (self._stored() or 0) > (count := math.prod(self.shape)):
            warn(f"{self.name}: {describe(self.shape)} reads {count} of {self._stored()} samples")

    def _stored(self) -> int | None:
        """How many samples there are, if a file's size tells."""
        status = self._binary.stat() if self._binary else os.fstat(self._stream.fileno())
        if self._ascii or not stat.S_ISREG(status.st_mode):
            return None
        return (status.st_size - (0 if self._binary else self._start)) // self.dtype.itemsize

    def _find_binary(self) -> Path | None:
        name = self.header.get("in")
        if not name:
            raise SeismendError("the header has no in=; add the name of the file of samples")
        return None if name == "stdin" else find_binary(name, path_of(self._stream.fileno()))

    def _samples(self, stream: BufferedReader) -> Array:
        count = math.prod(self.shape)
        if self._ascii:
            return self._text(stream, count)
        self.check_whole()
        try:
            samples = np.empty(count, self.dtype)
        except (MemoryError, ValueError):
            message = (
                f"{describe(self.shape)} is too large for memory; check it, or window the data"
            )
            raise SeismendError(f"{self.name}: {message}") from None
        self._require(stream.readinto(samples.view(np.uint8).data) // samples.itemsize)
        return samples.astype(self.dtype.newbyteorder("="), copy=False).reshape(self.shape)

    def _text(self, stream: BufferedReader, count: int) -> Array:
        parts = 2 if self.dtype.kind == "c" else 1
        words = stream.read().split()[: count * parts]
        try:
            if parts == 2:  # written as "1.5 -2i"
                values = np.array([float(word.removesuffix(b"i")) for word in words])
            else:
                values = np.array(words, np.float64 if self.dtype.kind == "f" else np.int64)
        except (ValueError, OverflowError):
            message = "its text samples are not all numbers; separate them by blanks alone"
            raise SeismendError(f"{self.name}: {message}") from None
        self._require(len(values) // parts)
        values = values.view(np.complex128) if parts == 2 else values
        return values.astype(self.dtype).reshape(self.shape)

    def _require(self, found: int) -> None:
        if found < (count := math.prod(self.shape)):
            raise SeismendError(
                f"{self.name} is truncated: {describe(self.shape)} needs {count} samples, and"
                f" {self._binary or 'it'} holds {found}; make it again or correct the header"
            )


def path_of(descriptor: int) -> Path | None:
    """The name of an open file, where the system tells it."""
    with suppress(OSError):
        path = Path(os.readlink(f"/proc/self/fd/{descriptor}"))
        return path if path.is_absolute() else None
    with suppress(OSError, ImportError, AttributeError):
        import fcntl

        name = fcntl.fcntl(descriptor, getattr(fcntl, "F_GETPATH"), bytes(1024))  # noqa: B009
        return Path(os.fsdecode(name.rstrip(b"\0")))
    return None


def _read_header(stream: BufferedReader) -> bytes:
    """Up to the end, or to the separator at the start of a line, which is consumed."""
    text = bytearray()
    while len(text) <= MOST_HEADER_BYTES:
        line = b""
        while (
            len(line) < len(SEPARATOR) and SEPARATOR.startswith(line) and (byte := stream.read(1))
        ):
            line += byte
        if line in (SEPARATOR, b""):
            break
        text += line if line.endswith(b"\n") else line + stream.readline(MOST_HEADER_BYTES)
        if len(text) > 8192 and b"\0\0" in text[-8192:]:
            break  # binary data, which is no use reading on
    return bytes(text)


def _refuse_other_formats(text: bytes, header: Header) -> None:
    if not text.strip():
        raise SeismendError("it is empty; give an RSF file, or see why the program before failed")
    if text.startswith(b"NAME\n"):
        raise SeismendError(
            "it is a manual, which a program prints if it gets no input or argument"
        )
    # No text has eight such bytes so close together, unless it is UTF-16, which spells no n1= so.
    binary = re.search(rb"[\0-\x03](?:.{0,200}?[\0-\x03]){7}", text, re.S)
    if binary and re.search(rb"\bn1=\d", text[: binary.start()]):
        raise SeismendError(
            "samples follow its header without the mark between them, which is the bytes 0C 0C"
            " 04; put that in, or keep the samples in a file that in= names"
        )
    if b"\0\0" in text or not ("in" in header or "n1" in header):
        # SEG-Y starts with a card "C" in EBCDIC or ASCII, and has its sample format at byte 3225.
        if text[:1] in b"\xc3C\x40 \0" and sorted(text[3224:3226]) in (
            [0, n] for n in range(1, 17)
        ):
            raise SeismendError("it looks like SEG-Y, not RSF; convert it with sfmendbin")
        raise SeismendError("it is not RSF; give a text header with n1= and in=")
    if len(text) > MOST_HEADER_BYTES:
        raise SeismendError(f"the header is over {MOST_HEADER_BYTES >> 20} MB; trim its history")


def _sample_format(header: Header) -> tuple[bool, np.dtype[np.generic]]:
    """Whether the samples are text, and their type."""
    name = header.get("data_format") or ("ascii_float" if header.number("esize") == 0 else None)
    if name is None:
        raise SeismendError(
            "the header has no data_format=; add data_format=native_float, or close a quote"
        )
    code = next((code for word, code in _TYPES.items() if word in name), "i1")
    order = ">" if name.startswith("xdr_") else "="
    return name.startswith("ascii_") and code[1] != "1", np.dtype(order + code)

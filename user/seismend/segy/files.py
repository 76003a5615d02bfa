"""Traces with headers, from SEG-Y, SU, or the pair of RSF files that `sfsegyread` writes."""

import os
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import segyio
from segyio.su import words as su_words

from seismend.arrays import Array, describe
from seismend.errors import SeismendError
from seismend.geometry.axes import Axis
from seismend.io.volume import Volume

# The first byte of each word of a trace header, counting from 1, and the words' usual names.
BYTES = sorted(int(field) for field in segyio.TraceField.enums())
WIDTHS = dict(zip(BYTES, np.diff([*BYTES, 241]).tolist(), strict=True))
NAMES = {name: at for name, at in vars(su_words).items() if isinstance(at, int) and at in WIDTHS}
_SAMPLE_BYTES = {1: 4, 2: 4, 3: 2, 5: 4, 6: 8, 8: 1, 9: 8, 10: 4, 11: 2, 12: 8, 16: 1}
DEAD = 2  # trid


class Traces(ABC):
    count: int
    time: Axis
    text: bytes = b""  # the textual header, and the words of the binary one, if there are any
    binary: dict[int, int]

    @abstractmethod
    def word(self, byte: int) -> Array:
        """One header word of every trace."""

    @abstractmethod
    def header(self, index: int) -> bytearray:
        """The 240 bytes of a trace header, big-endian."""

    @abstractmethod
    def samples(self, index: int) -> Array: ...

    def holds_data(self) -> Array:
        return np.array([self.samples(index).any() for index in range(self.count)])

    def coordinate(self, name: str) -> Array:
        return np.asarray(self.word(NAMES[name]) * scale_of(self.word(NAMES["scalco"])))


def scale_of(scalar: Array) -> Array:
    """SEG-Y's scalar multiplies if it is positive, and divides if it is negative."""
    size = np.maximum(np.abs(scalar.astype(float)), 1)
    return np.asarray(np.where(scalar < 0, 1 / size, size))


def put(header: bytearray, byte: int, value: int) -> None:
    try:
        header[byte - 1 : byte - 1 + WIDTHS[byte]] = value.to_bytes(
            WIDTHS[byte], "big", signed=True
        )
    except OverflowError:
        raise SeismendError(
            f"{value} does not fit the header word at byte {byte}; check the axes"
        ) from None


class SegyTraces(Traces):
    def __init__(self, path: str, su: bool) -> None:
        with open(path, "rb") as stream:
            start, size = stream.read(3600), os.fstat(stream.fileno()).st_size
        order = _su_order(path, start, size) if su else _segy_order(path, start, size)
        try:
            self._file = (segyio.su.open if su else segyio.open)(
                path, ignore_geometry=True, endian=order
            )
        except (RuntimeError, OSError, IndexError) as error:
            raise SeismendError(f"{path} cannot be read: {error}") from None
        self.count, first = self._file.tracecount, self._file.header[0]
        self.binary = {} if su else {int(key): value for key, value in self._file.bin.items()}
        self.text = b"" if su else bytes(self._file.text[0])
        step = (self.binary.get(3217) or first[NAMES["dt"]]) % 2**16 or 4000
        self.time = Axis(
            len(self._file.samples), first[NAMES["delrt"]] / 1e3, step / 1e6, "Time", "s"
        )

    def word(self, byte: int) -> Array:
        return np.asarray(self._file.attributes(byte)[:])

    def header(self, index: int) -> bytearray:
        return bytearray(self._file.header[index].buf)

    def samples(self, index: int) -> Array:
        return np.asarray(self._file.trace[index])

    def close(self) -> None:
        self._file.close()


def _segy_order(path: str, start: bytes, size: int) -> Any:
    if size < 3600 + 240:
        raise SeismendError(f"{path} ends before its first trace; it is cut off, or is not SEG-Y")
    order: Any
    for order in "big", "little":
        samples, code = (int.from_bytes(start[at : at + 2], order) for at in (3220, 3224))
        if code in _SAMPLE_BYTES:
            extended = max(int.from_bytes(start[3504:3506], order, signed=True), 0)
            traces, rest = divmod(
                size - 3600 - 3200 * extended, 240 + samples * _SAMPLE_BYTES[code]
            )
            if samples and rest:
                raise SeismendError(
                    f"{path} is cut off in trace {traces + 1}, or its traces are not all"
                    f" {samples} samples long; copy it again"
                )
            return order
    raise SeismendError(f"{path} has no known SEG-Y sample format; if it is an SU file, give su=y")


def _su_order(path: str, start: bytes, size: int) -> Any:
    order: Any
    fitting = []
    for order in "little", "big":
        samples, step = (int.from_bytes(start[at : at + 2], order) for at in (114, 116))
        if samples and size % (240 + 4 * samples) == 0:
            fitting.append((step % 50 != 0, order))
    if not fitting:
        raise SeismendError(
            f"{path} is not a whole number of SU traces; it is cut off, or is not SU"
        )
    return min(fitting)[1]


class RsfTraces(Traces):
    """`headers` has a row for each trace, with the words in SEG-Y's order."""

    def __init__(self, headers: Array, time: Axis, volume: Volume | None) -> None:
        if headers.shape[-1] < 71 or headers.dtype.kind != "i":
            raise SeismendError(
                f"tfile has {describe(headers.shape)}; give the one from sfsegyread"
            )
        self._words = headers.reshape(-1, headers.shape[-1])
        self.count, self.time, self.binary, self._volume = len(self._words), time, {}, volume

    def word(self, byte: int) -> Array:
        column = BYTES.index(byte)
        return (
            self._words[:, column] if column < self._words.shape[1] else np.zeros(self.count, int)
        )

    def header(self, index: int) -> bytearray:
        header = bytearray(240)
        for byte, value in zip(BYTES, self._words[index].tolist(), strict=False):
            put(header, byte, (value + 2**15) % 2**16 - 2**15 if WIDTHS[byte] == 2 else value)
        return header

    def holds_data(self) -> Array:
        return super().holds_data() if self._volume else np.ones(self.count, bool)

    def samples(self, index: int) -> Array:
        assert self._volume is not None
        return self._volume.read((slice(index, index + 1),)).ravel()

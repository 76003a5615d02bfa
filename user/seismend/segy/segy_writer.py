"""Writing a SEG-Y or SU file whose headers are true, and which appears only once it is whole."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seismend import __version__
from seismend.arrays import Array, Floats
from seismend.errors import SeismendError, warn
from seismend.io.rsf.datapath import data_path, scratch_path
from seismend.io.staging import staging
from seismend.segy.binary import BINARY, BY_CDP, TEXT, Binary, Ensembles
from seismend.segy.file_layout import ORDERS
from seismend.segy.files import PIPE, is_su
from seismend.segy.marks import needs_revision_2
from seismend.segy.samples import IEEE, encoded
from seismend.segy.table import TraceTable
from seismend.segy.views import moved_in, stored
from seismend.segy.words import SIZE, TIME_SCALAR, WORDS, Word, swapping, time_scale_of

NAMES = b"", b"SEG00000", "SEG00000".encode("cp037")  # of a trace header, in bytes 233-240
CARD = 80  # characters
SU_COUNT = Word(205, 4)  # ntr, the traces in an SU file; its programs read no more than that


class Writer:
    """The traces have `length` samples `interval` seconds apart. All else is `like` a table's."""

    def __init__(
        self, file: BinaryIO, su: bool, like: TraceTable, length: int, interval: float, code: int
    ) -> None:
        self._file, self._su, self._like, self._length = file, su, like, length
        self._first = first = next(iter(like.traces.layouts), None)
        self._interval, self._code, self.count = round(interval * 1e6, 6), code, 0
        self._fits = length < 2**16 and self._interval < 2**16 and self._interval.is_integer()
        self._order = ">" if not su else first.order if first and first.su else "<"
        if su and like.endian:
            self._order = ORDERS[like.endian]
        self._is_named = True  # whether all headers end as revision 2 says, in zeros or their name
        # Extra headers are kept as they are, so they must have the byte order of the output.
        keeps = (
            like.has_extra_headers and not su and all(x.order == ">" for x in like.traces.layouts)
        )
        self._extra = first.extra if first and keeps else 0
        self._texts, self._trailer = (
            (first.texts, first.trailer) if first and not su else (b"", b"")
        )
        if su and (code != IEEE or not self._fits):
            raise SeismendError(
                "SU holds IEEE floats, under 65536 a trace, whole microseconds apart; write SEG-Y"
            )
        if like.has_extra_headers and not keeps:
            warn("the extra trace headers of revision 2 cannot be kept in this file")
        if like.rounded:
            warn("some samples need more than single precision, and are rounded to it")
        self._start = 0 if su else TEXT + BINARY + len(self._texts)
        file.seek(self._start)

    def append(self, headers: Array, samples: Floats) -> None:
        """The sample count and interval in the `headers` are put right."""
        headers = stored(headers, self._like.traces)[:, : SIZE * (1 + self._extra)]
        WORDS["ns"].write(headers, self._length if self._length < 2**16 else 0)
        WORDS["dt"].write(headers, self._interval if self._interval < 2**16 - 1 / 2 else 0)
        from_su = bool(self._first and self._first.su)
        if self._su and not self._like.unscaled[0]:  # SU has no time scalar
            delays = WORDS["delrt"].read(headers) * time_scale_of(TIME_SCALAR.read(headers))
            if np.abs(delays - np.rint(delays)).max(initial=0) > 1e-6:
                raise SeismendError("SU holds delays in whole milliseconds only; write SEG-Y")
            WORDS["delrt"].write(headers, delays)
        if self._su != from_su:
            TIME_SCALAR.write(headers, 0)
        self._is_named &= bool(np.isin(headers[:, 232:SIZE].copy().view("S8"), NAMES).all())
        if self._order == "<":
            headers = headers[:, swapping(True, [*moved_in(self._like.traces).values()])]
        self._file.write(np.hstack([headers, encoded(samples, self._code, self._order)]).data)
        self.count += len(headers)

    @property
    def name(self) -> str:
        return str(self._file.name)

    @property
    def form(self) -> tuple[bool, int]:
        """Whether it is SU, and its samples' code. With those, others can write parts of it."""
        return self._su, self._code

    @property
    def stride(self) -> int:
        """The bytes of a trace."""
        return SIZE * (1 + self._extra) + 4 * self._length

    @property
    def seen(self) -> dict[str, bool]:
        """What the file's own headers must know of the traces that were appended."""
        return {"is_named": self._is_named}

    def absorb(self, seen: dict[str, bool]) -> None:
        """Of a part that another writer has `seen`."""
        self._is_named &= seen["is_named"]

    def go_to(self, number: int) -> None:
        """The next trace is written with this number, after those that others write."""
        self._file.seek(self._start + number * self.stride)
        self.count = number

    def amend(self, numbers: Array, word: Word, value: int) -> None:
        """Set a word of traces that are written already."""
        self._is_named &= word.span.stop <= 232 or not len(numbers)
        raw = np.array(value, self._order + word.dtype[1:]).tobytes()
        for number in numbers.tolist():
            self._file.seek(self._start + number * self.stride + word.byte - 1)
            self._file.write(raw)
        self._file.seek(0, os.SEEK_END)

    def finish(self, ensembles: Ensembles, remark: str) -> None:
        """The `remark` goes on a free card of the textual header."""
        if self._su:
            from_su = bool(self._first and self._first.su)
            if from_su and self.count != self._like.count and self._counts_traces():
                self.amend(np.arange(self.count), SU_COUNT, self.count)
            return
        self._file.write(self._trailer)
        self._file.seek(0)
        text = self._first.text if self._first else b""
        self._file.write(_with_remark(text, f"SEISMEND {__version__}: {remark.upper()}"))
        self._file.write(self._binary(ensembles) + self._texts)

    def _counts_traces(self) -> bool:
        return bool((self._like[SU_COUNT][self._like.recorded] == self._like.count).all())

    def _binary(self, ensembles: Ensembles) -> bytes:
        old = self._first.binary if self._first else Binary()
        seismic = ensembles.seismic if ensembles.seismic < 2**15 else 0
        values: dict[str, float] = {
            "ensemble": seismic,
            "auxiliary": ensembles.auxiliary,
            "sorting": ensembles.sorting,
            "interval": round(self._interval) if self._interval < 2**16 - 1 / 2 else 0,
            "samples": self._length if self._length < 2**16 else 0,
            "format": self._code,
            "major": 1,
            "fixed_length": 1,
            "texts": len(self._texts) // TEXT,
        }
        if self._like.metres:
            values["units"] = 1 + self._like.in_feet
        if ensembles.sorting == BY_CDP and seismic:
            values["fold"] = seismic
        if (
            self._first
            and not (old.revision or self._first.su or self._texts)
            and self._like.unscaled[0]
        ):
            values["major"] = 0  # a later revision would take bytes 215-216 for a time scalar
        if (
            old.revision == 2 and (self._is_named or needs_revision_2(self._like))
        ) or not self._fits:
            values |= {
                "major": 2,
                "long_samples": self._length,
                "long_interval": self._interval,
                "byte_order": 0x01020304,
                "extra_headers": self._extra,
                "time_basis": old.since_revision_2("time_basis"),
                "traces": self.count,
                "first_trace": self._start,
                "trailers": len(self._trailer) // TEXT,
            }
        return old.rewritten(**values)


def _with_remark(text: bytes, remark: str) -> bytes:
    text = text or "".join(f"C{n:2d}".ljust(CARD) for n in range(1, 41)).encode("cp037")
    code = "latin-1" if text.count(b" ") > text.count(b"\x40") else "cp037"
    cards = [text[i : i + CARD].decode(code) for i in range(0, TEXT, CARD)]
    free = [not card.lstrip("Cc").strip("0123456789 \0\r\n") for card in cards[:38]]
    last_used = max((i for i, x in enumerate(free) if not x), default=-1)
    place = next((i for i in (*range(last_used + 1, 38), *range(38)) if free[i]), None)
    if place is not None:
        cards[place] = f"C{place + 1:2d} {remark}".ljust(CARD)[:CARD]
    return "".join(cards).encode(code)


def makes_su(name: str, like: TraceTable) -> bool:
    """A name that ends in .su does. A pipe gets what the input was."""
    return bool(like.from_su[0]) if name == PIPE else is_su(name)


def _opened(path: str | None) -> BinaryIO:
    """Without a name, a scratch file."""
    if path:
        return open(path, "wb")
    return tempfile.TemporaryFile(dir=scratch_path(None, data_path()))


@contextmanager
def writing(
    name: str, like: TraceTable, length: int, interval: float, code: int
) -> Iterator[Writer]:
    """The name `-` is stdout, which gets nothing until the file is whole."""
    if name == PIPE and sys.stdout.isatty():
        raise SeismendError("stdout is a terminal; send the traces to a file or a pipe")
    if name != PIPE and Path(name).exists() and not Path(name).is_file():
        raise SeismendError(f"{name} is no regular file; for a pipe, give - and use stdout")
    with staging() as stage, ExitStack() as stack:
        partial = None
        try:
            partial = None if name == PIPE else stage.name_for(name)
            file = stack.enter_context(_opened(partial))
            yield Writer(file, makes_su(name, like), like, length, interval, code)
            file.flush()
        except OSError as error:
            with suppress(OSError):
                stack.close()
            if partial and error.filename not in (None, partial):
                raise
            raise SeismendError(f"{name} could not be written in full: {error.strerror}") from None
        if name == PIPE:
            stage.publish()  # the next program may want the other outputs
            file.seek(0)
            with open(sys.stdout.fileno(), "wb", closefd=False) as stdout:
                shutil.copyfileobj(file, stdout)

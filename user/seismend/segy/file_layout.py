"""Where the traces of a SEG-Y or SU file are.

What its headers claim is checked against its size.
"""

import os
from dataclasses import dataclass, field, replace
from typing import BinaryIO

from seismend.errors import SeismendError, warn
from seismend.segy.binary import BINARY, TEXT, Binary
from seismend.segy.foreign import what_it_is
from seismend.segy.samples import IEEE, WIDTHS
from seismend.segy.words import SIZE

ORDERS = {"big": ">", "little": "<"}
PROBES = 8  # trace headers that are looked at to prove a layout
_LABEL = 128  # bytes of a tape label


@dataclass(frozen=True)
class FileLayout:
    """`count` traces follow byte `start`, each with `extra` headers after its first.

    `order` is < or >. `texts` are the extended textual headers.
    """

    path: str
    su: bool
    order: str
    start: int
    samples: int
    format: int = IEEE
    count: int = 0
    extra: int = 0
    text: bytes = b""
    binary: Binary = field(default_factory=Binary)
    texts: bytes = b""
    trailer: bytes = b""

    @property
    def header_size(self) -> int:
        return SIZE * (1 + self.extra)

    @property
    def stride(self) -> int:
        return self.header_size + self.samples * WIDTHS[self.format]


def layout_of(path: str, su: bool, endian: str | None = None) -> FileLayout:
    orders = [ORDERS[endian]] if endian else [*ORDERS.values()]
    if os.path.exists(path) and not os.path.isfile(path):
        raise SeismendError(f"{path} is no regular file; for a pipe, give - and use stdin")
    with open(path, "rb") as stream:
        file = _File(path, stream)
        try:
            return _su(file, orders) if su else _segy(file, orders)
        except SeismendError:
            if name := what_it_is(file.read(0, TEXT)):
                raise SeismendError(f"{path} is {name}") from None
            raise


def refuse_variable_lengths(layout: FileLayout) -> None:
    with open(layout.path, "rb") as stream:
        _File(layout.path, stream).refuse_variable_lengths(layout)


class _File:
    def __init__(self, path: str, stream: BinaryIO) -> None:
        self.path, self._stream, self.size = path, stream, os.fstat(stream.fileno()).st_size

    def read(self, at: int, count: int) -> bytes:
        self._stream.seek(min(at, self.size))
        return self._stream.read(count)

    def short(self, at: int, order: str) -> int:
        return int.from_bytes(self.read(at, 2), "big" if order == ">" else "little")

    def agreement(self, layout: FileLayout) -> float:
        """The share of some later trace headers that have the first one's count of samples."""
        count = (self.size - layout.start) // layout.stride
        later = {1, *(i * (count - 1) // PROBES for i in range(PROBES + 1))} & {*range(1, count)}
        first, *rest = (self.read(layout.start + i * layout.stride + 114, 2) for i in (0, *later))
        return rest.count(first) / len(rest) if rest else 0.5

    def refuse_variable_lengths(self, layout: FileLayout) -> None:
        """If stepping by each header's own count of samples leads just to the end of the file."""
        at, lengths, end = layout.start, set(), self.size - len(layout.trailer)
        while at < end and (samples := self.short(at + 114, layout.order)):
            lengths.add(samples)
            at += replace(layout, samples=samples).stride
        if at == end and len(lengths) > 1:
            raise SeismendError(
                f"{self.path} has variable-length traces, of {min(lengths)} to {max(lengths)}"
                " samples; pad them to one length"
            )


def _counted(file: _File, layouts: list[FileLayout]) -> FileLayout:
    """The one of these readings that fits the file best, with its count of traces."""

    def rest(layout: FileLayout) -> int:
        return (file.size - len(layout.trailer) - layout.start) % layout.stride

    layout = max(layouts, key=lambda x: file.agreement(x) + (not rest(x)) / 2)
    end = file.size - len(layout.trailer)
    count = (end - layout.start) // layout.stride
    if rest(layout):
        file.refuse_variable_lengths(layout)
        if count < 1 or file.read(end - rest(layout), rest(layout)).strip(b"\0\x1a \x40\r\n"):
            raise SeismendError(
                f"{file.path} is cut off in trace {max(count, 0) + 1}; copy it again"
            )
        warn(f"{rest(layout)} bytes of padding at the end of {file.path} are ignored")
    if count < 1:
        raise SeismendError(f"{file.path} has no traces")
    return replace(layout, count=count)


def _su(file: _File, orders: list[str]) -> FileLayout:
    layouts = [FileLayout(file.path, True, order, 0, file.short(114, order)) for order in orders]
    layouts = [x for x in layouts if x.samples and x.stride <= file.size]
    proved = [x for x in layouts if file.agreement(x) > 0.5 or x.stride == file.size]
    if not proved:
        for layout in layouts:
            file.refuse_variable_lengths(layout)
        if any(file.short(TEXT + 24, order) in WIDTHS for order in orders):
            raise SeismendError(f"{file.path} is SEG-Y, not SU; give su=n")
        raise SeismendError(
            f"{file.path} is not a whole number of SU traces; it is not SU, or has another endian="
        )
    if len({x.samples for x in proved}) < len(proved):  # such a count reads the same both ways
        proved = [x for x in proved if _looks_natural(file, x)]
        if len(proved) != 1:
            raise SeismendError(f"the byte order of {file.path} is not clear; give endian=")
    return _counted(file, proved)


def _looks_natural(file: _File, layout: FileLayout) -> bool:
    """Whether the first traces' floats have exponents of a few kinds, as a wrong order has not."""
    traces = (file.read(i * layout.stride + SIZE, 4 * layout.samples) for i in range(PROBES))
    samples = b"".join(traces)
    big, little = (len(set(samples[first::4])) for first in (0, 3))
    return (big < little) == (layout.order == ">") and big != little


def _segy(file: _File, orders: list[str]) -> FileLayout:
    origin = _LABEL if file.read(4, 2) == b"SY" else 0
    readings = [Binary(file.read(origin + TEXT, BINARY), order) for order in orders]
    if file.size < origin + TEXT + BINARY + SIZE:
        raise SeismendError(f"{file.path} ends before its first trace; is it SEG-Y?")
    binary = next((x for x in readings if x["format"] in WIDTHS), None)
    if binary is None:
        if any(x["format"] == 4 for x in readings):
            raise SeismendError(f"{file.path} has fixed-point samples with gain; convert it")
        raise SeismendError(
            f"{file.path} has no known SEG-Y sample format; if it is an SU file, give su=y"
        )
    if binary.since_revision_2("byte_order") == 0x02010403:
        raise SeismendError(f"{file.path} has its bytes swapped in pairs; convert it")
    texts = _extended_texts(file, origin + TEXT + BINARY, binary)
    start = binary.since_revision_2("first_trace") or origin + TEXT + BINARY + len(texts)
    extra = binary.since_revision_2(
        "extra_headers_2_1" if binary["minor"] == 1 else "extra_headers"
    )
    # The binary header's count comes first, and so wins where the file fits both.
    counts = [binary.since_revision_2("long_samples"), binary["samples"]]
    counts.append(file.short(start + 114, binary.order))
    if not any(counts):
        raise SeismendError(f"no header of {file.path} gives the count of samples; set bytes 3221")
    common = FileLayout(
        file.path, False, binary.order, start, 0, binary["format"], extra=max(extra, 0)
    )
    common = replace(common, text=file.read(origin, TEXT), binary=binary, texts=texts)
    layouts = [replace(common, samples=samples) for samples in counts if samples]
    return _counted(file, [replace(x, trailer=_trailer(file, x)) for x in layouts])


def _extended_texts(file: _File, start: int, binary: Binary) -> bytes:
    count = binary["texts"]
    if count == -1 and binary.revision:  # as many as come before the one that says so
        for stop in range(start + TEXT, file.size, TEXT):
            record = file.read(stop - TEXT, TEXT)
            if any("endtext" in record.decode(code).lower() for code in ("cp037", "latin-1")):
                return file.read(start, stop - start)
        raise SeismendError(f"the extended textual headers of {file.path} have no ((SEG: EndText))")
    texts = file.read(start, TEXT * count) if 0 < TEXT * count < file.size - start else b""
    # Before revision 1 the count's bytes were free. A trace header has zeros, which text has not.
    return texts if binary.revision or 0 not in texts[:80] else b""


def _trailer(file: _File, layout: FileLayout) -> bytes:
    records, traces = (layout.binary.since_revision_2(name) for name in ("trailers", "traces"))
    if records < 0 and not traces:
        raise SeismendError(f"{file.path} counts neither its traces nor its trailers; set one")
    start = file.size - TEXT * records if records >= 0 else layout.start + traces * layout.stride
    return file.read(start, file.size) if start > layout.start else b""

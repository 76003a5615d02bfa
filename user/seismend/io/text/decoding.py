"""Text files of any size, encoding and line ending, a run of lines at a time."""

import codecs
import os
import re
from collections.abc import Iterator

from seismend.errors import SeismendError

CARD = 80  # characters
_RUN = 2**21  # characters read at once; no line of a table is as long
_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def encoding_of(path: str) -> str | None:
    """None if the file is not text."""
    if not os.path.isfile(path):
        raise SeismendError(f"cannot read {path}: it is no regular file; check the name")
    with open(path, "rb") as stream:
        start = stream.read(4000)
    if start.startswith(_WORKBOOKS):
        raise SeismendError(f"{path} is a workbook or an archive; save the table as CSV")
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in start:
        for name, high, low in ("le", start[1::2], start[::2]), ("be", start[::2], start[1::2]):
            if high.count(0) > 0.9 * len(high) and 0 not in low:
                return f"utf-16-{name}"
        # Fixed-width exports and tape blocks pad text with zeros, but only after it.
        if start.lstrip(b"\0") != start or re.search(rb"[\1-\10\16-\31]", start):
            return None
    if start.count(0x40) > len(start) / 8 and b" " not in start:  # EBCDIC's blank
        return "cp037"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def lines_of(path: str, cards: bool = False) -> Iterator[list[str]]:
    """Without their endings. A file of `cards` may have no line endings, as on tape."""
    if (encoding := encoding_of(path)) is None:
        raise SeismendError(f"{path} is no text; save it as CSV")
    with open(path, encoding=encoding, errors="replace") as stream:
        rest = ""
        unbroken = None
        while text := stream.read(_RUN):
            text = rest + text.replace("\x1a", "").replace("\x85", "\n").replace("\0", " ")
            unbroken = cards and "\n" not in text.rstrip() if unbroken is None else unbroken
            if unbroken:
                *lines, rest = (text[i : i + CARD] for i in range(0, len(text), CARD))
            else:
                *lines, rest = text.split("\n")
            if len(rest) > _RUN:
                raise SeismendError(f"{path} is no text, or has no lines; save it as CSV")
            yield lines
        yield [rest]

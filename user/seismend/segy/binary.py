"""The binary header of a SEG-Y file. Bytes count from the file's start, as in the standard."""

import struct
from dataclasses import dataclass
from typing import Any

TEXT, BINARY = 3200, 400  # bytes
_FIELDS = {
    "ensemble": (3213, "H"),  # seismic traces in each
    "auxiliary": (3215, "H"),
    "interval": (3217, "H"),  # microseconds
    "samples": (3221, "H"),
    "format": (3225, "H"),
    "fold": (3227, "H"),
    "sorting": (3229, "h"),
    "units": (3255, "h"),  # 1 for metres, 2 for feet
    "long_samples": (3269, "I"),
    "long_interval": (3273, "d"),
    "byte_order": (3297, "I"),
    "major": (3501, "B"),
    "minor": (3502, "B"),
    "fixed_length": (3503, "h"),
    "texts": (3505, "h"),
    "extra_headers": (3507, "i"),
    "extra_headers_2_1": (3507, "h"),
    "time_basis": (3511, "h"),
    "traces": (3513, "Q"),
    "first_trace": (3521, "Q"),
    "trailers": (3529, "i"),
}
_FIRST_REVISION = "3i24h"  # the words of bytes 3201 to 3260
# The codes of its `sorting`.
UNKNOWN, AS_RECORDED, BY_CDP, STACKED, BY_SOURCE, BY_RECEIVER, BY_OFFSET = 0, 1, 2, 4, 5, 6, 7
BY_MIDPOINT, BY_CONVERSION_POINT = 8, 9


@dataclass(frozen=True)
class Ensembles:
    """Their `sorting`, and their counts of traces, which are 0 where they vary."""

    sorting: int
    seismic: int
    auxiliary: int = 0


@dataclass(frozen=True)
class Binary:
    """`order` is < or >."""

    raw: bytes = bytes(BINARY)
    order: str = ">"

    def __getitem__(self, name: str) -> Any:
        byte, code = _FIELDS[name]
        return struct.unpack_from(self.order + code, self.raw, byte - 1 - TEXT)[0]

    @property
    def revision(self) -> int:
        """A little-endian writer may have swapped its two bytes, as one word."""
        major = self["major"] or self["minor"]
        return int(major) if major <= 2 else 0

    def since_revision_2(self, name: str) -> Any:
        """Earlier files may hold anything in these bytes."""
        return self[name] if self.revision == 2 else 0

    def rewritten(self, **values: float) -> bytes:
        """Big-endian, with the words that describe the survey, and these `values`."""
        raw = bytearray(BINARY)
        if self.order == ">" and self.revision < 2:  # with what its writer put in the free bytes
            raw[100:300] = self.raw[100:300]
        kept = struct.unpack_from(self.order + _FIRST_REVISION, self.raw)
        struct.pack_into(">" + _FIRST_REVISION, raw, 0, *kept)
        for name, value in values.items():
            struct.pack_into(">" + _FIELDS[name][1], raw, _FIELDS[name][0] - 1 - TEXT, value)
        return bytes(raw)

"""Trace headers on their way out as an RSF table of words, such as `sfsegyread` writes."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from seismend.arrays import Array
from seismend.geometry.axes import Axis
from seismend.io.rsf.header import axis_keys
from seismend.io.rsf.reader import Source
from seismend.segy.files import as_rsf_words
from seismend.segy.table import TraceTable
from seismend.segy.views import stored
from seismend.segy.words import SIZE, STANDARD, WORDS


@dataclass(frozen=True)
class Tfile:
    """Rows of `width` words for traces like those of a `table`, and the `keys` of their header."""

    table: TraceTable
    width: int
    keys: dict[str, object]

    @classmethod
    def like(cls, table: TraceTable, source: Source | None) -> "Tfile":
        """With the user's own words and their names, if the headers came from a `source`."""
        keys = axis_keys(Axis(1), Axis(1))
        if source is None:
            return cls(table, len(STANDARD), keys)
        keys |= {x: y for x, y in source.header.items() if re.fullmatch(r"key\d+(_len)?", x)}
        return cls(table, max(len(STANDARD), source.shape[-1]), keys)

    def rows(self, pieces: Iterable[Array]) -> Iterator[Array]:
        """From pieces of headers; with the true count and interval of the samples."""
        size = SIZE + 4 * (self.width - len(STANDARD))
        true = {"ns": self.table.length, "dt": round(1e6 * self.table.interval)}
        for headers in pieces:
            words = as_rsf_words(stored(headers, self.table.traces)[:, :size])
            for name, value in true.items():
                words[:, [*STANDARD.values()].index(WORDS[name])] = min(value, 2**31 - 1)
            yield words

"""From the files that a user names, and what is said of them, to one table of traces."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from seismend.errors import SeismendError
from seismend.segy import merging
from seismend.segy.files import SegyFiles, Traces, paths_in
from seismend.segy.table import TraceTable
from seismend.segy.views import View, moved_words
from seismend.segy.words import Word

LONGEST_INTERVAL = 0.065535  # seconds; a trace header holds no more


@dataclass(frozen=True)
class Reading:
    """How traces are read: with the words that were `moved`, and the files of their `geometry`.

    `custom` are further words outside the standard that will be wanted. `endian` is the byte order
    that the user gave.
    """

    moved: Mapping[Word, Word] = field(default_factory=dict)
    geometry: Sequence[str] = ()
    interval: float | None = None
    custom: Sequence[Word] = ()
    endian: str | None = None

    @classmethod
    def of(
        cls,
        words: str | Mapping[str, int | str] | None,
        geometry: str | Sequence[str] | None,
        interval: float | None,
        custom: Sequence[Word] = (),
        endian: str | None = None,
    ) -> "Reading":
        """From the parameters as a user gives them."""
        if interval and interval > LONGEST_INTERVAL:
            raise SeismendError(
                f"interval={interval:g} is in seconds, and no trace header holds one so long; for"
                f" {interval:g} ms give interval={interval / 1e3:g}"
            )
        paths = paths_in(geometry) if geometry else ()
        return cls(moved_words(words), paths, interval, custom, endian)

    def files(self, paths: Sequence[str], su: bool | None, endian: str | None) -> Traces:
        files = SegyFiles.of(paths, su, endian, (*self.custom, *self.moved.values()))
        return merging.on_one_time_axis(files, self.interval)

    def table(self, traces: Traces) -> TraceTable:
        metres, edits = merging.in_one_unit(traces.layouts)
        view = View(traces, self.moved, edits)
        unlocated = None
        if self.geometry:
            from seismend.placing.locating import locate

            located, metres = locate(view, self.geometry, metres)
            view = replace(view, edits=(*edits, located))
            unlocated = located.rows < 0
        interval = traces.interval if isinstance(traces, merging.Merged) else self.interval
        table = TraceTable(view if view.moved or view.edits else traces, self.custom, interval)
        table.metres = metres
        table.endian = self.endian
        table.unlocated = unlocated
        table.geometry = [os.path.abspath(x) for x in self.geometry]
        return table

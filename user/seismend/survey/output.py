"""The traces of a mended survey, a piece at a time: headers, samples and errors."""

import sys
from collections.abc import Iterator, Mapping

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.at_coordinates import AtCoordinates
from seismend.gathers.progress import in_pass
from seismend.paging import Paged, release
from seismend.placing.new_headers import copy_statics, set_coordinates
from seismend.placing.positions import Positions
from seismend.placing.wanted import Wanted, lost_statics
from seismend.segy import marks, su_axes
from seismend.segy.files import CHUNK, samples_of
from seismend.segy.table import DEAD
from seismend.segy.timing import Timing, set_starts
from seismend.segy.words import WORDS, Word
from seismend.survey.header_statics import Marker
from seismend.survey.trace_terms import TraceTerms


class SurveyOutput(Paged):
    """Of the targets, which are expected at `snr` dB, those that are `kept` are filled.

    `words` are those for the flag and for the SNR. If they are `corrected`, all traces lose those
    terms, and are continued beyond their ends by that matrix.
    """

    def __init__(
        self,
        positions: Positions,
        timing: Timing,
        wanted: Wanted,
        found: AtCoordinates,
        snr: Array,
        kept: Flags,
        words: tuple[Word, Word],
        corrected: tuple[TraceTerms, Floats] | None,
    ) -> None:
        self._positions, self._table, self._timing = positions, positions.table, timing
        self._wanted, self._found, self._snr, self._words = wanted, found, snr, words
        self._corrected = corrected
        self._marker = Marker(positions, corrected[0]) if corrected else None
        self.made = np.append(kept, False)[wanted.place]
        self.step = max(2 * CHUNK // (4 * timing.axis.n + 240), 1)  # traces in a piece
        self._changed = np.isin(wanted.same, positions.known[found.changed])
        edited = positions.known[[x.trace for x in found.edits]]
        self._lost_statics = lost_statics(positions) if (wanted.own >= 0).any() else None
        self._repaired = self._changed & np.isin(wanted.same, edited)

    def _pieces(self, start: int = 0, stop: int = sys.maxsize) -> Iterator[slice]:
        for first in range(start, min(stop, len(self.made)), self.step):
            release()
            yield slice(first, min(first + self.step, stop))

    def part(self, start: int, stop: int, su: bool) -> Iterator[tuple[Array, Floats]]:
        """The headers and the samples of these traces, a piece at a time."""
        for rows in self._pieces(start, stop):
            yield self.headers_of(rows, su, {}), self.samples_of(rows, False)

    def _starts(self, rows: slice) -> Array:
        """A new trace starts when the recorded ones mostly do."""
        table, wanted = self._table, self._wanted
        trace = np.maximum(wanted.own[rows], wanted.same[rows])
        known = self._positions.known[:: len(self._positions.known) // 1000 + 1]
        starts, usual = table.starts[trace], np.sort(table.starts[known])[len(known) // 2]
        return np.where(
            (trace >= 0) & (~self.made[rows] | self._timing.covers(starts)), starts, usual
        )

    def headers(self, su: bool = False) -> Iterator[Array]:
        """Of a file that is `su`, or is not."""
        return (self.headers_of(rows, su, {}) for rows in self._pieces())

    def headers_of(self, rows: slice, su: bool, group: Mapping[Word, int]) -> Array:
        """New traces get the words of their `group`."""
        table, wanted, (flag, snr) = self._table, self._wanted, self._words
        own = wanted.own[rows]
        made = self.made[rows]
        place = wanted.place[rows]
        headers = table.traces.headers(own.clip(0))
        is_new = own < 0
        starts = self._starts(rows)
        if wanted.headers and wanted.new is not None and is_new.any():
            headers[is_new] = wanted.headers(wanted.new[rows][is_new])
        for word in table.su_floats if su else ():
            word.write(headers, word.read(table.traces.headers(self._positions.known[:1])), is_new)
        for word, value in group.items():
            word.write(headers, value, is_new)
        if (located := np.isin(own, self._positions.located)).any():
            headers[located] = set_coordinates(headers[located], self._positions, own[located])
        if self._lost_statics and (filled := made & ~is_new).any():
            stations = self._lost_statics(np.searchsorted(self._positions.dead, own[filled]))
            copy_statics(table, stations, headers, filled)
        retimed = is_new | (starts != table.starts[own]) | (not table.traces.layouts)
        set_starts(changed := headers[retimed], starts[retimed], table)
        headers[retimed] = changed
        for word, values in wanted.renumbered.items():
            word.write(headers, values[rows])
        WORDS["trid"].write(headers, self._positions.trid, made & (table.component[own] == 0))
        is_fresh = is_new | ((place >= 0) & np.isin(own, self._positions.made))
        WORDS["trid"].write(headers, DEAD, is_fresh & (place >= 0) & ~made)
        for word in self._words:
            word.write(headers, 0, is_fresh)
        if su and table.su_floats and wanted.new is not None:  # the traces have another spacing
            su_axes.D2.write(headers, 0)
        flag.write(headers, marks.NEW, made)
        flag.write(headers, marks.REPAIRED, self._repaired[rows])
        snr.write(headers, 100 * self._snr[place[made]], made)
        if self._corrected and self._marker:
            self._marker.mark(headers, self._corrected[0][self._in_engine(rows)])
        return headers

    def _in_engine(self, rows: slice) -> Array:
        """Each trace's number among the recorded ones and then the targets; -1 if it is neither."""
        known, same = self._positions.known, self._wanted.same[rows]
        at = np.searchsorted(known, same).clip(0, len(known) - 1)
        place = self._wanted.place[rows]
        return np.where(place >= 0, len(known) + place, np.where(known[at] == same, at, -1))

    def samples(self, error: bool = False) -> Iterator[Floats]:
        """Or their standard `error`."""
        pieces = (self.samples_of(rows, error) for rows in self._pieces())
        return in_pass("writing", pieces, len(self.made))

    def samples_of(self, rows: slice, error: bool) -> Floats:
        found, wanted = self._found, self._wanted
        made = self.made[rows]
        same = wanted.same[rows]
        changed = self._changed[rows]
        traces = np.zeros((len(made), self._timing.length), np.float32)
        starts = self._starts(rows)
        if not error:
            traces[same >= 0] = samples_of(self._table.traces, same[same >= 0])
        new = (found.error if error else found.samples)(wanted.place[rows][made])
        old = found.recorded(np.searchsorted(self._positions.known, same[changed]), error)
        for which, values in (made, new), (changed, old):
            traces[which] = self._timing.restored(values, starts[which])
        if self._corrected:
            terms, continued = self._corrected
            terms = terms[self._in_engine(rows)]
            traces = terms.removed_from_error(traces) if error else terms.removed(traces, continued)
        return np.abs(traces) if error else traces

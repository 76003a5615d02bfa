"""Putting together the traces that `sfmendsurvey` writes: headers, samples and errors."""

from collections.abc import Iterator

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.segy import marks
from seismend.segy.files import CHUNK, samples_of
from seismend.segy.survey import Survey
from seismend.segy.table import DEAD
from seismend.segy.timing import set_starts
from seismend.segy.wanted import Wanted
from seismend.segy.words import WORDS, Word
from seismend.streaming.survey_run import SurveyRun


class SurveyOutput:
    """Of the wanted places, those that are `kept` are filled. The rest stay dead."""

    def __init__(
        self,
        survey: Survey,
        wanted: Wanted,
        run: SurveyRun,
        kept: Flags,
        repair: bool,
        flag: Word,
        snr: Word,
    ) -> None:
        self._survey, self._table, self._wanted, self._run = survey, survey.table, wanted, run
        self._flag, self._snr, self.count = flag, snr, len(wanted.own)
        self._made = np.append(kept, False)[wanted.place]
        self._repaired = np.isin(wanted.same, [fault.trace for fault in run.faults] * repair)

    def _pieces(self) -> Iterator[slice]:
        step = max(2 * CHUNK // (4 * self._run.timing.axis.n + 240), 1)
        return (slice(first, first + step) for first in range(0, self.count, step))

    def _starts(self, rows: slice) -> Array:
        """A new trace starts when the recorded ones mostly do."""
        table, wanted = self._table, self._wanted
        trace = np.maximum(wanted.own[rows], wanted.same[rows])
        known = self._survey.known[:: len(self._survey.known) // 1000 + 1]
        starts, usual = table.starts[trace], np.sort(table.starts[known])[len(known) // 2]
        return np.where(
            (trace >= 0) & (~self._made[rows] | self._run.timing.covers(starts)), starts, usual
        )

    def headers(self) -> Iterator[Array]:
        table, wanted = self._table, self._wanted
        for rows in self._pieces():
            own, made, place, starts = (
                wanted.own[rows],
                self._made[rows],
                wanted.place[rows],
                self._starts(rows),
            )
            headers, is_new = table.traces.headers(own.clip(0)), own < 0
            if wanted.headers and wanted.new is not None and is_new.any():
                headers[is_new] = wanted.headers(wanted.new[rows][is_new])
            retimed = is_new | (starts != table.starts[own]) | (not table.traces.layouts)
            set_starts(changed := headers[retimed], starts[retimed], table)
            headers[retimed] = changed
            for word, values in wanted.renumbered.items():
                word.write(headers, values[rows])
            WORDS["trid"].write(headers, self._survey.trid, made & (table.component[own] == 0))
            WORDS["trid"].write(headers, DEAD, is_new & (place >= 0) & ~made)
            for word in self._flag, self._snr:
                word.write(headers, 0, is_new)
            self._flag.write(headers, marks.NEW, made)
            self._flag.write(headers, marks.REPAIRED, self._repaired[rows])
            self._snr.write(headers, 100 * self._run.energies[place[made], 2], made)
            yield headers

    def samples(self) -> Iterator[Floats]:
        wanted, timing = self._wanted, self._run.timing
        for rows in self._pieces():
            traces, same, repaired = (
                self._predicted(rows, "data"),
                wanted.same[rows],
                self._repaired[rows],
            )
            traces[same >= 0] = samples_of(self._table.traces, same[same >= 0])
            if repaired.any():
                traces[repaired] = timing.restored(
                    self._run.mended(same[repaired]), self._starts(rows)[repaired]
                )
            yield traces

    def errors(self) -> Iterator[Floats]:
        return (np.abs(self._predicted(rows, "error")) for rows in self._pieces())

    def _predicted(self, rows: slice, kind: str) -> Floats:
        made, timing = self._made[rows], self._run.timing
        traces = np.zeros((len(made), timing.length), np.float32)
        traces[made] = timing.restored(
            self._run.predicted(self._wanted.place[rows][made], kind), self._starts(rows)[made]
        )
        return traces

"""A survey after mending: its traces, how far to trust them, and its files."""

import html
import os
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from seismend.api.segy import Name
from seismend.arrays import Array, Flags, Floats
from seismend.assessing import edit_table
from seismend.assessing.amplitudes import WEAK
from seismend.assessing.assessment import (
    shares_in_words,
    warn_of_edits,
    warn_of_poor,
)
from seismend.assessing.expected import UNTESTED, ExpectedSnr, preserving_in_words
from seismend.assessing.stacked_amplitudes import amplitude_of
from seismend.auto.at_coordinates import AtCoordinates
from seismend.auto.preserving import covers
from seismend.auto.statics import Solution
from seismend.errors import SeismendError, notify
from seismend.gathers.edits import count_edits
from seismend.paging import paged
from seismend.placing.ensembles import ensembles_in
from seismend.placing.wanted import Wanted
from seismend.segy.binary import UNKNOWN, Ensembles
from seismend.segy.segy_writer import Writer
from seismend.segy.table import TraceTable
from seismend.segy.timing import Timing
from seismend.segy.words import Word
from seismend.survey.acquisition import Statics
from seismend.survey.misplaced_stations import warn_of_misplaced
from seismend.survey.output import SurveyOutput
from seismend.survey.stations import Stations, checked_stations
from seismend.survey.subsets import Group, Joined
from seismend.survey.writing import write_traces


class MendedSurvey:
    """What `Survey.mend` returns. Arrays have a row for each trace of the output.

    `snr` is expected over the new traces, in dB; None if there are none. The truth lies from
    `snr_low` to `snr_high` in nine runs of ten. `faults` has the `trace` of the input, the `kind`
    and the `size` of each edit.

        result = seismend.Survey.read("in.sgy").mend()
        filled = result.samples[result.new]  # shape (new traces, samples)
        result.write("out.sgy")
    """

    _writers: Callable[[int, Writer], None] | None = None  # Dask's workers, while they serve
    snr: float | None
    snr_low: float | None
    snr_high: float | None
    _recipe = ""  # the text that recipeout= asks for

    def __init__(
        self,
        statics: Statics,
        timing: Timing,
        wanted: Wanted,
        found: AtCoordinates,
        kind: str,
        words: tuple[Word, Word],
        given: Mapping[str, Any],
        scratch: object,
    ) -> None:
        positions = statics.positions
        solution = Solution.of(found)
        self._statics = statics
        self._terms = statics.terms(solution)
        self._is_corrected, self._is_grid = given["corrected"], bool(given["axes"])
        self._positions, self._timing, self._wanted, self._found = positions, timing, wanted, found
        self._table = positions.table
        self._ensembles = wanted.ensembles
        self._kind, self._words, self._has_error = kind, words, given["error"]
        self._scratch = scratch  # the blocks may be in it
        energies = paged(found.energies(np.arange(len(wanted.coordinates))))
        by_trace = found.trace_snr(energies)
        self._kept = by_trace >= (-np.inf if given["minsnr"] is None else given["minsnr"])
        corrected = (self._terms, statics.continued) if given["corrected"] else None
        self._output: SurveyOutput | Joined = SurveyOutput(
            positions, timing, wanted, found, by_trace, self._kept, words, corrected
        )
        energies = paged(energies[self._kept])
        self._energies = energies.sum(axis=0)
        self._ratio = amplitude_of(found.estimate, energies)
        self._expect(bool(self._kept.any()))
        self.faults = tuple(x._replace(trace=int(positions.known[x.trace])) for x in found.edits)
        repaired = given["repair"] or given["denoise"]
        if self.faults and repaired:
            notify(count_edits(self.faults, len(positions.known), repaired=True))
        warn_of_edits(self.faults, len(positions.known), repaired)
        warn_of_misplaced(positions, self.faults)
        statics.tell(solution)
        warn_of_poor(energies, "; minsnr= leaves them dead")

    def _expect(self, has_new: bool) -> None:
        self._expected = ExpectedSnr.of(self._energies) if has_new else None
        self.snr, self.snr_low, self.snr_high = self._expected or (None, None, None)

    @cached_property
    def samples(self) -> Floats:
        """Shape (traces, samples)."""
        return np.concatenate(list(self._output.samples()))

    @cached_property
    def error(self) -> Floats:
        """The standard error of each sample; zero where a recorded trace was kept."""
        if not self._has_error:
            raise SeismendError("the error was not kept; mend with error=True")
        return np.concatenate(list(self._output.samples(error=True)))

    @property
    def new(self) -> Flags:
        """Shape (traces,): true where a trace was predicted."""
        return np.asarray(self._output.made.copy())

    def summary(self) -> str:
        """One line: what was made, from what, and what is expected of it."""
        estimate, kept = self._found.estimate, self._kept
        parts = [f"{kept.sum()} traces made"]
        if self._positions.prestack and kept.any():
            parts[0] += (
                ", with moveout"
                if estimate.recording.covariance.model.velocity
                else ", with no moveout"
            )
        parts += [f"{(~kept).sum()} left dead by minsnr="] * (not kept.all())
        parts += [
            f"{x.name} gained {x.gain:.1f} dB" for x in estimate.corrections if x.gain is not None
        ]
        if self._is_corrected:
            parts.append("stations' terms removed" if self._terms else "no terms to remove")
        if estimate.recording.options.denoise:
            parts.append(f"noise of {estimate.sigma:.3g} removed")
        elif steady := estimate.recording.steady:
            parts.append(f"{steady.share:.0%} of the recorded energy is taken for noise")
        if self.snr is not None:
            if shares := shares_in_words(estimate.weights):  # a checkpoint of 0.3 names none
                parts.append(shares)
            parts += [preserving_in_words(self._found.preserves), *self._weakness()]
            caveat = "" if estimate.is_tested else UNTESTED
            parts.append(f"{self._expected} on them{caveat}")
        return "; ".join(parts)

    def _weakness(self) -> list[str]:
        """A remark for the summary, if new traces are too weak."""
        if self._ratio is None or self._ratio >= WEAK:
            return []
        return [f"amplitudes about {self._ratio:.2f} of the truth"]

    def stations(self) -> str:
        """The delay, gain and phase of each source and receiver, as CSV."""
        return checked_stations(self._terms, self._positions).csv()

    def write(self, path: Name) -> None:
        """As SEG-Y, or as SU if the name ends in .su. The file appears only once it is whole."""
        output = self._output
        flag, snr = (str(word).removeprefix("bytes ") for word in self._words)
        write_traces(
            os.fspath(path),
            self._table,
            lambda su: zip(output.headers(su), output.samples(), strict=True),
            self._ensembles,
            f"{output.made.sum()} new traces; flag {flag}, 100 x dB {snr}",
            self._statics.path,
            self._writers and partial(self._writers, len(output.made)),
        )

    def edits(self) -> str:
        """The `faults` as CSV, with the numbers and coordinates of their traces."""
        table = self._table
        numbers = [edit.trace for edit in self.faults]
        columns = {name: table[name][numbers] for name in ("fldr", "tracf", "cdp", "offset")}
        for end in filter(table.has, ("s", "g", "cdp")):
            points = table.points(end)[numbers]
            columns |= {f"{end}x": points.real, f"{end}y": points.imag}
        return edit_table.as_csv(self.faults, columns)

    def report(self, command: str = "") -> str:
        """A self-contained HTML page, which shows the `command`."""
        from seismend.pictures import statics_report
        from seismend.reporting.delivery import Delivery
        from seismend.reporting.survey_page import report_of
        from seismend.survey.stacks import stacks_of

        def removed(traces: Floats, numbers: Array) -> Floats:
            return self._terms[numbers].removed(traces, self._statics.continued)

        found, positions, wanted, time = (
            self._found,
            self._positions,
            self._wanted,
            self._timing.axis,
        )
        has_terms, parts = bool(self._terms and positions.prestack), {}
        if has_terms:
            reads = {
                "As recorded": found.read,
                "Without the terms": lambda x: removed(found.read(x), x),
            }
            stations = Stations.of(self._terms, positions).columns
            parts = statics_report.parts(stations, stacks_of(Solution.of(found), reads), time)
        copied = np.isin(positions.known, wanted.same)
        replaces = self._is_grid or (
            not copied.all() and covers(found.geometry, found.geometry.recorded)
        )
        coordinates = positions.coordinates[positions.known], wanted.coordinates
        written = np.append(copied, self._kept)
        delivery = Delivery(
            found, *coordinates, written, replaces, time, removed if has_terms else None
        )
        summary = f"{self._kind}; {self.summary()}"
        return report_of(delivery, summary, self.faults, self._ratio, command, parts)


class MendedGroups(MendedSurvey):
    """The `parts` that the `groups` of a `table` have become, as one result."""

    def __init__(
        self, table: TraceTable, groups: Sequence[Group], parts: Sequence[MendedSurvey]
    ) -> None:
        self._table = table
        self._groups = groups
        self._parts = parts
        self._words = parts[0]._words
        self._statics = parts[0]._statics
        self._has_error = parts[0]._has_error
        in_place = all(x._wanted.new is None for x in parts)
        self._ensembles = ensembles_in(table) if in_place else Ensembles(UNKNOWN, 0)
        outputs = [x._output for x in parts if isinstance(x._output, SurveyOutput)]
        self._output = Joined(groups, outputs, in_place)
        self._energies = np.sum([x._energies for x in parts], axis=0)
        self._expect(bool(self._output.made.any()))
        self.faults = tuple(
            sorted(
                edit._replace(trace=int(group.numbers[edit.trace]))
                for group, part in zip(groups, parts, strict=True)
                for edit in part.faults
            )
        )

    def summary(self) -> str:
        each = [
            f"{group.name}: {part.new.sum()} made"
            + (f" at {part.snr:.1f} dB" if part.snr is not None else "")
            + "".join(f", with {x}" for x in part._weakness())
            for group, part in zip(self._groups, self._parts, strict=True)
        ]
        caveat = "" if all(x._found.estimate.is_tested for x in self._parts) else UNTESTED
        expected = [] if self.snr is None else [f"{self._expected} on them{caveat}"]
        each += sorted({preserving_in_words(x._found.preserves) for x in self._parts})
        return "; ".join([f"{self.new.sum()} traces made", *each, *expected])

    def stations(self) -> str:
        """With each row's group in a last column."""
        lines = [f"{self._parts[0].stations().splitlines()[0]},group"]
        for group, part in zip(self._groups, self._parts, strict=True):
            lines += [f'{x},"{group.name}"' for x in part.stations().splitlines()[1:]]
        return "".join(f"{x}\n" for x in lines)

    def report(self, command: str = "") -> str:
        """Each group's page in turn."""
        start = ""
        bodies = []
        for group, part in zip(self._groups, self._parts, strict=True):
            start, title, body = part.report(command).partition("<h1")
            body = re.sub(r"</(body|html)>", "", title + body)
            bodies.append(body.replace("</h1>", f": {html.escape(group.name)}</h1>", 1))
        return start + "".join(bodies)


def snr_keys(result: MendedSurvey) -> dict[str, float]:
    """For an RSF header."""
    return result._expected.keys() if result._expected else {}


def output_of(result: MendedSurvey) -> SurveyOutput | Joined:
    """For a program that writes the traces as RSF, a piece at a time."""
    return result._output

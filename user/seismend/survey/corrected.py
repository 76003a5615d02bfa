"""A survey whose stations' terms were taken out, or put back: its traces, table and files."""

import os
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from seismend.api.segy import Name
from seismend.arrays import Array, Floats
from seismend.auto.recording import Acquisition, Options, Read
from seismend.auto.statics import Solution, solve
from seismend.errors import SeismendError, notify, warn
from seismend.gathers.progress import in_pass
from seismend.geometry.irregular import Irregular
from seismend.placing.ensembles import ensembles_in
from seismend.placing.positions import Positions
from seismend.placing.wanted import Wanted
from seismend.segy.files import CHUNK, samples_of
from seismend.segy.timing import Timing, set_starts
from seismend.segy.views import for_samples
from seismend.survey import storage
from seismend.survey.acquisition import Statics
from seismend.survey.header_statics import Marker
from seismend.survey.misplaced_stations import warn_of_misplaced
from seismend.survey.stations import checked_stations
from seismend.survey.trace_terms import KINDS, TraceTerms
from seismend.survey.writing import write_traces


class CorrectedSurvey:
    """What `Survey.statics` returns. It has the input's traces, in their order.

    `terms` maps each column of the table of stations to an array with a row for each station:
    `end` (1 source, 2 receiver, 3 channel, 4 file), `x` and `y` in the file's unit, `delay_ms`,
    `gain` as a factor, `phase_deg`, and others. `gains` has the dB that each correction gained on
    held-out traces.

        result = seismend.Survey.read("in.sgy").statics()
        late = result.terms["delay_ms"] > 20
        result.write("out.sgy")
    """

    def __init__(
        self, positions: Positions, timing: Timing, statics: Name, inverse: bool, room: float
    ) -> None:
        if not positions.prestack:
            raise SeismendError(
                "statics need sources and receivers, which the traces lack; give geometry="
            )
        table = positions.table
        known = positions.known
        self._positions = positions
        self._timing = timing
        self._is_inverse = inverse
        self._room = room
        self._read = storage.Reader(for_samples(table.traces), timing, known, table.starts[known])
        self._statics = given = Statics(positions, Wanted.dead_traces(positions), statics)
        if others := table.count - int(table.auxiliary.sum()) - len(given.traces):
            warn(f"{others} traces lack coordinates or are of another component, and stay the same")
        self._solution = self._solved(self._read, given.acquisition) if given.is_solved else None
        self.gains: dict[str, float] = self._solution.gains if self._solution else {}
        found = given.terms(self._solution) if self._solution else given.given
        assert found is not None
        if given.path is None:
            # The traces get their terms from the table, so that it undoes just what was done.
            self._stations = checked_stations(found, positions)
            found = self._stations.terms(positions, given.coordinates, given.traces)
        else:
            self._stations = given.stations
        self._terms = found
        self.terms: dict[str, Array] = {x: y.copy() for x, y in self._stations.columns.items()}
        self._rows = np.full(table.count, -1)  # of each trace, among the terms
        self._rows[given.traces] = np.arange(len(given.traces))
        if self._solution:
            lost = [x._replace(trace=int(known[x.trace])) for x in self._solution.misplaced]
            warn_of_misplaced(positions, lost)
            given.tell(self._solution)

    def _solved(self, read: Read, acquisition: Acquisition) -> Solution:
        positions = self._positions
        time = self._timing.axis
        depths = None if positions.depths is None else positions.depths[self._statics.traces]
        geometry = Irregular(self._statics.coordinates, len(positions.known), True, True, depths)
        notify(f"{geometry.kind}: {len(positions.known)} traces recorded")
        options = Options(start=time.o / time.d, memory=self._room, acquisition=acquisition)
        return solve(geometry, read, options)

    @cached_property
    def samples(self) -> Floats:
        """Shape (traces, samples)."""
        return np.concatenate(list(samples_in(self)))

    def stations(self) -> str:
        """The `terms` as CSV, which `table=` and `statics=` read."""
        return self._stations.csv()

    def summary(self) -> str:
        """One line: the size of the terms, and what they gained."""
        if not self._terms:
            return "no station has a delay, gain or phase, so the traces are unchanged"
        columns = self._stations.columns
        parts = []
        for end in np.unique(columns["end"]):
            own = columns["end"] == end
            sizes = columns["delay_ms"], 20 * np.log10(columns["gain"]), columns["phase_deg"]
            delay, gain, phase = (np.sqrt(np.mean(np.square(x[own]))) for x in sizes)
            parts.append(
                f"{own.sum()} {KINDS[int(end) - 1]}s with {delay:.1f} ms, {gain:.1f} dB and"
                f" {phase:.0f} degrees rms"
            )
        done = "put back" if self._is_inverse else "removed"
        gains = [f"{name} gained {x:.1f} dB" for name, x in self.gains.items()]
        return "; ".join([f"terms {done}: {', '.join(parts)}", *gains])

    def write(self, path: Name) -> None:
        """As SEG-Y, or as SU if the name ends in .su. The file appears only once it is whole."""
        table = self._positions.table
        done = "put back" if self._is_inverse else "removed"
        write_traces(
            os.fspath(path),
            table,
            lambda su: zip(headers_in(self), samples_in(self), strict=True),
            ensembles_in(table),
            f"stations' delays, gains and phases {done}",
            self._statics.path,
        )

    def report(self, command: str = "") -> str:
        """A self-contained HTML page, with maps of the terms and a stack before and after."""
        from seismend.pictures import report, statics_report
        from seismend.survey.stacks import stacks_of

        removed = -self._terms if self._is_inverse else self._terms

        def changed(numbers: Array) -> Floats:
            return removed[numbers].removed(self._read(numbers), self._statics.continued)

        aligned = self._read if self._is_inverse else changed
        solution = self._solution or self._solved(aligned, Acquisition(solved=False))
        stacks = stacks_of(solution, {"Before": self._read, "After": changed})
        parts = statics_report.parts(self._stations.columns, stacks, self._timing.axis)
        parts["Corrections"] = statics_report.gains(self.gains, self._solution is not None)
        return report.whole_page("sfmendstatics report", self.summary(), parts, command)


def _pieces(result: CorrectedSurvey) -> Iterator[tuple[Array, TraceTerms]]:
    """The numbers of some traces, and the terms that they lose."""
    table = result._positions.table
    step = max(CHUNK // (4 * table.length + 240), 1)
    for first in range(0, table.count, step):
        numbers = np.arange(first, min(first + step, table.count))
        terms = result._terms[result._rows[numbers]]
        yield numbers, -terms if result._is_inverse else terms


def headers_in(result: CorrectedSurvey) -> Iterator[Array]:
    """A piece at a time."""
    table = result._positions.table
    marker = Marker(result._positions, result._terms, result._is_inverse)
    for numbers, terms in _pieces(result):
        headers = table.traces.headers(numbers)
        if not table.traces.layouts:  # RSF keeps the start in its own header
            set_starts(headers, table.starts[numbers], table)
        marker.mark(headers, terms)
        yield headers


def samples_in(result: CorrectedSurvey) -> Iterator[Floats]:
    """A piece at a time."""
    traces, continued = result._positions.table.traces, result._statics.continued
    pieces = (y.removed(np.array(samples_of(traces, x)), continued) for x, y in _pieces(result))
    return in_pass("writing", pieces, traces.count)

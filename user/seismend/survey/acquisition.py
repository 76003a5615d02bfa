"""What `statics=` tells the engine, and the terms that the traces have once it has run."""

import math
import os
from dataclasses import replace
from functools import cached_property

import numpy as np

from seismend.api.segy import Name
from seismend.arrays import Array, Floats
from seismend.auto.corrections.terms import DELAY
from seismend.auto.recording import SAMPLED, Acquisition
from seismend.auto.statics import Solution
from seismend.errors import SeismendError, notify, warn
from seismend.gathers.filters import extrapolator
from seismend.gathers.measures import dominant_period
from seismend.geometry.keys import labels_of
from seismend.paging import Paged
from seismend.placing.new_headers import has_statics
from seismend.placing.positions import Positions
from seismend.placing.wanted import Wanted
from seismend.segy.files import samples_of
from seismend.survey import header_statics, misplaced_stations
from seismend.survey.static_sign import CORRECTIONS, DELAYS, sign_shown
from seismend.survey.stations import Stations
from seismend.survey.trace_terms import TraceTerms

WORDS = "auto", "header", "su", "none"  # that `statics=` takes; anything else names a table
SIGNS = {
    CORRECTIONS: "as corrections, which are added to the times",
    DELAYS: "as delays, with the sign of Seismic Unix and Madagascar",
}


class Statics(Paged):
    """Arrays have a row for each recorded trace of a survey, and then for each `wanted` target.

    `traces` has their numbers in the file, or -1. The `given` terms are those of the headers or of
    a table, at `path`.
    """

    def __init__(self, positions: Positions, wanted: Wanted, statics: Name) -> None:
        self.positions = positions
        self.path = None if statics in WORDS else os.fspath(statics)
        self.is_solved = statics == "auto"
        own = np.full(len(wanted.coordinates), -1)
        own[wanted.place[wanted.place >= 0]] = wanted.own[wanted.place >= 0]
        self.traces = np.concatenate([positions.known, own])
        self.coordinates = np.vstack([positions.coordinates[positions.known], wanted.coordinates])
        self.given: TraceTerms | None = None
        if self.path is not None:
            self.given = self._in_table(self.path)
        elif statics != "none" and has_statics(positions.table):
            self.given = self._in_headers(wanted, statics)
        if statics in ("header", "su") and not self.given:
            raise SeismendError(
                f"statics={statics}, but sstat, gstat and tstat are all zero; drop it"
            )
        if statics in ("header", "su") and header_statics.said_to_be_applied(positions.table):
            warn(
                f"tstat says that the statics were applied; statics={statics} takes it they"
                " were not"
            )

    def _in_table(self, path: str) -> TraceTerms:
        if self.positions.numbers:
            raise SeismendError("a table of stations needs coordinates, which the traces lack")
        if not os.path.isfile(path) and "." not in path:  # more likely a choice than a name
            raise SeismendError(f"statics={path} is no file; give auto, header, none or a table")
        self.stations = Stations.read(path, self.positions.table)
        terms = self.stations.terms(self.positions, self.coordinates, self.traces)
        return replace(terms, period=self._period) if math.isnan(terms.period) else terms

    def _in_headers(self, wanted: Wanted, statics: Name) -> TraceTerms:
        delays = header_statics.delays_in_headers(self.positions, wanted, self.traces)
        self._taken = self._sign(delays, statics)
        delays *= self._taken
        ends = np.zeros((2, len(delays), 5))
        ends[..., DELAY] = delays.T
        return TraceTerms({"source": ends[0], "receiver": ends[1]}, self._period, delays)

    def _sign(self, delays: Array, statics: Name) -> int:
        """That which the traces show, unless the user has said which."""
        shown = sign_shown(self.positions, delays[: len(self.positions.known)].sum(axis=1))
        if statics == "su":
            if shown == CORRECTIONS:
                warn(
                    f"statics=su takes the headers' statics {SIGNS[DELAYS]}, but the traces"
                    " show the other sign; statics=header takes that"
                )
            return DELAYS
        if shown and not self.is_solved:
            notify(
                f"the traces show the sign of the headers' statics: they are taken {SIGNS[shown]}"
            )
        elif not (self.is_solved or header_statics.said_to_be_applied(self.positions.table)):
            warn(
                "the traces do not show the sign of the headers' statics, so they are taken"
                f" {SIGNS[CORRECTIONS]}; statics=su takes them {SIGNS[DELAYS]}"
            )
        return shown or CORRECTIONS

    def _some(self) -> Floats:
        """Recorded traces that stand for all, each with a peak of one."""
        known = self.positions.known
        traces = samples_of(self.positions.table.traces, known[:: len(known) // SAMPLED + 1])
        return np.asarray(traces / np.abs(traces).max(axis=1, keepdims=True))

    @cached_property
    def _period(self) -> float:
        return dominant_period(self._some())

    @cached_property
    def continued(self) -> Floats:
        """What continues the traces beyond their ends, when they are shifted."""
        return extrapolator(self._some(), self._period)

    @cached_property
    def acquisition(self) -> Acquisition:
        """For the engine, which takes a given tilt to be about the traces' own dominant period."""
        table = self.positions.table

        def numbered(numbers: Array) -> Array:
            return np.where(self.traces < 0, -1, numbers[self.traces])

        return Acquisition(
            records=numbered(labels_of(table.file_numbers, table["fldr"])),
            channels=numbered(labels_of(table["tracf"])),
            files=numbered(table.file_numbers),
            terms=self.given.about(self._period).ends if self.given else None,
            certain=not self.is_solved,
            solved=self.is_solved,
        )

    def fingerprint(self) -> dict[str, Array]:
        """For a checkpoint."""
        terms = self.acquisition.terms
        return {"statics": np.append([] if terms is None else terms, self.is_solved)}

    def tell(self, solution: Solution) -> None:
        """Say what the test made of the headers' statics."""
        if not (self.is_solved and self.given):
            return
        if not solution.has_given:
            notify("the headers' statics do not align the traces better, so they are not applied")
        elif header_statics.said_to_be_applied(self.positions.table):
            warn(
                "tstat says that the statics were applied, but the traces show that they were not;"
                f" they are used {SIGNS[self._taken]}"
            )
        else:
            notify(f"the headers' statics had not been applied, and are used {SIGNS[self._taken]}")

    def terms(self, solution: Solution) -> TraceTerms:
        """All that the traces have. A misplaced station has none, since they would mean nothing."""
        if self.given is not None and not self.is_solved:
            return self.given
        by_group, period = solution.terms()
        in_headers = np.zeros((len(self.traces), 2))
        if self.given and solution.has_given:
            in_headers = self.given.in_headers
        lost = self.positions.known[[x.trace for x in solution.misplaced]]
        for end, kind in enumerate(misplaced_stations.ENDS):
            if len(lost) and kind in by_group:
                rows = misplaced_stations.at_misplaced(self.positions, lost, kind)[self.traces]
                rows &= self.traces >= 0
                by_group[kind][rows] = 0
                by_group[kind][rows, DELAY] = in_headers[rows, end]
        return TraceTerms(by_group, period, in_headers)

"""The table of a survey's stations: from the terms of its traces and back, and as CSV."""

import math
import os
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags
from seismend.auto.corrections.terms import BOW, DELAY, GAIN, PHASE, TILT
from seismend.errors import SeismendError, warn
from seismend.geometry.keys import labels_of, spacing_of
from seismend.geometry.lines import pairs
from seismend.geometry.search import nearest
from seismend.io.text.spreadsheets import read_table
from seismend.placing.positions import Positions
from seismend.segy.table import TraceTable
from seismend.survey.trace_terms import KINDS, TraceTerms

NEEDED = "end", "x", "y", "delay_ms"
PLACE = "end", "record", "x", "y"
MEASURES = "delay_ms", "gain", "phase_deg", "tilt", "bow", "dominant_hz", "header_ms"
COLUMNS = *PLACE, *MEASURES
NEAR = 0.2  # of the spacing, within which a row is a trace's station
FOLD = 3  # traces at a receiver position, on average, from which it is a station
SAME = 1e-3  # samples, nepers or radians, by which equal terms may differ in print
LARGEST = 1e6  # gain, or its inverse; more is no station's, and may overflow


@dataclass(frozen=True)
class Stations:
    """`columns` has an array for each of `COLUMNS`, with a row for each station.

    `end` counts `KINDS` from 1. `name` is the table's, for messages.
    """

    columns: dict[str, Array]
    name: str = "the table"

    @classmethod
    def of(cls, terms: TraceTerms, positions: Positions) -> "Stations":
        """From `terms` whose first rows are the recorded traces."""
        table = positions.table
        known = positions.known
        terms = terms[np.arange(len(known))]
        parts = []
        for end, kind in enumerate(KINDS, 1):
            own = terms.by_group.get(kind, np.zeros((len(known), 5)))
            points = positions.ends(known)[end > 1]
            is_station = end == 1 or (end == 2 and FOLD * len(np.unique(points)) <= len(known))
            if not (own.any() or (is_station and positions.prestack)):
                continue
            numbers = _numbers(table, kind)[known]
            labels = numbers if end > 2 else _labels(points, numbers, own)
            rows = np.unique(labels, return_index=True)[1]
            held = terms.in_headers[rows, end - 1] if end <= 2 else 0
            place = table.projection.points(points[rows])
            values = {
                "end": end,
                "record": numbers[rows],
                "x": place.real,
                "y": place.imag,
                "delay_ms": 1e3 * table.interval * own[rows, DELAY],
                "gain": np.exp(own[rows, GAIN]),
                "phase_deg": np.degrees(own[rows, PHASE]),
                "tilt": own[rows, TILT],
                "bow": own[rows, BOW],
                "dominant_hz": 1 / (terms.period * table.interval),
                "header_ms": 1e3 * table.interval * held,
            }
            parts.append(np.column_stack(np.broadcast_arrays(*(values[x] for x in COLUMNS))))
        listed = np.concatenate([np.zeros((0, len(COLUMNS))), *parts])
        return cls(dict(zip(COLUMNS, listed.T, strict=True)))

    @classmethod
    def read(cls, path: str, table: TraceTable) -> "Stations":
        """From a text file whose coordinates are those of the traces of a `table`."""
        if not os.path.isfile(path):
            raise SeismendError(f"there is no table of stations {path}; check the name")
        names, values = read_table(path, table.metres or 1.0)
        _check_names(path, names)
        columns = {x: np.full(len(values), float(x == "gain")) for x in COLUMNS}
        columns |= {x: y for x, y in zip(names, values.T, strict=True) if x in COLUMNS}
        _check_values(path, columns, table)
        return cls(columns, path)

    def csv(self) -> str:
        """With a line of names."""
        forms = ["{:.12g}" if x in PLACE else "{:.7g}" for x in COLUMNS]
        rows = np.column_stack([self.columns[x] for x in COLUMNS]) + 0.0  # no negative zeros
        lines = [",".join(COLUMNS), *(",".join(forms).format(*x) for x in rows.tolist())]
        return "".join(f"{line}\n" for line in lines)

    def holds(self, terms: TraceTerms, positions: Positions) -> bool:
        """Whether the table gives the recorded traces these `terms`, as it must to undo them."""
        known = positions.known
        given = self._found(positions, positions.coordinates[known], known)[0]
        return bool(np.abs(given.ends - terms[np.arange(len(known))].ends).max() < SAME)

    def terms(self, positions: Positions, coordinates: Array, traces: Array) -> TraceTerms:
        """At these `coordinates`, of these `traces` of the file or -1. The recorded come first."""
        self._check_unique()
        terms, matches = self._found(positions, coordinates, traces)
        count = len(positions.known)
        for kind, rows in matches.items():
            listed = int((self.columns["end"] == 1 + KINDS.index(kind)).sum())
            used = len(np.unique(rows[rows >= 0]))
            lost = int((rows[:count] < 0).sum())
            if kind == "file" and used < listed:
                raise SeismendError(
                    f"{self.name} has terms for {listed} files, and the traces are of {used}; give"
                    " the files apart, in the same order"
                )
            if 2 * lost > count and 2 * used <= listed:
                raise SeismendError(
                    f"most traces find no {kind} in {self.name}; check its coordinates and their"
                    " unit"
                )
            if lost:
                warn(f"{lost} traces find no {kind} in {self.name}, and get no terms of one")
        return terms

    def _found(
        self, positions: Positions, coordinates: Array, traces: Array
    ) -> tuple[TraceTerms, dict[str, Array]]:
        """The terms, and for each kind the row that each trace takes, or -1."""
        columns = self.columns
        interval = positions.table.interval
        listed = np.zeros((len(columns["end"]) + 1, 5))  # the last is for the row -1
        listed[:-1, GAIN] = np.log(columns["gain"])
        listed[:-1, TILT] = columns["tilt"]
        listed[:-1, BOW] = columns["bow"]
        listed[:-1, PHASE] = np.radians(columns["phase_deg"])
        listed[:-1, DELAY] = columns["delay_ms"] / 1e3 / interval
        held = np.append(columns["header_ms"], 0) / 1e3 / interval
        kinds = [KINDS[int(end) - 1] for end in np.unique(columns["end"])]
        matches = {x: self._rows(x, positions, coordinates, traces) for x in kinds}
        in_headers = np.zeros((len(traces), 2))
        for kind, rows in matches.items():
            in_headers[:, int(kind != "source")] += held[rows]
        hertz = columns["dominant_hz"].max(initial=0)
        period = 1 / (hertz * interval) if hertz else math.nan
        by_group = {kind: listed[rows] for kind, rows in matches.items()}
        return TraceTerms(by_group, period, in_headers), matches

    def _rows(self, kind: str, positions: Positions, coordinates: Array, traces: Array) -> Array:
        table = positions.table
        rows = np.flatnonzero(self.columns["end"] == 1 + KINDS.index(kind))
        records = self.columns["record"][rows]
        numbers = np.where(traces < 0, -1, _numbers(table, kind)[traces])
        if kind in ("channel", "file"):
            apart, which = nearest(records[:, None], numbers[:, None])
            return np.where(apart == 0, rows[which], -1)
        points = table.projection.locations(self.columns["x"][rows] + 1j * self.columns["y"][rows])
        ends = np.ascontiguousarray(coordinates).view(complex)[:, 0 if kind == "source" else -1]
        spacings = [spacing_of(pairs(x)) for x in (points, ends[: len(positions.known)])]
        apart, which = nearest(pairs(points), pairs(ends))
        # Of several records at one station, a trace takes its own.
        station = labels_of(points)
        keys = np.column_stack([station, records])
        other, record = nearest(keys, np.column_stack([station[which], numbers]))
        which = np.where(other == 0, record, which)
        return np.where(apart <= NEAR * min(filter(None, spacings), default=1), rows[which], -1)

    def _check_unique(self) -> None:
        columns = self.columns
        is_placed = columns["end"] <= 2
        record = columns["record"] * (columns["end"] != 2)
        station = labels_of(columns["end"], record, *(columns[x] * is_placed for x in "xy"))
        if (differs := _differ(station, *(columns[x] for x in MEASURES))).any():
            first = int(differs.argmax())
            rows = np.flatnonzero(station == station[first]) + 1
            raise SeismendError(
                f"rows {', '.join(map(str, rows[:4]))} of the numbers in {self.name} give one"
                f" {KINDS[int(columns['end'][first]) - 1]} different terms; keep one of them"
            )


def checked_stations(terms: TraceTerms, positions: Positions) -> Stations:
    """The table of the `terms`, if one can hold them."""
    stations = Stations.of(terms, positions)
    if not stations.holds(terms, positions):
        raise SeismendError(
            "no table of stations can hold these terms, since traces of one record or station"
            " differ in them; check the headers' statics, and that no two files share a record"
            if positions.prestack
            else "the traces have no sources and receivers, so there is no table of stations"
        )
    return stations


def _numbers(table: TraceTable, kind: str) -> Array:
    """What the column `record` holds, for each trace."""
    if kind == "file":
        return table.file_numbers + 1
    return table["tracf"] if kind == "channel" else table["fldr"] * (kind == "source")


def _labels(points: Array, records: Array, terms: Array) -> Array:
    """A number for each station, and for each record of one whose records differ."""
    station = labels_of(points)
    return labels_of(station, records * _differ(station, *terms.T))


def _differ(labels: Array, *columns: Array) -> Flags:
    """The rows whose label has more than one value in any of the `columns`."""
    firsts = np.unique(labels_of(labels, *columns), return_index=True)[1]
    return np.asarray(np.bincount(labels[firsts])[labels] > 1)


def _check_names(path: str, names: list[str]) -> None:
    others = [x for x in names if x not in COLUMNS]
    for name in others:
        for known in MEASURES[:3]:
            if name.split("_")[0] == known.split("_")[0]:
                raise SeismendError(
                    f"{path} has a column {name}, in an unknown unit; give delay_ms, phase_deg, and"
                    " gain as a factor"
                )
    if lacking := [x for x in NEEDED if x not in names]:
        raise SeismendError(
            f"{path} lacks the column {lacking[0]}; it needs end (1 source, 2 receiver), x, y and"
            " delay_ms"
        )
    if twice := [x for x in COLUMNS if names.count(x) > 1]:
        raise SeismendError(f"{path} has two columns {twice[0]}; keep one")
    if others:
        warn(f"these columns of {path} are not used: {', '.join(x or 'unnamed' for x in others)}")


def _check_values(path: str, columns: dict[str, Array], table: TraceTable) -> None:
    def refuse(bad: Flags, error: str) -> None:
        if bad.any():
            raise SeismendError(f"row {bad.argmax() + 1} of the numbers in {path} {error}")

    for name, values in columns.items():
        refuse(~np.isfinite(values), f"lacks a number for {name}; correct it")
    refuse(
        ~np.isin(columns["end"], (1, 2, 3, 4)),
        "has an unknown end; give 1 for a source, 2 a receiver, 3 a channel or 4 a file",
    )
    refuse(
        (columns["gain"] < 1 / LARGEST) | (columns["gain"] > LARGEST),
        "has a gain that is no positive factor from 1e-6 to 1e6; correct it",
    )
    refuse(
        np.abs(columns["delay_ms"]) >= 1e3 * table.interval * table.length,
        "has a delay as long as the traces; check its unit",
    )
    refuse(
        np.abs(columns["tilt"]) + np.abs(columns["bow"]) > math.log(LARGEST),
        "has a tilt or bow that no station has; correct it",
    )
    hertz = columns["dominant_hz"]
    refuse(
        ((columns["tilt"] != 0) | (columns["bow"] != 0)) & (hertz <= 0),
        "has a tilt or bow, but no dominant_hz that it is about; give that too",
    )
    refuse(hertz != hertz[0], "has another dominant_hz than the first; give all rows the same")
    refuse(
        (hertz < 0) | (hertz > 0.5 / table.interval),
        "has a dominant_hz outside the band of the traces; correct it",
    )

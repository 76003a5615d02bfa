"""Headers for traces that were not in a file, wherever they are."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from seismend.arrays import Array, Flags
from seismend.geometry.lines import pairs
from seismend.geometry.search import nearest
from seismend.paging import Paged
from seismend.placing.bins import bins_at
from seismend.placing.positions import Positions
from seismend.placing.station_words import Donors, take_words
from seismend.segy import scalars
from seismend.segy.table import TraceTable
from seismend.segy.words import SIZE, WORDS, Word, scale_of

STATICS = "sstat", "gstat", "tstat"


@dataclass
class NewHeaders(Paged):
    """Each array has an item for each new trace, whose header starts as that of its `template`.

    `locations` and `donors` are by end: s, g or cdp. `words` are set last, and then the lengths,
    times and numbers that a plan has `given`. If they are `binned`, sources and receivers are
    rounded together, so that all traces of a bin have just the same midpoint.
    """

    table: TraceTable
    template: Array
    locations: dict[str, Array] = field(default_factory=dict)
    donors: dict[str, Donors] = field(default_factory=dict)
    words: dict[Word, Array] = field(default_factory=dict)
    given: Callable[[Array], dict[str, Array]] | None = None
    binned: bool = False

    def headers(self, rows: Array) -> Array:
        headers = self.table.traces.headers(self.template[rows])
        parts = _parts(headers)
        # Revision 2's first extra header would overrule the place, which it does not if it is zero.
        if headers[:1, SIZE + 232 : 2 * SIZE].tobytes() == b"SEG00001":
            headers[:, SIZE : SIZE + 136] = headers[:, SIZE + 160 : SIZE + 176] = 0
        for end, donors in self.donors.items():
            take_words(self.table, end, donors.rows(rows), headers)
        scale = scale_of(WORDS["scalco"].read(headers))
        ends = {a: self.table.projection.points(x[rows]) / scale for a, x in self.locations.items()}
        if self.binned and ends.keys() >= {"s", "g"}:
            ends["s"] = ends["s"].round()
            ends["g"] = (2 * ends["cdp"]).round(3).round() - ends["s"]
        for end, points in ends.items():
            WORDS[f"{end}x"].write(headers, points.real)
            WORDS[f"{end}y"].write(headers, points.imag)
        for word, values in self.words.items():
            word.write(headers, values[rows])
        given = self.given(rows) if self.given else {}
        scalars.refine_elevations(headers, given)
        scalars.put(headers, given, bool(self.table.unscaled[0]))
        if "tstat" not in given:
            total = WORDS["tstat"].read(headers) + self._applied * (_parts(headers) - parts)
            WORDS["tstat"].write(headers, total)
        return headers

    @cached_property
    def _applied(self) -> int:
        return applied_sign(self.table)

    def follow_the_locations(self) -> None:
        """Set the offset and the bin from source and receiver, if the file's are so."""
        table, known = self.table, self.table.recorded & self.table.placed
        if not table.is_prestack or not self.locations:
            return
        source, receiver = (self.locations.get(end, 0) for end in "sg")
        midpoint, offset = (x[known] for x in table.ends())
        rounding = 1 + 1.5 * scale_of(table["scalco"][known]).max()
        if table["offset"].any() and _mostly(
            np.abs(offset) - np.abs(table["offset"][known]), rounding
        ):
            before = self.words.get(WORDS["offset"], table["offset"][self.template])
            self.words[WORDS["offset"]] = np.abs(receiver - source) * np.where(before < 0, -1, 1)
        if table.has("cdp") and _mostly(midpoint - table.locations("cdp")[known], rounding):
            self.locations["cdp"] = np.asarray((source + receiver) / 2)
        if table["iline"].any() and table["xline"].any():
            self.take_bins(np.flatnonzero(known), np.asarray((source + receiver) / 2))

    def take_bins(self, known: Array, midpoints: Array) -> None:
        """The numbers and the centre of each midpoint's bin, as the `known` traces have theirs."""
        words, centres = bins_at(self.table, known, midpoints)
        self.words |= {WORDS[name]: values for name, values in words.items()}
        if self.table.has("cdp"):
            self.locations["cdp"] = centres


def _parts(headers: Array) -> Array:
    return np.asarray(WORDS["sstat"].read(headers).astype(int) + WORDS["gstat"].read(headers))


def has_statics(table: TraceTable, *names: str) -> bool:
    """In any of these words, or of all three."""
    return any(table.used[WORDS[name].span].any() for name in names or STATICS)


def applied_sign(table: TraceTable) -> int:
    """The sign with which the file's `tstat` holds `sstat` and `gstat`; 0 if it does not."""
    if not has_statics(table, "tstat"):
        return 0
    recorded = np.flatnonzero(table.recorded)
    headers = table.traces.headers(recorded[:: len(recorded) // 500 + 1])
    rests = {x: WORDS["tstat"].read(headers) - x * _parts(headers) for x in (0, 1, -1)}
    return min(rests, key=lambda x: (round(rests[x].std(), 6), abs(rests[x].mean())))


def copy_statics(table: TraceTable, source: Array, headers: Array, rows: Flags) -> None:
    """Give some `rows` of the `headers` the statics of the `source` headers."""
    some = headers[rows]
    unscaled = bool(table.unscaled[0])
    times = {x: WORDS[x].read(source) * scalars.unit_of(source, x, unscaled) for x in STATICS}
    scalars.put(some, times, unscaled)
    headers[rows] = some


def set_coordinates(headers: Array, positions: Positions, numbers: Array) -> Array:
    """The `headers` of these traces, which had lost their coordinates, with those that they got."""
    table, (source, receiver) = positions.table, positions.ends(numbers)
    like = positions.known[
        np.searchsorted(positions.known, numbers).clip(0, len(positions.known) - 1)
    ]
    for name in "scalco", "counit":
        WORDS[name].write(headers, table[name][like])
    for end, locations in ("s", source), ("g", receiver):
        points = table.projection.points(locations) / scale_of(table["scalco"][like])
        WORDS[f"{end}x"].write(headers, points.real)
        WORDS[f"{end}y"].write(headers, points.imag)
    if table["offset"].any():
        lost = WORDS["offset"].read(headers) == 0
        WORDS["offset"].write(headers, signed_offsets(positions, source, receiver)[lost], lost)
    return headers


def signed_offsets(positions: Positions, sources: Array, receivers: Array) -> Array:
    """With the file's signs: negative throughout, or on one side of the source, or nowhere."""
    known = positions.known[:: len(positions.known) // 50_000 + 1]
    signs, (one, other) = np.sign(positions.table["offset"][known]), positions.ends(known)
    found = receivers - sources
    if not signs.min() < 0 < signs.max():
        return np.asarray(np.abs(found) * (-1 if signs.min() < 0 else 1))
    vectors = signs * (other - one)
    # The sign may follow one direction: the line's, or an axis of the map or of the spread.
    turns = np.append(np.angle(vectors.sum()), np.radians(np.arange(0, 360, 0.5)))
    some = vectors[signs != 0][:: len(vectors) // 5000 + 1]
    wrong = np.array([np.mean((some * np.exp(-1j * x)).real < -1e-6) for x in turns])
    best = np.exp(1j * (turns[:1] if wrong[0] == wrong.min() else turns[wrong == wrong.min()]))
    forward = best.sum()
    if wrong.min() > 0.01:  # a line that turns back on itself has a direction only locally
        ends = (np.hstack([pairs(x), pairs(y)]) for x, y in ((one, other), (sources, receivers)))
        forward = vectors[signs != 0][nearest(next(ends)[signs != 0], next(ends), kernel=False)[1]]
    return np.asarray(np.abs(found) * np.where((found * np.conj(forward)).real < 0, -1, 1))


def _mostly(differences: Array, rounding: float) -> bool:
    return bool(np.quantile(np.abs(differences), 0.9) <= rounding)

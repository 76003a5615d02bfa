"""Giving traces the geometry that was delivered beside them, by record and channel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import SeismendError, notify, warn
from seismend.io.navigation.any_format import read_navigation
from seismend.io.navigation.relations import COORDINATES, TIMES, Relations, listed
from seismend.io.text.numerals import are_alike
from seismend.segy import scalars
from seismend.segy.coordinates import FOOT, LENGTH
from seismend.segy.files import CHUNK, Traces, chunks
from seismend.segy.merging import unit_name
from seismend.segy.table import AUXILIARY, DEAD, DUMMY, lack_time_scalars
from seismend.segy.words import SIZE, WORDS

# The words that a table may set. The others say how samples and words are stored.
SETTABLE = [x for x in WORDS if x not in ("ns", "dt", "delrt", "scalco", "scalel", "counit")]
_ENDS = COORDINATES[:4]
OFFSET_MISFIT = 0.2  # of the usual offset; nominal offsets differ from surveyed ones by less
SMALLEST = 1  # extent of the receivers, in their unit; near the origin, a smaller one is in degrees
_RUN = 500_000  # rows that are worked on at once


def conversion(relations: Relations, metres: float | None) -> float:
    """What its lengths are multiplied by for a survey whose unit has so many `metres`."""
    if relations.metres is None or are_alike(relations.metres, metres or 1):
        return 1.0
    assumed = "; the survey states no unit, so metres are assumed" * (metres is None)
    warn(
        f"{relations.name} is in {unit_name(relations.metres)}, and is converted to"
        f" {unit_name(metres or 1.0)}{assumed}"
    )
    return relations.metres / (metres or 1)


@dataclass(frozen=True)
class Located:
    """An edit of headers. Each trace has a row of the `relations`, or -1 in `rows`.

    Their lengths are multiplied by `factor`, and coordinates are stored under a `scalar`. The
    `unscaled` traces have no scalar for their times.
    """

    relations: Relations
    rows: Array
    factor: float
    scalar: int
    unscaled: Flags

    def __call__(self, headers: Array, numbers: Array) -> None:
        found = self.rows[numbers] >= 0
        some = headers[found]
        words = self.relations.words(self.rows[numbers][found], self.factor)
        source, receiver = (words[f"{x}x"] + 1j * words[f"{x}y"] for x in "sg")
        distance = np.abs(receiver - source)
        before = scalars.measures_in(some, "cdpx", "cdpy", "offset")
        # A bin's centre must follow the new scalar. Anything else in its bytes stays as it is.
        centre = before["cdpx"] + 1j * before["cdpy"]
        is_centre = (centre != 0) & (np.abs(centre - (source + receiver) / 2) < distance + 1000)
        kept = {x: np.where(is_centre, before[x], np.nan) for x in ("cdpx", "cdpy")}
        kept["offset"] = np.where(before["offset"] < 0, -distance, distance)
        for name in "fldr", "tracf", "trid":
            words.pop(name, None)
        if "ep" in words:
            words["ep"] = np.where(WORDS["ep"].read(some) == 0, words["ep"], np.nan)
        WORDS["scalco"].write(some, self.scalar)
        WORDS["counit"].write(some, LENGTH)
        scalars.refine_elevations(some, words)
        scalars.put(some, kept | words, self.unscaled[numbers][found])
        headers[found] = some


def read_geometry(paths: Sequence[str], metres: float = 1.0) -> Relations:
    relations = read_navigation(paths, SETTABLE, ("fldr", "tracf", *_ENDS), metres)
    columns = relations.columns.keys()
    if not (columns >= {"tracf", *_ENDS} and columns & {"fldr", "ep"}):
        raise SeismendError(
            f"{relations.name} must be SPS, P1/90, or a table with the columns record, channel, sx,"
            " sy, gx and gy; name them in its first line"
        )
    return relations


def locate(
    traces: Traces, paths: Sequence[str], metres: float | None
) -> tuple[Located, float | None]:
    """The edit for traces whose unit has so many `metres`; and their unit after it."""
    relations = read_geometry(paths, metres or 1.0)
    word, rows, trids = _partners(relations, traces)
    _warn_of_traces(relations, traces, word, rows, trids)
    if metres is None and relations.metres:
        metres = next((x for x in (1.0, FOOT) if are_alike(x, relations.metres)), None)
    factor = conversion(relations, metres)
    _refuse_degrees(relations)
    _compare_offsets(relations, traces, rows, factor)
    largest = max(max(x.max(), -x.min()) for x in (relations.columns[x].values for x in _ENDS))
    scalar, is_timed = scalars.scalar_for(factor * largest), relations.columns.keys() & {*TIMES}
    values = np.zeros(traces.count, np.int8)
    if is_timed:
        values = _words_of(traces, np.arange(traces.count), "sctrh")[0]
    return Located(relations, rows, factor, scalar, lack_time_scalars(traces, values)), metres


def _refuse_degrees(relations: Relations) -> None:
    """Headers get hundredths of the unit, in which the stations of such a survey would be one."""
    sx, sy, gx, gy = (relations.columns[x].values for x in _ENDS)
    in_range = max(np.abs(x).max() for x in (sx, sy, gx, gy)) <= 360
    if in_range and 0 < max(np.ptp(gx), np.ptp(gy)) < SMALLEST:
        raise SeismendError(
            f"{relations.name} seems to be in degrees of longitude and latitude; project it to"
            " eastings and northings"
        )


def _keys(records: Array, channels: Array) -> Array:
    return np.asarray((records.astype(np.int64) << 32) + channels.astype(np.int64))


def _record_word(relations: Relations) -> str:
    return "fldr" if "fldr" in relations.columns else "ep"


class Index:
    """Finds the rows of the `relations` by record and channel."""

    def __init__(self, relations: Relations) -> None:
        self._relations = relations
        self._keys = np.empty(relations.count, np.int64)
        for start in range(0, relations.count, _RUN):
            rows = slice(start, start + _RUN)
            records, channels = (
                relations.columns[x][rows] for x in (_record_word(relations), "tracf")
            )
            if not all(((x % 1 == 0) & (np.abs(x) < 2**31)).all() for x in (records, channels)):
                raise SeismendError(
                    f"the records and channels of {relations.name} must be whole numbers"
                )
            self._keys[rows] = _keys(records, channels)
        self._order = np.argsort(self._keys).astype(np.int32)
        self._keys.sort()

    def rows(self, records: Array, channels: Array) -> Array:
        """-1 where there is none."""
        keys = _keys(records, channels)
        at = np.searchsorted(self._keys, keys).clip(0, len(self._keys) - 1)
        return np.where(self._keys[at] == keys, self._order[at], -1)

    def check_single(self, used: Flags) -> None:
        """Refuse two locations for one trace. A mere copy of a row that is `used` is marked too."""
        twice = np.flatnonzero(self._keys[1:] == self._keys[:-1])
        columns = self._relations.columns
        one = self._order[twice]
        other = self._order[twice + 1]
        moved = np.any([columns[x][one] != columns[x][other] for x in _ENDS], axis=0)
        moved &= np.isin(self._keys[twice], self._keys[twice][used[one]])
        if moved.any():
            record, channel = (
                columns[x][one[moved]][0] for x in (_record_word(self._relations), "tracf")
            )
            raise SeismendError(
                f"{self._relations.name} gives two locations for record {record:.0f} channel"
                f" {channel:.0f}; give each line or swath that reuses numbers a run of its own"
            )
        used[other[np.isin(self._keys[twice], self._keys[twice][used[one]])]] = True


def _words_of(traces: Traces, numbers: Array, *names: str) -> list[Array]:
    pieces = np.array_split(numbers, len(numbers) * (SIZE + 4 * traces.length) // CHUNK + 1)
    parts = [[WORDS[x].read(headers) for x in names] for headers in map(traces.headers, pieces)]
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def _are_seismic(trids: Array) -> Flags:
    """Where no other trace is alive, the auxiliary kinds are another convention's."""
    seismic = ~np.isin(trids, AUXILIARY, kind="sort")
    return np.asarray(seismic | ~(seismic & (trids != DEAD) & (trids != DUMMY)).any())


def _partners(relations: Relations, traces: Traces) -> tuple[str, Array, Array]:
    """The header word that holds the records, and each trace's row and `trid`."""
    index = Index(relations)
    words = ["ep", "fldr"] if relations.by_shot_point else [_record_word(relations)]
    found = {word: np.empty(traces.count, np.int32) for word in words}
    trids = np.empty(traces.count, np.int16)
    for numbers in chunks(traces):
        headers = traces.headers(numbers)
        trids[numbers] = WORDS["trid"].read(headers)
        for word, rows in found.items():
            rows[numbers] = index.rows(WORDS[word].read(headers), WORDS["tracf"].read(headers))
    for rows in found.values():
        rows[~_are_seismic(trids)] = -1
    # A shot point that the header names is the surer partner, unless most of them are unknown.
    counts = {x: int((found[x] >= 0).sum()) * (2 if x == "ep" else 1) for x in words}
    word = max(words, key=counts.__getitem__)
    if not counts[word]:
        theirs = [relations.columns[x].values for x in (_record_word(relations), "tracf")]
        ours = _words_of(traces, np.flatnonzero(_are_seismic(trids)), words[-1], "tracf")
        spans = [f"{x.min():.0f} to {x.max():.0f}" for x in (*ours, *theirs)]
        raise SeismendError(
            f"no trace is in {relations.name}: the headers have records ({words[-1]}) {spans[0]}"
            f" and channels (tracf) {spans[1]}, and it has {spans[2]} and {spans[3]}; words= can"
            " name other bytes"
        )
    if relations.by_shot_point:
        notify(f"the shot points of {relations.name} are matched with {word}")
    used = _marked(found[word], relations.count)
    index.check_single(used)
    if not used.all():
        idle = np.flatnonzero(~used)
        named = _named(*(relations.columns[x][idle] for x in (_record_word(relations), "tracf")))
        warn(f"{len(idle)} rows of {relations.name} have no trace: {named}; at= can make them")
    return word, found[word], trids


def _marked(rows: Array, count: int) -> Flags:
    """Which of so many rows are among these, where -1 is none."""
    flags = np.zeros(count + 1, bool)
    flags[rows] = True
    return flags[:-1]


def _warn_of_traces(
    relations: Relations, traces: Traces, word: str, rows: Array, trids: Array
) -> None:
    """Of those that have no row, and of those that share one with another of their component."""
    if len(lost := np.flatnonzero(_are_seismic(trids) & (rows < 0))):
        warn(
            f"{len(lost)} traces are not in {relations.name}, and keep their own headers:"
            f" {_named(*_words_of(traces, lost, word, 'tracf'))}"
        )
    is_alive = (rows >= 0) & (trids != DEAD) & (trids != DUMMY)
    if _marked(rows[is_alive], relations.count).sum() == is_alive.sum():
        return
    alive = np.flatnonzero(is_alive)
    firsts = np.unique(_keys(rows[alive], trids[alive]), return_index=True)[1]
    again, idle = np.delete(alive, firsts), np.flatnonzero(~_marked(rows, relations.count))
    records = relations.columns[_record_word(relations)]
    if len(again) > len(alive) / 4 and np.isin(records[rows[again]], records[idle]).all():
        raise SeismendError(
            f"{len(again)} traces repeat the record and channel of another, while channels of those"
            f" records in {relations.name} have no trace; if each cable or line counts its channels"
            " anew, number them through, or name other bytes with words=tracf:BYTE"
        )
    if len(again):
        warn(
            f"{len(again)} traces repeat the record and channel of another, and get its place:"
            f" {_named(*_words_of(traces, again, word, 'tracf'))}"
        )


def _compare_offsets(relations: Relations, traces: Traces, rows: Array, factor: float) -> None:
    """Offsets that the headers had show channels that are counted from the other end."""
    some = np.random.default_rng(0).integers(traces.count, size=min(traces.count, 2000))
    (offsets,) = _words_of(traces, some, "offset")
    known = (rows[some] >= 0) & (offsets != 0)
    if not known.any():
        return
    words = relations.words(rows[some[known]], factor)
    distances = np.hypot(words["gx"] - words["sx"], words["gy"] - words["sy"])
    misfit = np.median(np.abs(distances - np.abs(offsets[known])))
    if misfit > max(OFFSET_MISFIT * np.median(distances), 1):
        warn(
            f"the offsets of {relations.name} replace the headers', from which they typically"
            f" differ by {misfit:.0f}; check that both count records and channels alike"
        )


def _named(records: Array, channels: Array) -> str:
    distinct = np.unique(records)
    names: list[object] = [*distinct]
    for i, record in enumerate(distinct[:4]):
        found = np.unique(channels[records == record]).astype(int)
        is_run = len(found) > 2 and found[-1] - found[0] == len(found) - 1
        which = f"{found[0]} to {found[-1]}" if is_run else listed(found.tolist())
        names[i] = f"record {record:.0f} (channel{'s' * (len(found) > 1)} {which})"
    return listed(names)

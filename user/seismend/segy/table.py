"""A file as a table of traces, each with its own header, class, place and start time.

One pass over the file keeps the words that say where traces are, about 100 bytes a trace, on disk.
Whole headers and samples are read when they are wanted.
"""

import copy
import math
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.errors import warn
from seismend.geometry.axes import USUAL_DT
from seismend.paging import Paged, paged
from seismend.segy.coordinates import FOOT, Projection, kinds_of
from seismend.segy.file_layout import refuse_variable_lengths
from seismend.segy.files import RsfPair, Traces, chunks
from seismend.segy.views import View, moved_in
from seismend.segy.words import (
    SIZE,
    TIME_SCALAR,
    WORDS,
    Word,
    are_time_scalars,
    scale_of,
    time_scale_of,
)

OTHER, SEISMIC, DEAD, DUMMY = -1, 1, 2, 3  # values of trid
AUXILIARY = (*range(4, 11), *range(18, 25))  # time breaks, sweeps, gun and vibrator signals, ...
_WHERE = (
    "fldr",
    "tracf",
    "ep",
    "cdp",
    "offset",
    "iline",
    "xline",
    "sx",
    "sy",
    "gx",
    "gy",
    "cdpx",
    "cdpy",
)
_SU_FLOATS = "cdpx", "cdpy", "iline", "xline"  # in whose bytes SU has d1, f1, d2 and f2
_OTHERS: tuple[str, ...] = ("tracl", "tracr", "trid", "scalco", "counit", "delrt", "ns", "dt")
_OTHERS += ("sdepth", "selev", "gelev", "scalel")


def lack_time_scalars(traces: Traces, values: Array) -> Flags:
    """For each of the `traces`, which have these `values` in the time scalar's bytes."""
    if not traces.layouts:
        return np.full(len(values), not are_time_scalars(values, None))
    counts = [x.count for x in traces.layouts]
    files = zip(traces.layouts, np.split(values, np.cumsum(counts)[:-1]), strict=True)
    return np.repeat([x.su or not are_time_scalars(y, x.binary.revision) for x, y in files], counts)


class TraceTable(Paged):
    """Flags and columns have an item a trace. `interval`, in seconds, overrides the headers'.

    `recorded` traces are seismic, alive and finite, and not all zeros. `dead` ones are the other
    seismic traces. `component` is the trid of each, with 0 where it is not known. `used` has each
    bit that is set in any header, and `checksum` is of all headers and samples.

    `metres` are those of the unit of length, if it is stated. The files of a `geometry` gave the
    traces their coordinates, except those that are `unlocated`.
    """

    def __init__(
        self, traces: Traces, also: Sequence[Word] = (), interval: float | None = None
    ) -> None:
        self.traces, self.count, self.length = traces, traces.count, traces.length
        self._columns: dict[Word, Array] = {}
        self.metres: float | None = None
        self.endian: str | None = None  # if the user gave one
        self.geometry: Sequence[str] = ()
        self.unlocated: Flags | None = None
        self._intervals: list[float] = []  # in microseconds, if the headers state several
        self._scan([*(WORDS[name] for name in _WHERE + _OTHERS), TIME_SCALAR, *also])
        self.su_floats = self._take_out_su_floats()
        trid = self["trid"]
        marked = (trid == DEAD) | ((trid == DUMMY) & (trid != DUMMY).any())
        self.auxiliary: Flags = np.isin(trid, AUXILIARY)
        if (trid == OTHER).any():  # such as a vibrator's pilot, if it alone has no receiver
            has_receiver = (self["gx"] != 0) | (self["gy"] != 0)
            if has_receiver.any() and not has_receiver[trid == OTHER].any():
                self.auxiliary |= trid == OTHER
        if (self.auxiliary | marked).all():  # another convention, such as SU's for a correlation
            self.auxiliary[:] = False
        self.recorded: Flags = (
            (self.peaks > 0) & np.isfinite(self.peaks) & ~marked & ~self.auxiliary
        )
        self.dead: Flags = ~self.recorded & ~self.auxiliary
        self.component = np.where(marked | self.auxiliary, 0, np.where(trid == 0, SEISMIC, trid))
        if len(np.unique(self["ns"][~self.blank])) > 1:
            for layout in traces.layouts:
                refuse_variable_lengths(layout)
        self.interval = interval or (traces.time.d if traces.time else self._interval())

    def _scan(self, words: Sequence[Word]) -> None:
        self._columns |= {word: np.empty(self.count, word.dtype[1:]) for word in words}
        self.peaks: Floats = np.empty(self.count, np.float32)
        self.used, self.checksum, self.rounded = np.zeros(SIZE, np.uint8), 0, False
        self.has_extra_headers = False  # with anything in them but their names
        size = self.traces.layouts[0].header_size if self.traces.layouts else SIZE
        for numbers in chunks(self.traces):
            headers, samples = self.traces.read(numbers)
            headers = np.ascontiguousarray(headers[:, :size])
            for word in words:
                self._columns[word][numbers] = word.read(headers)
            self.used |= np.bitwise_or.reduce(headers[:, :SIZE], axis=0)
            extra = headers[:, SIZE:].reshape(len(headers), -1, SIZE)
            self.has_extra_headers |= bool(extra[..., :232].any())
            with np.errstate(over="ignore"):
                single = samples.astype(np.float32, copy=False)
            self.peaks[numbers] = np.maximum(single.max(axis=1), -single.min(axis=1))
            if single is not samples and not self.rounded:
                self.rounded = bool(((single != samples) & (np.abs(single) > 1e-30)).any())
            self.checksum = zlib.crc32(headers.data, self.checksum)
            if not isinstance(self.traces, RsfPair):  # whose header file may be read alone
                self.checksum = zlib.crc32(self.peaks[numbers].data, self.checksum)

    def _take_out_su_floats(self) -> list[Word]:
        """The words that hold SU's floats, unless the file has kept SEG-Y's integers in them."""
        words = [WORDS[x] for x in _SU_FLOATS if WORDS[x] not in moved_in(self.traces)]
        if not (self.traces.layouts and all(x.su for x in self.traces.layouts)):
            return []
        for word in words:
            sizes = np.abs(self[word][self[word] != 0].view(np.float32))
            if not ((sizes > 1e-12) & (sizes < 1e12)).all():
                return []
        self._columns |= {word: np.zeros(self.count, np.int32) for word in words}
        return words

    def subset(self, numbers: Array, idle: Flags) -> "TraceTable":
        """Some of the traces. Those of them that are `idle` count as auxiliary."""
        part = copy.copy(self)
        traces = self.traces
        for name in "blank", "components", "placed", "is_prestack", "from_su":
            vars(part).pop(name, None)
        view = traces if isinstance(traces, View) else View(traces)
        part.traces = replace(view, numbers=numbers)
        part.count = len(numbers)
        part._columns = {word: column[numbers] for word, column in self._columns.items()}
        part.peaks = self.peaks[numbers]
        part.component = self.component[numbers] * ~idle
        part.recorded = self.recorded[numbers] & ~idle
        part.dead = self.dead[numbers] & ~idle
        part.auxiliary = self.auxiliary[numbers] | idle
        part.projection = self.projection
        part.file_numbers = self.file_numbers[numbers]
        part.starts = self.starts[numbers]
        part.unscaled = self.unscaled[numbers]
        part.unlocated = None if self.unlocated is None else self.unlocated[numbers]
        return part

    def __getitem__(self, word: str | Word) -> Array:
        """One header word of every trace."""
        word = WORDS[word] if isinstance(word, str) else word
        if word not in self._columns:
            parts = [word.read(self.traces.headers(numbers)) for numbers in chunks(self.traces)]
            self._columns |= {word: np.concatenate(parts)}
        return self._columns[word]

    @cached_property
    def blank(self) -> Flags:
        """Dead traces whose headers do not say where they are."""
        return np.asarray(self.dead & ~np.any([self[name] != 0 for name in _WHERE], axis=0))

    @cached_property
    def file_numbers(self) -> Array:
        counts = [layout.count for layout in self.traces.layouts] or [self.count]
        return paged(np.repeat(np.arange(len(counts), dtype=np.int32), counts))

    @cached_property
    def components(self) -> Array:
        return np.unique(self.component[self.recorded])

    @cached_property
    def from_su(self) -> Flags:
        return np.array([x.su for x in self.traces.layouts] or [False])[self.file_numbers]

    @cached_property
    def unscaled(self) -> Flags:
        """The traces whose files have no scalar for their times."""
        return paged(lack_time_scalars(self.traces, self[TIME_SCALAR]))

    def _interval(self) -> float:
        binaries = [layout.binary for layout in self.traces.layouts]
        stated = {x.since_revision_2("long_interval") or x["interval"] for x in binaries} - {0}
        own = set(np.unique(self["dt"][self.recorded]).tolist()) - {0}
        if not stated and len(own) > 1:
            self._intervals = sorted(own)
            return float(np.bincount(self["dt"][self.recorded])[1:].argmax() + 1) / 1e6
        interval = min(stated or own or {1e6 * USUAL_DT})
        if not (stated or own):
            warn(
                f"no header gives the sample interval; {interval / 1e3:g} ms is assumed, or"
                f" give interval="
            )
        elif (other := [x for x in own if abs(interval - x) >= 1]) and interval < 2**16:
            warn(
                f"the binary header's sample interval of {interval / 1e3:g} ms is used, but the"
                f" trace headers say {min(other) / 1e3:g} ms; interval= gives the true one, in"
                f" seconds"
            )
        return float(interval / 1e6)

    @cached_property
    def starts(self) -> Array:
        """The time of each trace's first sample, in seconds."""
        scale = np.where(self.unscaled, 1, time_scale_of(self[TIME_SCALAR]))
        delays = self["delrt"] * scale / 1e3
        # sfsegyread's o1 is the first trace's delay without its scalar, unless the traces were cut.
        if (time := self.traces.time) and not math.isclose(time.o, self["delrt"][0] / 1e3):
            delays += time.o - delays[0]
        return paged(delays)

    @property
    def in_feet(self) -> bool:
        return self.metres == FOOT

    def points(self, end: str) -> Array:
        """The scaled coordinates of an `end`: s, g or cdp. They are 0 where they are not set."""
        return np.asarray((self[f"{end}x"] + 1j * self[f"{end}y"]) * scale_of(self["scalco"]))

    def _coordinate_units(self) -> tuple[Array, Array]:
        """The `counit` of the recorded traces that have coordinates, and all their coordinates."""
        ends = (self.points(end)[self.recorded] for end in ("g", "cdp", "s"))
        points = next((x for x in ends if x.any()), np.zeros(int(self.recorded.sum())))
        return self["counit"][self.recorded][points != 0], points

    @cached_property
    def projection(self) -> Projection:
        return Projection.of(*self._coordinate_units(), FOOT if self.in_feet else 1.0)

    def conflicts(self) -> list[str]:
        """Where the headers disagree, and the table has taken what most of them say."""
        found = []
        if self._intervals:
            found.append(
                f"the traces have sample intervals from {self._intervals[0] / 1e3:g} to"
                f" {self._intervals[-1] / 1e3:g} ms; resample them, or give the true one as"
                " interval="
            )
        if len(np.unique(kinds_of(self._coordinate_units()[0]))) > 1:
            found.append("the traces' coordinates are in different units; see counit")
        return found

    def has(self, end: str) -> bool:
        return bool(self[f"{end}x"][self.recorded].any() or self[f"{end}y"][self.recorded].any())

    def locations(self, end: str) -> Array:
        """On the map, as x + iy."""
        return (
            self.projection.locations(self.points(end)) if self.has(end) else 0 * self.points(end)
        )

    @cached_property
    def is_prestack(self) -> bool:
        """A source or receiver that is never set is at the origin only if the offsets say so."""
        if self.has("s") == self.has("g"):
            return self.has("s")
        distance, offset = np.abs(self.locations("g") - self.locations("s")), np.abs(self["offset"])
        return bool(offset.any() and np.median(np.abs(distance - offset)[self.recorded]) <= 1)

    def ends(self, prestack: bool | None = None) -> tuple[Array, Array]:
        """Each trace's midpoint, and its offset from source to receiver."""
        if self.is_prestack if prestack is None else prestack:
            source, receiver = self.locations("s"), self.locations("g")
            return (source + receiver) / 2, receiver - source
        midpoint = self.locations(next((end for end in ("cdp", "g") if self.has(end)), "s"))
        return midpoint, 0 * midpoint

    @cached_property
    def placed(self) -> Flags:
        """Whether a trace has the coordinates that the others have.

        Zeros are a place only in a survey that lies around the origin.
        """
        found = ~self.blank
        if self.unlocated is not None:
            found &= ~self.unlocated | (self.points("s") != 0) | (self.points("g") != 0)
        for end in ("s", "g") if self.is_prestack else ("cdp", "g", "s"):
            points = self.points(end)
            if len(known := points[self.recorded & (points != 0)]):
                reach = max(
                    np.abs(known - known.mean()).max(), 1000 * (self.projection.counit == 1)
                )
                found &= (points != 0) | (np.abs(known).min() <= 2 * reach)
                if not self.is_prestack:
                    break
        return found

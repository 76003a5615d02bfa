"""Traces as the programs see them, where that differs from how their files keep them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError
from seismend.geometry.axes import Axis
from seismend.segy.file_layout import FileLayout
from seismend.segy.files import Traces
from seismend.segy.words import SIZE, WORDS, Word, word_named

# Changes the headers of the traces with these numbers, in place.
Edit = Callable[[Array, Array], None]


def moved_words(given: str | Mapping[str, int | str] | None) -> dict[Word, Word]:
    """From `cdpx:201,iline:9:2`, each standard word and the bytes in which a file keeps it."""
    if isinstance(given, Mapping):
        given = ",".join(f"{name}:{place}" for name, place in given.items())
    moved: dict[Word, Word] = {}
    for item in filter(None, (given or "").lower().replace(" ", "").split(",")):
        name, _, place = item.replace("=", ":").partition(":")
        if name not in WORDS or name == "ns" or not place or WORDS[name] in moved:
            raise SeismendError(
                f"words={item} is not allowed; give each word once with its first byte, as in"
                " words=cdpx:201,cdpy:205"
            )
        sized = f"{place}:{WORDS[name].width}" if place.isdecimal() else place
        word = word_named(sized, f"place for {name}")
        for other in moved.values():
            if (
                other != word
                and other.byte < word.span.stop + 1
                and word.byte < other.span.stop + 1
            ):
                raise SeismendError(
                    f"words= names {other} and {word}, which overlap; give BYTE:WIDTH"
                )
        moved[WORDS[name]] = word
    return moved


def spelled(moved: Mapping[Word, Word]) -> str:
    names = {word: name for name, word in WORDS.items()}
    return ",".join(f"{names[word]}:{x.byte}:{x.width}" for word, x in moved.items())


@dataclass(frozen=True)
class View:
    """The traces of `source`, or those with some `numbers`, after the `edits` of their headers.

    Each word that was `moved` is in its standard bytes. What the file has in those is kept at the
    end of each header, for `stored` to put back.
    """

    source: Traces
    moved: Mapping[Word, Word] = field(default_factory=dict)
    edits: tuple[Edit, ...] = ()
    numbers: Array | None = None

    @property
    def count(self) -> int:
        return self.source.count if self.numbers is None else len(self.numbers)

    @property
    def length(self) -> int:
        return self.source.length

    @property
    def layouts(self) -> Sequence[FileLayout]:
        return self.source.layouts

    @property
    def time(self) -> Axis | None:
        return self.source.time

    def _in_source(self, numbers: Array) -> Array:
        return numbers if self.numbers is None else self.numbers[numbers]

    def read(self, numbers: Array) -> tuple[Array, Array]:
        headers, samples = self.source.read(numbers := self._in_source(numbers))
        return self._edited(headers, numbers), samples

    def headers(self, numbers: Array) -> Array:
        return self._edited(self.source.headers(numbers := self._in_source(numbers)), numbers)

    def _edited(self, headers: Array, numbers: Array) -> Array:
        if self.moved:
            headers = np.hstack([headers, headers[:, :SIZE]])
            for word, place in self.moved.items():
                word.write(headers, place.read(headers[:, -SIZE:]))
        for edit in self.edits:
            edit(headers, numbers)
        return headers


def moved_in(traces: Traces) -> Mapping[Word, Word]:
    return traces.moved if isinstance(traces, View) else {}


def stored(headers: Array, traces: Traces) -> Array:
    """`headers` like those of these `traces`, with each word where their files keep it."""
    if not (moved := moved_in(traces)):
        return headers
    found = headers[:, :-SIZE].copy()
    before = headers[:, -SIZE:]
    for word in moved:
        found[:, word.span] = before[:, word.span]
    # Where two words share their bytes, one that has changed is written last.
    for word, place in moved.items():
        place.write(found, word.read(headers))
    for word, place in moved.items():
        changed = word.read(headers) != place.read(before)
        place.write(found, word.read(headers)[changed], changed)
    return found


def for_samples(traces: Traces) -> Traces:
    """The same samples without the work on headers, which a worker need not be sent."""
    if not isinstance(traces, View):
        return traces
    return traces.source if traces.numbers is None else View(traces.source, numbers=traces.numbers)

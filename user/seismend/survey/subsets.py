"""The groups of traces that `by=` keeps apart, such as components, sensors or vintages."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.errors import SeismendError, warn
from seismend.geometry.keys import labels_of
from seismend.geometry.lines import pairs
from seismend.placing.grid_axes import SEQUENCE_NUMBERS, components_at
from seismend.segy.table import TraceTable
from seismend.segy.words import WORDS, Word, word_named
from seismend.survey.output import SurveyOutput

FEWEST = 4  # recorded traces in most groups; with fewer, the word is no name of a group


@dataclass(frozen=True)
class Group:
    """The traces with these `numbers` in the survey, as a `table`. They share the `words`."""

    name: str
    table: TraceTable
    numbers: Array
    words: dict[Word, int]


def groups_of(table: TraceTable, by: str) -> list[Group]:
    """Traces that belong to no group with recorded traces go with the first, as auxiliary ones."""
    names = by.lower().split(",")
    words = {x: word_named(x, "word for by=", "; or file") for x in names if x != "file"}
    columns = [_values(table, words.get(x)) for x in names]
    labels = labels_of(*columns)
    found, firsts, sizes = np.unique(labels[table.recorded], return_index=True, return_counts=True)
    if not len(found) or np.median(sizes) < FEWEST:
        raise SeismendError(
            f"by={by} makes {len(found)} groups of {table.recorded.sum()} recorded traces; give a"
            " word that many traces share"
        )
    idle = table.auxiliary | ~np.isin(labels, found)
    if lost := int((idle & table.dead).sum()):
        warn(f"{lost} dead traces have a {by} that no recorded trace has, and are not filled")
    labels[idle] = found[0]
    groups = []
    for label, first in zip(found, np.flatnonzero(table.recorded)[firsts], strict=True):
        numbers = np.flatnonzero(labels == label)
        values = [int(x[first]) for x in columns]
        shared = dict(zip(names, values, strict=True))
        name = ", ".join(f"{x} {value}" for x, value in shared.items())
        own = {word: shared[x] for x, word in words.items()}
        groups.append(Group(name, table.subset(numbers, idle[numbers]), numbers, own))
    return groups


def _values(table: TraceTable, word: Word | None) -> Array:
    if word is None:
        return table.file_numbers + 1
    if word != WORDS["trid"]:
        return table[word]
    if len(table.components) == 1:
        return np.full(table.count, table.components[0])
    locations = np.hstack([pairs(x) for x in table.ends()])
    return np.asarray(np.nan_to_num(components_at(table, locations)))


class Joined:
    """The `outputs` of the `groups` as one.

    If they are `in_place`, each has its group's own traces, and those keep the survey's order.
    Otherwise one group follows another.
    """

    def __init__(
        self, groups: Sequence[Group], outputs: Sequence[SurveyOutput], in_place: bool
    ) -> None:
        self._groups = groups
        self._outputs = outputs
        self._in_place = in_place
        self._group = np.repeat(np.arange(len(groups)), [len(x.made) for x in outputs])
        self.made: Flags = np.concatenate([x.made for x in outputs])
        if in_place:
            order = np.argsort(np.concatenate([x.numbers for x in groups]))
            self._group = self._group[order]
            self.made = self.made[order]

    def _pieces(self, start: int, stop: int) -> Iterator[tuple[Array, dict[int, slice]]]:
        """The group of each of some traces, and their rows in each group's output."""
        done = np.bincount(self._group[:start], minlength=len(self._groups))
        step = self._outputs[0].step
        for first in range(start, min(stop, len(self.made)), step):
            groups = self._group[first : min(first + step, stop)]
            counts = np.bincount(groups, minlength=len(done))
            yield groups, {i: slice(done[i], done[i] + n) for i, n in enumerate(counts) if n}
            done += counts

    def part(self, start: int, stop: int, su: bool) -> Iterator[tuple[Array, Floats]]:
        """The headers and the samples of these traces, a piece at a time."""
        return zip(self.headers(su, start, stop), self.samples(False, start, stop), strict=True)

    def headers(self, su: bool = False, start: int = 0, stop: int = sys.maxsize) -> Iterator[Array]:
        count = start
        for groups, rows in self._pieces(start, stop):
            parts = [
                self._outputs[i].headers_of(x, su, self._groups[i].words) for i, x in rows.items()
            ]
            headers = _interleaved(parts, groups)
            for word in () if self._in_place else SEQUENCE_NUMBERS:
                word.write(headers, count + 1 + np.arange(len(headers)))
            count += len(headers)
            yield headers

    def samples(
        self, error: bool = False, start: int = 0, stop: int = sys.maxsize
    ) -> Iterator[Floats]:
        for groups, rows in self._pieces(start, stop):
            yield _interleaved(
                [self._outputs[i].samples_of(x, error) for i, x in rows.items()], groups
            )


def _interleaved(parts: Sequence[Array], groups: Array) -> Array:
    found = np.empty((len(groups), parts[0].shape[1]), parts[0].dtype)
    found[np.argsort(groups, kind="stable")] = np.concatenate(parts)
    return found

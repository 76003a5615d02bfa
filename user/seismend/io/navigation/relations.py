"""A survey's geometry as a crew delivers it: a row for each trace, in terms of header words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array

COORDINATES = "sx", "sy", "gx", "gy", "cdpx", "cdpy"
ELEVATIONS = "gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep"
LENGTHS = *COORDINATES, *ELEVATIONS, "offset"
TIMES = "sut", "gut", "sstat", "gstat", "tstat", "laga", "lagb", "muts", "mute"


@dataclass(frozen=True)
class Column:
    """The `values` of a word, NaN where there is none. Traces that share one have an `index`."""

    values: Array
    index: Array | None = None

    def __getitem__(self, rows: Array | slice) -> Array:
        return np.asarray(self.values[rows if self.index is None else self.index[rows]])


@dataclass(frozen=True)
class Relations:
    """`count` rows of `columns`, by the names of header words. Times are in milliseconds.

    `metres` are those of the unit of length, if the files state it. Coordinates are within
    `rounding` of the true ones. With `by_shot_point`, `fldr` holds shot points, which a trace
    header may keep in another word.
    """

    name: str
    count: int
    columns: Mapping[str, Column]
    metres: float | None = None
    rounding: float = 0.0
    by_shot_point: bool = False

    def words(self, rows: Array | slice, factor: float = 1.0) -> dict[str, Array]:
        """With the lengths multiplied by `factor`."""
        return {
            name: column[rows] * (np.float64(factor) if name in LENGTHS else 1)
            for name, column in self.columns.items()
        }


def shared(words: Mapping[str, Array], index: Array | None) -> dict[str, Column]:
    """A field that is blank or zero throughout was not filled in, unless it is a coordinate."""
    return {
        name: Column(values, index)
        for name, values in words.items()
        if name in COORDINATES or (np.abs(values) > 0).any()
    }


def joined(parts: list[dict[str, Array]]) -> dict[str, Array]:
    """The `parts` end to end. They are emptied meanwhile, to spare memory."""
    return {name: np.concatenate([x.pop(name) for x in parts]) for name in [*parts[0]]}


def listed(items: Sequence[object], most: int = 4) -> str:
    more = f" and {len(items) - most} more" * (len(items) > most)
    return ", ".join(map(str, items[:most])) + more

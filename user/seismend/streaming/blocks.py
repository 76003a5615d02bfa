"""Cutting a survey into blocks that fit in memory.

A block is filled with a halo around it, which is then thrown away. So its edges see the same data
as they would in one piece, and no block depends on another's result.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

TIME_HALO = 48  # samples
TRACE_HALOS = 24, 8, 3, 2  # for one, two, ... spatial axes
FEWEST_SAMPLES = 250_000  # small gathers are taken together until a block has this many

Box = tuple[slice, ...]


@dataclass(frozen=True)
class Blocks:
    """`edges` cut each axis of the input. Everything is in NumPy's order, with an item an axis."""

    shape: tuple[int, ...]
    ratio: tuple[int, ...]
    halos: tuple[int, ...]
    edges: tuple[tuple[int, ...], ...]

    @classmethod
    def fitting(
        cls,
        shape: Sequence[int],
        ratio: Sequence[int],
        dim: int,
        most: int,
        whole_traces: bool,
        separate: Sequence[int] = (),
        together: int = 1,
    ) -> "Blocks":
        """Blocks of at most `most` output samples, or else the smallest that their halos allow.

        `ratio` is in RSF's order, as users give it. Along the `separate` axes no trace depends on
        another, so they need no halo. A block has so many gathers `together`, if they fit.
        """
        gathers, factors = len(shape) - dim, (1, *ratio, *[1] * len(shape))[: len(shape)][::-1]
        spatial = max(sum(n > 1 for n in shape[gathers:-1]), 1)
        halos = [0] * gathers + [TRACE_HALOS[spatial - 1]] * (dim - 1) + [TIME_HALO]
        halos = [0 if axis in separate else halo for axis, halo in enumerate(halos)]
        counts = [*shape[:gathers], *[1] * dim]

        def width(axis: int, count: int) -> int:
            return min(-(-shape[axis] // count) + min(count - 1, 2) * halos[axis], shape[axis])

        def size() -> int:
            return math.prod(
                width(axis, count) * factors[axis] for axis, count in enumerate(counts)
            )

        def next_cut(axis: int) -> tuple[float, int, int]:
            """Its extra work for what it saves, the axis, and the count that narrows it."""
            now = width(axis, counts[axis])
            count = next(n for n in itertools.count(counts[axis]) if width(axis, n) < now)
            work = width(axis, count) * count / (now * counts[axis])
            return math.log(work) / math.log(now / width(axis, count)), axis, count

        while size() > most:
            free = [
                axis
                for axis in range(gathers, len(shape) - whole_traces)
                if width(axis, counts[axis]) > max(3 * halos[axis], 1)
            ]
            if not free:
                break
            _, axis, count = min(map(next_cut, free))
            counts[axis] = count
        if gathers and math.prod(counts[gathers:]) == 1:
            wanted = min(max(FEWEST_SAMPLES, together * size()), most)
            counts[gathers - 1] = -(-shape[gathers - 1] // max(wanted // size(), 1))
        edges = (
            tuple(n * i // count for i in range(count + 1))
            for n, count in zip(shape, counts, strict=True)
        )
        return cls(tuple(shape), tuple(factors), tuple(halos), tuple(edges))

    @classmethod
    def stored(cls, fields: Mapping[str, Any]) -> "Blocks":
        """From the JSON of its fields."""
        shape, ratio, halos = (tuple(fields[name]) for name in ("shape", "ratio", "halos"))
        return cls(shape, ratio, halos, tuple(map(tuple, fields["edges"])))

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(len(edges) - 1 for edges in self.edges)

    def __len__(self) -> int:
        return math.prod(self.counts)

    @property
    def largest(self) -> int:
        """The most output samples that a block has, with its halo."""
        size = 1
        for n, ratio, halo, edges in zip(
            self.shape, self.ratio, self.halos, self.edges, strict=True
        ):
            widest = max(min(b + halo, n) - max(a - halo, 0) for a, b in itertools.pairwise(edges))
            size *= (widest - 1) * ratio + 1
        return size

    def slab(self, place: int) -> range:
        """The blocks at one place on the slowest axis, whose output is all in one run."""
        size = len(self) // self.counts[0]
        return range(place * size, (place + 1) * size)

    def _spans(self, index: int) -> list[tuple[int, int]]:
        spans = []
        for edges in reversed(self.edges):
            index, place = divmod(index, len(edges) - 1)
            spans.append((edges[place], edges[place + 1]))
        return spans[::-1]

    def read(self, index: int) -> Box:
        """A block with its halo, on the input's grid."""
        parts = zip(self._spans(index), self.halos, self.shape, strict=True)
        return tuple(slice(max(a - halo, 0), min(b + halo, n)) for (a, b), halo, n in parts)

    def computed(self, index: int) -> Box:
        """The same on the output's grid."""
        parts = zip(self.read(index), self.ratio, strict=True)
        return tuple(slice(part.start * r, (part.stop - 1) * r + 1) for part, r in parts)

    def core(self, index: int) -> Box:
        """What is kept of that, counted from its corner."""
        parts = zip(self._spans(index), self.ratio, self.computed(index), strict=True)
        return tuple(slice(a * r - x.start, min(b * r, x.stop) - x.start) for (a, b), r, x in parts)

    def output_edges(self, axis: int) -> list[int]:
        ratio = self.ratio[axis]
        return [min(edge * ratio, (self.shape[axis] - 1) * ratio + 1) for edge in self.edges[axis]]

"""The regular grid that `axes=` asks for, and which of its nodes a survey's traces reach."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import SeismendError, notify, warn
from seismend.geometry import lines
from seismend.geometry.axes import Axis
from seismend.geometry.bracketing import within_outline
from seismend.placing import grid_axes
from seismend.placing.area import Area
from seismend.placing.client_bins import NUMBERS, ClientBins
from seismend.placing.positions import Positions

OF_OFFSETS = "hx", "hy", "h", "azimuth"


@dataclass(frozen=True)
class OutputGrid:
    """The `axes` have these `names`, the fastest first. `angle` is that of mx and hx, in degrees.

    A node is a row of indices. Along the midpoint's axes they go on in both directions, as far as a
    survey reaches, but not before the origin of an axis that `is_cut`. `offsets` has the indices
    on the other axes that each bin holds.
    """

    names: tuple[str, ...]
    axes: tuple[Axis, ...]
    angle: float
    bins: ClientBins | None
    is_cut: tuple[bool, ...]
    offsets: Array

    @classmethod
    def inferred(
        cls,
        survey: Positions,
        names: Sequence[str],
        x0: Sequence[float] | None,
        dx: Sequence[float],
        angle: float | None,
        bins: ClientBins | None,
        force: bool,
    ) -> "OutputGrid":
        """Whatever is None, zero or absent is inferred from the `survey`."""
        if x0 is not None and len(x0) != len(names):
            raise SeismendError(f"x0= needs {len(names)} values, one for each axis")
        angle = _angle_of(survey, bins) if angle is None else angle
        values = values_of(survey, angle, bins)
        origins: list[float | None] = [None] * len(names) if x0 is None else [*x0]
        steps = [*dx, *[0.0] * len(names)][: len(names)]
        for i, name in enumerate(names):
            if bins and name in NUMBERS:
                origins[i], steps[i] = _numbered(bins, name, values[name], origins[i], steps[i])
            elif x0 and name in ("hx", "hy") and values[name].max() < min(x0[i], 0):
                # Behind the source, near offsets come last; so the axis runs away from its origin.
                alone = values[name][:, None], None, steps[i:], (), survey.table.length, True
                steps[i] = -grid_axes.infer_axes([name], *alone)[0][0].d
        locations = np.stack([values[name] for name in names], axis=1)
        axes, guessed = grid_axes.infer_axes(
            names, locations, origins, steps, (), survey.table.length, force
        )
        if guessed:
            raise SeismendError(
                f"the traces lie on no regular steps of {guessed[0]}; give its step in dx="
            )
        axes = [_once_round(x) if y == "azimuth" else x for x, y in zip(axes, names, strict=True)]
        grid = cls(tuple(names), tuple(axes), angle, bins, (), np.zeros((0, 0), int))
        cells = grid.cells_of(values)
        is_cut = tuple(((cells.min(axis=0) < 0) & (x0 is not None)).tolist())
        cells = cells[((cells >= 0) & (cells < [x.n for x in axes])).all(axis=1)]
        if not len(cells):
            raise SeismendError(f"no trace lies on the grid; check {grid._suspects}")
        return replace(grid, is_cut=is_cut, offsets=grid._offsets_among(cells))

    @property
    def of_midpoints(self) -> Flags:
        return np.array([name not in OF_OFFSETS for name in self.names])

    @property
    def _suspects(self) -> str:
        return "bins=, " * bool(self.bins and self.bins.is_bounded) + "x0= and dx="

    def exact(self, values: dict[str, Array]) -> Array:
        """Where traces with these `values` are, in steps from the origin."""
        locations = np.stack([values[name] for name in self.names], axis=1)
        return np.asarray(
            (locations - np.array([x.o for x in self.axes])) / [x.d for x in self.axes]
        )

    def cells_of(self, values: dict[str, Array]) -> Array:
        return np.asarray(np.floor(self.exact(values) + 0.5).astype(int))

    def _offsets_among(self, cells: Array) -> Array:
        """Those inside the outline of the `cells`, and from there to an origin that is nearer."""
        mine = np.flatnonzero(~self.of_midpoints)
        if not len(mine):
            return np.zeros((1, 0), int)
        occupied = np.zeros([self.axes[i].n for i in mine], bool)
        occupied[tuple(cells[:, mine].T)] = True
        occupied = within_outline(occupied.T).T
        for along, i in enumerate(mine):
            axis, nearest = self.axes[i], int(cells[:, i].min())
            sizes = axis.coordinates[:nearest] * np.sign(axis.d)
            if self.names[i] != "azimuth":
                rows = np.moveaxis(occupied, along, 0)
                rows[:nearest][sizes > -1e-6 * abs(axis.d)] = rows[nearest]
        return np.argwhere(occupied)

    def nodes(self, cells: Array, area: Area | None) -> Array:
        """Those inside the outline of the traces' `cells`, with the first axis fastest.

        They are inside the `area` too, if the grid has both axes of the midpoint.
        """
        mine, shape = self.of_midpoints, np.array([x.n for x in self.axes])
        lowest = np.where(mine & ~np.array(self.is_cut), -np.inf, 0)
        highest = np.where(mine, np.inf, shape - 1)
        within = np.ones(len(cells), bool)
        for which, name in enumerate(NUMBERS if self.bins and self.bins.is_bounded else ()):
            assert self.bins
            axis = self.axes[i := self.names.index(name)]
            lowest[i] = max(lowest[i], math.ceil((self.bins.first[which] - axis.o) / axis.d))
            highest[i] = math.floor((self.bins.last[which] - axis.o) / axis.d)
            within &= (cells[:, i] >= lowest[i]) & (cells[:, i] <= highest[i])
        kept = ((cells >= lowest) & (cells <= highest)).all(axis=1)
        if not kept.any():
            raise SeismendError(f"no trace lies on the grid; check {self._suspects}")
        if not within.all():
            notify(
                f"{(~within).sum()} of {len(cells)} traces lie beyond the corners of the bins; they"
                " inform those inside"
            )
        cells = cells[kept]
        low = cells.min(axis=0) * mine
        shape = np.where(mine, cells.max(axis=0) - low + 1, shape)
        if (count := math.prod(shape[mine].tolist())) > grid_axes.EMPTIEST**2 * len(cells):
            raise SeismendError(f"the traces spread over {count} bins; check their coordinates")
        bins = np.zeros(np.where(mine, shape, 1)[::-1], bool)
        bins[tuple(((cells - low) * mine).T[::-1])] = True
        bins = within_outline(bins)
        if area and mine.sum() == 2:
            bins[bins] = area.checked(self.midpoints(self.at(np.argwhere(bins)[:, ::-1] + low)))
        offsets = np.zeros(np.where(mine, 1, shape)[::-1], bool)
        index = np.zeros((len(self.offsets), len(mine)), int)
        index[:, ~mine] = self.offsets
        offsets[tuple(index.T[::-1])] = True
        return np.asarray(np.argwhere(bins & offsets)[:, ::-1] + low)

    def warn_of_other_offsets(self, cells: Array) -> None:
        """For a grid that was made for other traces than those in these `cells`."""
        mine = ~self.of_midpoints
        cut = (cells < 0) & np.array(self.is_cut)
        own, counts = np.unique(cells[~cut.any(axis=1)][:, mine], axis=0, return_counts=True)
        held = {*map(tuple, self.offsets.tolist())}
        if mine.any() and (count := counts[[tuple(x) not in held for x in own.tolist()]].sum()):
            warn(
                f"{count} of {len(cells)} traces have offsets that the recipe's grid lacks, and"
                " none is made there; write the recipe from traces of all offsets"
            )

    def at(self, nodes: Array) -> dict[str, Array]:
        """Their values on each axis."""
        return {a: x.o + x.d * i for a, x, i in zip(self.names, self.axes, nodes.T, strict=True)}

    def midpoints(self, at: dict[str, Array]) -> Array:
        if self.bins:
            return self.bins.centres(np.column_stack([at[x] for x in NUMBERS]))
        return np.asarray((at["mx"] + 1j * at["my"]) * np.exp(1j * math.radians(self.angle)))

    def coordinates(self, at: dict[str, Array], prestack: bool) -> Array:
        """Rows of sx, sy, gx and gy, or of a stack's x and y."""
        midpoint = self.midpoints(at)
        if not prestack:
            return lines.pairs(midpoint)
        offset = (
            at["h"] * 1j * np.exp(-1j * np.radians(at["azimuth"]))
            if "h" in at
            else (at["hx"] + 1j * at["hy"]) * np.exp(1j * math.radians(self.angle))
        )
        return np.hstack([lines.pairs(midpoint - offset / 2), lines.pairs(midpoint + offset / 2)])

    def described(self, nodes: Array) -> str:
        """With as many digits as give the same places when they are typed in."""
        low = np.minimum(nodes.min(axis=0), 0) if not self.bins else nodes.min(axis=0)
        low = low * self.of_midpoints
        counts = np.where(self.of_midpoints, nodes.max(axis=0) - low + 1, [x.n for x in self.axes])
        axes = [
            Axis(int(n), x.o + int(i) * x.d, abs(x.d))
            for x, i, n in zip(self.axes, low, counts, strict=True)
        ]
        words = f"a grid of {grid_axes.in_words(self.names, axes, self.angle)}"
        if self.bins:
            sides = abs(self.bins.along), abs(self.bins.across)
            along, across = (
                x * abs(self.axes[self.names.index(y)].d)
                for x, y in zip(sides, NUMBERS, strict=True)
            )
            words += f", with bins of {along:.5g} x {across:.5g}"
        return words


def check_names(names: Sequence[str], prestack: bool) -> None:
    midpoint = NUMBERS if {*NUMBERS} <= {*names} else ("mx", "my")
    allowed = {*midpoint, *OF_OFFSETS * prestack}
    if {*names} - allowed or ({"hx", "hy"} & {*names} and {"h", "azimuth"} & {*names}):
        offsets = ", with hx and hy or h and azimuth" * prestack
        raise SeismendError(f"axes= takes mx and my, or both xline and iline{offsets}")


def values_of(survey: Positions, angle: float, bins: ClientBins | None) -> dict[str, Array]:
    """Those of the recorded and the dead traces, on every axis that a grid may have."""
    source, receiver = survey.ends(np.union1d(survey.known, survey.dead))
    values = grid_axes.derived((source + receiver) / 2, receiver - source, angle)
    if bins:
        values |= dict(zip(NUMBERS, bins.numbers((source + receiver) / 2).T, strict=True))
        if bins.is_one_line:
            constant = int(bins.first[1] == bins.last[1])
            values[NUMBERS[constant]] = np.full(len(source), float(bins.first[constant]))
    return values


def _angle_of(survey: Positions, bins: ClientBins | None) -> float:
    if bins:
        return round(math.degrees(np.angle(bins.along)), 4) + 0.0
    source, receiver = survey.ends(np.union1d(survey.known, survey.dead))
    if lines.thickness(np.concatenate([source, receiver])) < 0.02:
        return math.degrees(np.angle(lines.main_direction(receiver)))
    return grid_axes.grid_angle(survey.table, ["mx"])


def _numbered(
    bins: ClientBins, name: str, values: Array, origin: float | None, step: float
) -> tuple[float, float]:
    """The origin and the step of an axis that counts the client's lines."""
    first, own = (x[NUMBERS.index(name)] for x in (bins.first, bins.steps))
    if step % 1 or (origin or 0) % 1:
        raise SeismendError(
            f"{name} has whole numbers, which its dx= and x0= count; for finer bins, give bins="
        )
    if step % own or (origin is not None and (origin - first) % own):
        notify(f"the file's {name} steps by {own}, so this grid has bins between its own")
    step = step or own
    lowest = first + step * math.floor((values.min() - first) / step + 0.5)
    return lowest if origin is None else origin, step


def _once_round(axis: Axis) -> Axis:
    return Axis(min(axis.n, math.ceil(360 / abs(axis.d) - 1e-6)), axis.o, axis.d)

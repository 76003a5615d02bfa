"""The header words of the cells of a grid that had no trace in the file."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import warn
from seismend.geometry.axes import Axis
from seismend.geometry.bracketing import Bracketing
from seismend.geometry.keys import labels_of
from seismend.placing import grid_axes, numbering
from seismend.placing.grid import BinnedGrid, nodes_of
from seismend.placing.new_headers import NewHeaders
from seismend.placing.station_words import Donors, StationWords
from seismend.segy.words import WORDS, Word, scale_of

_CONTINUED = ("fldr", "tracf", "ep", "cdp", "cdpt", "iline", "xline", "offset")
SNAP = 0.3  # of the stations' spacing; a place that near to a station is that station's


class GridHeaders:
    """For the `axes` that the traces of a `grid` now have. `owner` has each cell's trace, or -1.

    `new` makes the headers of the `empty` cells, in their order. `renumbered` words must change in
    the recorded traces' headers too; they have a value for every cell.
    """

    def __init__(self, grid: BinnedGrid, axes: Sequence[Axis], owner: Array, empty: Flags) -> None:
        self._grid, self._table, self._axes = grid, grid.table, axes
        self._shape = tuple(axis.n for axis in reversed(axes))
        self._owner, self._empty, self._cells = owner, empty, np.flatnonzero(empty)
        self.renumbered: dict[Word, Array] = {}
        self.new = NewHeaders(grid.table, self._cells)
        if empty.any():
            self._make_new()
        self._put_on_the_axes()
        if empty.any():
            self._number_shots_and_channels()

    def _make_new(self) -> None:
        table, new, owner = self._table, self.new, self._owner
        self._known = (owner >= 0) & table.placed[owner]
        shots = labels_of(table["fldr"], table["ep"], table.points("s"))
        named = table.has("s") or table["fldr"].any() or table["ep"].any()
        self._shot_axes = self._constant_along(shots) if named else []
        bracketing = Bracketing(self._known.reshape(self._shape), self._shot_axes)
        new.template = owner[bracketing.nearest[self._cells]]
        for name in _CONTINUED:
            if table[name].any():
                new.words[WORDS[name]] = bracketing.spread(table[name][owner])[self._cells]
        for end in filter(table.has, ("s", "g", "cdp")):
            new.locations[end] = bracketing.spread(table.locations(end)[owner])[self._cells]
        on_nodes = bool(grid_axes.DERIVED.keys() & {*self._grid.names})
        if on_nodes:
            self._move_to_the_nodes()
        receivers = (table.points("g"),) if table.has("g") else (table["gelev"], table["gstat"])
        stations = labels_of(*receivers)
        self._has_shot = self._find_stations("s", shots, self._shot_axes, on_nodes)
        self._find_stations(
            "g", stations, self._constant_along(stations) * bool(stations.any()), on_nodes
        )
        for word in new.words.keys() & {WORDS["fldr"], WORDS["ep"]}:
            new.words[word][self._has_shot] = table[word][new.donors["s"].nearest[self._has_shot]]
        new.follow_the_locations()
        if len(table.components) > 1 or table.components[0] != 1:
            recorded = Bracketing(((owner >= 0) & table.recorded[owner]).reshape(self._shape))
            new.words[WORDS["trid"]] = table.component[owner[recorded.nearest[self._cells]]]
        else:
            new.words[WORDS["trid"]] = np.ones(len(self._cells))

    def _constant_along(self, keys: Array) -> list[int]:
        """The axes along which all known cells have the same of the traces' `keys`."""
        known, keys = self._known.reshape(self._shape), keys[self._owner].reshape(self._shape)
        found = []
        for axis in reversed(range(len(self._shape))):
            several = known.sum(axis) > 1
            highest = keys.max(axis, where=known, initial=-1)
            lowest = keys.min(axis, where=known, initial=len(self._table.peaks))
            if several.any() and (highest == lowest)[several].all():
                found.append(axis)
        return found

    def _move_to_the_nodes(self) -> None:
        table, new, grid = self._table, self.new, self._grid
        at = dict(zip(grid.names, nodes_of(self._axes, self._cells).T, strict=True))
        turn, zero = np.exp(1j * math.radians(grid.angle)), np.zeros(len(self._cells), complex)
        if grid.prestack:
            source, receiver = (new.locations.get(end, zero) for end in "sg")
            midpoint, offset = (source + receiver) / 2, receiver - source
        else:
            midpoint, offset = (
                next(new.locations[x] for x in ("cdp", "g", "s") if table.has(x)),
                zero,
            )
        now = grid_axes.derived(midpoint, offset, grid.angle) | at
        moved = (now["mx"] + 1j * now["my"]) * turn - midpoint
        vector = (now["hx"] + 1j * now["hy"]) * turn
        polar = grid_axes.derived(midpoint, vector, 0) | at
        stretched = polar["h"] * 1j * np.exp(-1j * np.radians(polar["azimuth"])) - offset
        # With no midpoint among the axes, the source stays, as in a shot.
        moved = moved if {"mx", "my"} & at.keys() else stretched / 2
        for end, side in ("s", -0.5), ("g", 0.5), ("cdp", 0):
            if end in new.locations:
                new.locations[end] = new.locations[end] + moved + side * stretched * grid.prestack

    def _find_stations(self, end: str, keys: Array, along: list[int], on_nodes: bool) -> Flags:
        """Each new trace's own station, from its line of the grid or its place; else two around it.

        Returns which traces have one of their own.
        """
        table, new = self._table, self.new
        found = Donors(new.template, new.template, np.zeros(len(self._cells)))
        own = np.zeros(len(self._cells), bool)
        if end in new.locations and self._grid.prestack:
            stations, locations = StationWords(table, end), new.locations[end]
            found, nearest = stations.around(locations)
            step = np.abs(locations - table.locations(end)[new.template])
            reach = (
                min(SNAP * stations.spacing, 1)
                if on_nodes
                else SNAP * np.minimum(stations.spacing, step)
            )
            own = np.abs(locations - nearest) <= stations.fixed * reach + 1e-6
        if along and not on_nodes:
            known = np.where(self._known, self._owner, -1).reshape(self._shape)
            donor = np.broadcast_to(known.max(tuple(along), keepdims=True), self._shape).ravel()[
                self._cells
            ]
            donor = np.where(
                (donor >= 0) & (keys[donor] == keys[new.template]), new.template, donor
            )
            found = found._replace(nearest=np.where(donor >= 0, donor, found.nearest))
            own = donor >= 0
        new.donors[end] = found._replace(share=found.share * ~own)
        if end in new.locations and not on_nodes:
            new.locations[end][own] = table.locations(end)[found.nearest[own]]
        return own

    def _put_on_the_axes(self) -> None:
        for number, (name, axis) in enumerate(zip(self._grid.names, self._axes, strict=True)):
            if (word := grid_axes.word_of(name)) is None:
                continue
            values = np.tile(
                axis.coordinates.repeat(math.prod(x.n for x in self._axes[:number])),
                math.prod(x.n for x in self._axes[number + 1 :]),
            )
            # A word holds whole numbers, so a counter whose step was divided is counted anew.
            divided = abs(axis.d) < abs(self._grid.axes[number].d) or self._grid.axes is self._axes
            multiple = Fraction(abs(axis.d)).limit_denominator(64).denominator
            is_counter = word in grid_axes.COUNTERS or (
                word not in grid_axes.MEASURES and abs(axis.d) < 2
            )
            if is_counter and divided and multiple > 1:
                warn(
                    f"{name} steps by {axis.d:g}, so it is multiplied by {multiple} in every"
                    f" trace header"
                )
                values = self.renumbered[word] = values * multiple
            if word in grid_axes.COORDINATES and self._empty.any():
                own = scale_of(self._table["scalco"][self.new.template])
                self.new.words[word] = (
                    values[self._cells] * grid_axes.coordinate_unit(self._table) / own
                )
            else:
                self.new.words[word] = values[self._cells]

    def _number_shots_and_channels(self) -> None:
        table, new, is_new = self._table, self.new, self._empty
        free = new.words.keys() - set(map(grid_axes.word_of, self._grid.names))
        old = self._owner[self._owner >= 0]
        if self._shot_axes:
            index = np.unravel_index(self._cells, self._shape)
            shots = labels_of(0 * self._cells, *np.delete(index, self._shot_axes, 0))
        else:
            shots = labels_of(np.round(new.locations.get("s", self._cells)))
        for word in free & {WORDS["fldr"], WORDS["ep"]}:
            if (self._shot_axes or table.has("s")) and numbering.names_each(
                table[word][old], table.points("s")[old]
            ):
                new.words[word] = numbering.of_new_shots(
                    new.words[word], ~self._has_shot, shots, table[word]
                )
        if WORDS["tracf"] in free:
            columns = [self._everywhere(WORDS[name]) for name in ("fldr", "trid", "tracf")]
            columns[1] = columns[1] * (len(table.components) > 1)
            kept = is_new | (self._owner >= 0)
            within = labels_of(*(np.rint(x[kept]) for x in columns[:2]))
            channels, fresh = columns[2][kept], is_new[kept]
            if labels_of(within[~fresh], channels[~fresh]).max() + 1 == len(old):
                new.words[WORDS["tracf"]] = numbering.unused(channels, fresh, within)[fresh]

    def _everywhere(self, word: Word) -> Array:
        values = self.renumbered.get(word, self._table[word][self._owner]).astype(float)
        values[self._cells] = self.new.words.get(word, 0)
        return values

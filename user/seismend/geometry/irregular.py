"""The geometry of traces at their true coordinates: what kind of survey they form, and its gathers.

The traces are sorted, centred, turned and scaled in a way that follows from the recorded ones
alone. So their order, the map and the names of the two ends do not change a result.
"""

from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array, Flags
from seismend.geometry import lattices, lines
from seismend.geometry.domains import Domain, Lattice, Lines, distance_along, nodes_of, snapped
from seismend.geometry.frame import SurveyFrame, is_line, own_frame
from seismend.geometry.geometry import Geometry
from seismend.geometry.keys import Key, labels_of, sorted_order, spacing_of
from seismend.geometry.search import Search, nearest
from seismend.paging import Paged, paged

SAME = 0.002  # of the trace spacing; traces this close are at one position
STACKED = 0.02  # share of the traces that lie above others, from which depth is a coordinate
MIRRORED = 0.2  # share of the traces whose reciprocals fall among them, from which those are tried
_GATHERS = {"source": "receiver", "receiver": "shot"}  # along which the end varies; their name


@dataclass(frozen=True)
class _Variable:
    """One thing that differs between traces, as x + iy in its `spacing`s, and its `key` if any."""

    name: str
    values: Array
    spacing: float
    key: Key | None
    is_line: bool


def _pairs(values: Array) -> Array:
    """Rows of x and y, in the memory of these values of x + iy."""
    return values.view(float).reshape(-1, 2)


def _sorted(columns: list[tuple[str, Array, float]], count: int) -> tuple[Array, Array]:
    """The order of the traces, in which the first `count` stay first; and their points in it."""
    points = paged(np.hstack([_pairs(x / step) for _, x, step in columns]))
    order = np.append(sorted_order(points[:count], 0.1), count + sorted_order(points[count:], 0.1))
    varying = np.flatnonzero((np.ptp(points, axis=0) > 0) | (len(points) == 1))
    return order, points[np.ix_(order, varying)] if len(varying) else np.zeros((len(points), 1))


class Irregular(Geometry, Paged):
    """The first `count` rows of `given` are recorded traces, and the rest are targets.

    `given` has sx, sy, gx, gy or sx, gx if it is `prestack`; x, y if it is `on_a_map`; and
    otherwise one to four coordinates in any units. `depths` has those of source and receiver.

    Row i of the geometry is row `order[i]` of `given`, and the recorded rows stay first. `unit` is
    that of `coordinates`, in the unit of `given`. `kind` says in words what the traces form.
    Traces on a map have a `frame`. One that is given puts parts of a survey on the same axes.
    """

    def __init__(
        self,
        given: Array,
        count: int,
        prestack: bool = False,
        on_a_map: bool = False,
        depths: Array | None = None,
        frame: SurveyFrame | None = None,
    ) -> None:
        self.prestack, self.recorded = prestack, np.arange(len(given)) < count
        self.unit, self._straight, self._is_crooked = 1.0, False, False
        self.on_a_map = prestack or (on_a_map and given.shape[1] == 2)
        columns = self._ends(given, frame) if self.on_a_map else self._columns(given)
        levels = self._levels(given, depths)
        self.order, self.points = _sorted(columns + levels, count)
        columns, levels = (
            [(a, paged(x[self.order]), b) for a, x, b in y] for y in (columns, levels)
        )
        self.first_end = columns[0][0]
        self.coordinates = np.column_stack(
            [*self._coordinates([x for _, x, _ in columns]), *(x.real for _, x, _ in levels)]
        )
        variables = self._variables(columns + levels)
        self.dimensions = max(sum(1 if x.is_line else 2 for x in variables), 1)
        self.keys = [x.key for x in variables if x.key]
        self.domains = self._domains(variables)
        self.kind = self._kind({x.name: x for x in variables})

    def _ends(self, given: Array, frame: SurveyFrame | None) -> list[tuple[str, Array, float]]:
        """The name, the positions and the spacing of each end. The sparser end comes first."""
        flat = self.prestack and given.shape[1] == 2
        ends = list(given.T + 0j if flat else np.ascontiguousarray(given, float).view(complex).T)
        names, known = list(_GATHERS if self.prestack else ["midpoint"]), self.recorded
        is_denser = len(np.unique(ends[0][known])) > len(np.unique(ends[-1][known]))
        if frame.ends[0] != names[0] if frame else is_denser:
            ends, names = ends[::-1], names[::-1]
        gathers = [labels_of(x[known]) if self.prestack else None for x in ends[::-1]]
        steps = [spacing_of(lines.pairs(x[known]), y) for x, y in zip(ends, gathers, strict=True)]
        unit = min(filter(None, steps), default=1.0)
        centre, turn, self._straight = own_frame(ends, known, unit)
        own = SurveyFrame(tuple(names), tuple(steps), unit, centre, turn)
        self.frame = own = frame.for_survey(own, self._straight) if frame else own
        self.unit = own.unit
        ends = [paged((x - own.centre) / own.unit / own.turn) for x in ends]
        return [
            (a, x, b / own.unit or 1.0) for a, x, b in zip(names, ends, own.spacings, strict=True)
        ]

    def _columns(self, given: Array) -> list[tuple[str, Array, float]]:
        known = given[self.recorded]
        spread = np.where(spread := known.std(axis=0), spread, spread.max() or 1.0)
        if spread.max() < 30 * spread.min():  # then they probably have one unit
            spread[:] = spread.max()
        joint, found = spacing_of(known / spread) or 1.0, []
        for i, column in enumerate((given - known.mean(axis=0)).T):
            others = labels_of(0 * known[:, 0], *np.delete(known, i, 1).T)
            step = spacing_of(known[:, i, None], others)
            is_axis = step and Key.find("", column[:, None] / step, self.recorded)
            found.append((f"axis {i + 1}", column + 0j, step if is_axis else joint * spread[i]))
        return found

    def _levels(self, given: Array, depths: Array | None) -> list[tuple[str, Array, float]]:
        """The depths that tell apart traces at one position on the map."""
        if depths is None:
            return []
        found, spots = [], labels_of(*given[self.recorded].T)
        for name, column in zip(_GATHERS, depths.T, strict=False):
            known = column[self.recorded]
            order = np.lexsort((known, spots))
            steps = np.diff(known[order])[np.diff(spots[order]) == 0]
            if np.count_nonzero(steps) > STACKED * len(known):
                step = float(np.median(steps[steps > 0]))
                values = (column - known.mean()) / self.unit + 0j
                found.append((f"{name} depth", values, step / self.unit))
        return found

    def _coordinates(self, ends: list[Array]) -> list[Array]:
        if not self.on_a_map:
            return [x.real for x in ends]
        if not self.prestack:
            return [ends[0].real, *[ends[0].imag] * (not self._straight)]
        vectors = (ends[0] + ends[1]) / 2, ends[1] - ends[0]
        return [part for x in vectors for part in (x.real, x.imag * (not self._straight))]

    def _variables(self, columns: list[tuple[str, Array, float]]) -> list[_Variable]:
        varying = [
            (name, paged(x / step), step)
            for name, x, step in columns
            if np.abs(x[self.recorded] - x[0]).max() > lines.OFF_STEP * step
        ]
        found = [self._variable(*x, always=len(varying) == 1) for x in varying]
        if len(found) == 1 and not found[0].is_line:  # a map, which may have lines both ways
            _, values, step = varying[0]
            axes = [
                self._variable(name, x + 0j, step)
                for name, x in (("crossline", values.imag), ("inline", values.real))
            ]
            if all(x.key for x in axes):
                return axes
        return found

    def _variable(self, name: str, values: Array, step: float, always: bool = False) -> _Variable:
        key = Key.find(name, _pairs(values), self.recorded)
        stations = key.centres @ [1, 1j] if key else np.unique(values[self.recorded])
        in_line = is_line(stations)
        if in_line and always:
            key = Key.find(name, _pairs(values), self.recorded, always=True)
        return _Variable(name, values, step, key, in_line)

    def _domains(self, variables: list[_Variable]) -> list[Domain]:
        found: list[Domain] = []
        for variable in variables:
            others = [x.key for x in variables if x is not variable]
            if all(others):
                name = _GATHERS.get(variable.name, variable.name)
                found.append(self._lines(name, [x for x in others if x], variable.values))
        axes = [self._along(x, x.values) for x in variables if x.is_line]
        is_sheet = self.dimensions == len(axes) == 2
        sheets = [x for x in [self._sheet(axes)] if x] if is_sheet else []
        if {x.name for x in variables[:2]} == {*_GATHERS}:
            first, second, *levels = variables
            one, other = (paged(x.values * x.spacing) for x in (first, second))
            if is_sheet and self._side_by_side(first, second):
                self._is_crooked = not self._straight
                one, other = (
                    self._along(second, x / second.spacing, True) * second.spacing
                    for x in (one, other)
                )
                sheets = self._line_sheets(one, other, np.isfinite(sum(axes))) or sheets
            found += self._offset_domains(first, second, levels, one, other)
        is_map = self.dimensions == 2 and not {*_GATHERS} <= {x.name for x in variables}
        if is_map and (not sheets or (2 * sheets[0].nodes % 1 != 0).any()):
            sheets.append(self._off_lattice(variables))
        return [*found, *sheets]

    def _line_sheets(self, one: Array, other: Array, on_line: Flags) -> list[Lattice]:
        """By one end and the offset, along which events are flatter; and with reciprocal traces."""
        one, other = (np.where(on_line, x, np.nan) for x in (one, other))
        found = [
            self._sheet([a, other - one], [b, one - other]) for a, b in ((one, other), (other, one))
        ]
        if not (sheets := [x for x in found if x]):
            return []
        both = min(sheets, key=lambda x: np.prod(1 + np.ptp(x.nodes[self.recorded], 0)))
        assert both.mirrored is not None
        offsets, mirrored = both.nodes[self.recorded, 1], both.mirrored[self.recorded, 1]
        is_useful = np.mean((mirrored >= offsets.min()) & (mirrored <= offsets.max())) > MIRRORED
        return [
            replace(both, mirrored=None),
            *[replace(both, name="reciprocal cube")] * int(is_useful),
        ]

    def _offset_domains(
        self, first: _Variable, second: _Variable, levels: list[_Variable], one: Array, other: Array
    ) -> list[Domain]:
        """Offset and midpoint gathers of ends that are at `one` and the `other`."""
        offset = paged(other - one + 0j)
        keys = [
            Key.find("offset", _pairs(offset), self.recorded),
            Key.find("midpoint", _pairs(one + other + 0j), self.recorded),
        ]
        if not keys[0] and first.key and not second.key:  # one feathered streamer
            key = Key.find("offset", np.abs(offset)[:, None], self.recorded)
            pairs = labels_of(first.key.index, key.index)[self.recorded] if key else np.zeros(0)
            keys[0] = key if len(np.unique(pairs)) == self.recorded.sum() else None
        self.keys += [x for x in keys[:1] if x]
        depths = [x.key for x in levels if x.key]
        return [
            self._lines(key.name, [key, *depths], along)
            for key, along in zip(keys, (one / first.spacing + 0j, offset), strict=True)
            if key
        ]

    def _side_by_side(self, first: _Variable, second: _Variable) -> bool:
        """Whether two lines run the same way, unlike those of a cross-spread."""
        one, other = (lines.main_direction(x.values[self.recorded]) for x in (first, second))
        return abs((one / other).imag) < 0.5

    def _lines(self, name: str, keys: list[Key], positions: Array) -> Lines:
        numbers = [x.index for x in keys] or [np.zeros(len(self), int)]
        gathers = np.where(np.min(numbers, axis=0) < 0, -1, labels_of(*numbers))
        return Lines(name, gathers, positions, self.recorded)

    def _along(self, line: _Variable, positions: Array, anywhere: bool = False) -> Array:
        stations = line.key.centres @ [1, 1j] if line.key else line.values[self.recorded]
        return distance_along(stations, positions, anywhere)

    def _sheet(self, axes: list[Array], mirrored: list[Array] | None = None) -> Lattice | None:
        """The lattice of two coordinates, if the recorded traces lie on one."""
        columns = []
        for values, more in zip(axes, mirrored or [np.zeros(0)] * 2, strict=True):
            is_placed = np.isfinite(values[self.recorded]).all()
            key = Key.find("", np.nan_to_num(values)[:, None], self.recorded) if is_placed else None
            if not key or len(key.centres) < 2:
                return None
            exact = np.where(
                (key.index >= 0) & np.isfinite(values), key.centres[key.index, 0], values
            )
            nodes, tolerance, even = nodes_of(key.centres[:, 0], np.append(exact, more))
            if not even:
                return None
            columns.append(snapped(nodes, max(tolerance, lines.OFF_STEP)))
        nodes, more = np.split(np.column_stack(columns), [len(self)])
        more[(more % 1 != 0).any(axis=1)] = np.nan
        return Lattice("cube", nodes, mirrored=more if mirrored else None)

    def _off_lattice(self, variables: list[_Variable]) -> Lattice:
        """Cells that hold about one trace, on the lattice of the targets if they have one."""
        values = [x.values for x in variables]
        axes = [values[0].real, values[0].imag if len(values) == 1 else values[1].real]
        size = np.sqrt(np.prod([np.ptp(x[self.recorded]) for x in axes]) / self.recorded.sum())
        columns = []
        for x in axes:
            wanted = x[~self.recorded]
            step = lattices.find_step(wanted) if len(wanted) and np.ptp(wanted) else None
            fits = step and size / 4 < step < 2 * size
            columns.append(
                (x - lattices.find_origin(wanted, step)) / step if step and fits else x / size
            )
        return Lattice("off-grid", np.column_stack(columns), regular=False)

    def _kind(self, variables: dict[str, _Variable]) -> str:
        line = "2D line" if self._straight else "crooked line"
        ends = [x for name, x in variables.items() if not name.endswith("depth")]
        deep = " at several depths" * (len(ends) < len(variables))
        if not self.on_a_map:
            return "scattered traces"
        if not self.prestack:
            self._is_crooked = self.dimensions == 1 and not self._straight
            return (f"a stack of a {line}" if self.dimensions == 1 else "a 3D stack") + deep
        if not {*_GATHERS} <= variables.keys():
            return "a borehole survey" if deep else "a single gather"
        if np.ptp(self.coordinates[self.recorded, :2], axis=0).max() < lines.OFF_STEP:
            return "a single gather"
        if self._straight or self._is_crooked:
            return f"a {line}{deep}"
        if all(x.is_line for x in ends):
            return f"a cross-spread{deep}" if not self._side_by_side(*ends) else f"a {line}{deep}"
        return ("a 3D land survey" if all(x.key for x in ends) else "streamers") + deep

    @property
    def is_line(self) -> bool:
        """Whether all stations lie on one line of the map, straight or crooked."""
        return self._straight or self._is_crooked

    def midpoints_of(self, given: Array) -> Array:
        """From rows of x and y on the survey's map, to the first two `coordinates`."""
        points = (given @ [1, 1j] - self.frame.centre) / self.unit / self.frame.turn
        return np.column_stack([points.real, points.imag * (not self._straight)])

    def spacing(self, live: Flags) -> float:
        return spacing_of(np.round(self.points[live] / lines.OFF_STEP)) * lines.OFF_STEP or 1.0

    def clusters(self, live: Flags) -> Array | None:
        """Repeats of a trace, which have the same stations or the same position."""
        keys = [x for x in self.keys if x.name != "offset"]
        if sum(x.values.shape[1] for x in keys) >= self.points.shape[1] > 1 < len(keys):
            labels = labels_of(*(x.index for x in keys))
        else:
            labels = np.full(len(self), -1)
            sites = Key.find("", self.points, live, always=True)
            labels = labels if sites is None else sites.index
        return labels if len(np.unique(labels[live])) < live.sum() else None

    def twins(self) -> Array:
        """For each trace, the recorded one at just its position; -1 if there is none."""
        distance, index = nearest(self.points[self.recorded], self.points)
        return np.where(self.recorded, np.arange(len(self)), np.where(distance < SAME, index, -1))

    def unsampled(self, rows: Array) -> Array:
        known = self.points[: (count := int(self.recorded.sum())) : count // 20_000 + 1]
        centre = known.mean(axis=0)
        directions = np.linalg.eigh((known - centre).T @ (known - centre))[1]
        extents = np.abs((known - centre) @ directions).max(axis=0)
        beyond = np.abs((self.points[rows] - centre) @ directions) - 2 * extents
        found = np.linalg.norm(beyond.clip(0)[:, extents < 0.5], axis=1)
        if self._is_crooked:  # it has sampled the direction across it, but only here and there
            midpoints = np.unique(self.coordinates[self.recorded, :2], axis=0)
            near = Search(midpoints).nearest(self.coordinates[rows, :2], min(16, len(midpoints)))[1]
            across = midpoints[near, 1] - self.coordinates[rows, 1:2]
            found = np.maximum.reduce([found, across.min(axis=1), -across.max(axis=1)])
        return np.asarray(found)

"""Where on a survey's map the functions of a velocity file stand."""

from collections.abc import Mapping

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import notify, warn
from seismend.geometry.lines import pairs, thickness
from seismend.geometry.search import nearest
from seismend.io.velocities import Picks
from seismend.placing.positions import Positions
from seismend.segy.coordinates import LENGTH

REACH = 10  # sizes of the survey; if every function is farther off, they are on another map
THIN = 0.1  # of its length; in a thinner survey, one coordinate tells where a midpoint is
JUMP = 3  # usual steps; numbers that are next to each other but farther apart begin a new line
_PAIRS = ("x", "y"), ("iline", "xline")
_SINGLES = "cdp", "xline", "iline", "ep", "x", "y"
_GUESSES = ("x",), ("cdp",), ("y",), ("x", "y"), ("xline", "iline")


def functions_on_map(picks: Picks, survey: Positions) -> tuple[Array, Array] | None:
    """Midpoints in the survey's coordinates, and the velocities there; None if all are alike."""
    if len(picks.speeds) < 2 or not np.ptp(picks.speeds, axis=0).any():
        return None
    known = _Midpoints(survey, picks.angle)
    locations = _named(picks.locations, known)
    choices: list[tuple[str, ...]] = [x for x in _PAIRS if locations.keys() >= {*x}]
    choices += [(x,) for x in _SINGLES if x in locations]
    for names in choices:
        keys = np.column_stack([locations[x] for x in names])
        if len(np.unique(keys, axis=0)) < len(keys):
            continue
        points = known.at({x: locations[x] for x in names})
        found = np.isfinite(points)
        if not (found.any() and known.is_near(points[found])):
            continue
        if not found.all():
            warn(
                f"{(~found).sum()} of the {len(found)} functions of velocity= are left out, since"
                f" the traces do not show where their {' and '.join(names)} lies"
            )
        return pairs(points[found]), picks.speeds[found]
    warn(
        "velocity= has several functions that cannot be placed on the survey's map, so one between"
        " them serves everywhere; give each its x and y, or a cdp that the headers have"
    )
    return None


def _named(locations: Mapping[str, Array], known: "_Midpoints") -> Mapping[str, Array]:
    """Axes that do not say what they are get the first meaning under which they fit the survey."""
    if not locations or not all(name.startswith("position") for name in locations):
        return locations
    for names in _GUESSES:
        if len(names) == len(locations) and all(map(known.overlaps, names, locations.values())):
            notify(f"the locations of velocity= are taken as the midpoints' {' and '.join(names)}")
            return dict(zip(names, locations.values(), strict=True))
    return locations


class _Midpoints:
    """Of the recorded traces, with their numbers. x and y are turned by `angle` degrees."""

    def __init__(self, survey: Positions, angle: float) -> None:
        self._table = survey.table
        self._known = survey.known
        self._turn = np.exp(1j * np.radians(angle))
        self._sources, receivers = survey.ends(survey.known)
        self._points = (self._sources + receivers) / 2

    def _values(self, name: str) -> Array:
        if name not in ("x", "y"):
            return self._table[name][self._known].astype(float)
        turned = self._table.projection.points(self._points) / self._turn
        return np.asarray(turned.real if name == "x" else turned.imag)

    def overlaps(self, name: str, values: Array) -> bool:
        own = self._values(name)
        shared = min(own.max(), values.max()) - max(own.min(), values.min())
        return bool(shared > max(np.ptp(own), np.ptp(values)) / 2)

    def is_near(self, points: Array) -> bool:
        size = max(np.ptp(self._points.real), np.ptp(self._points.imag))
        some = self._points[:: len(self._points) // 1000 + 1]
        return bool(nearest(pairs(some), pairs(points))[0].min() <= REACH * size)

    def at(self, locations: Mapping[str, Array]) -> Array:
        """As x + iy; NaN where it cannot be told."""
        if locations.keys() == {"x", "y"}:
            points = (locations["x"] + 1j * locations["y"]) * self._turn
            return self._table.projection.locations(points)
        if len(locations) == 2:
            return self._on_a_plane(locations)
        ((name, values),) = locations.items()
        own = self._values(name)
        is_line = thickness(self._points) < THIN
        if not np.ptp(own) or (name != "cdp" and not is_line):
            return np.full(len(values), np.nan, complex)
        if name in ("x", "y"):
            if self._table.projection.counit != LENGTH:
                return np.full(len(values), np.nan, complex)
            return _fitted(own[:, None], self._points, values[:, None])
        return _along_numbers(own, self._sources if name == "ep" else self._points, values)

    def _on_a_plane(self, locations: Mapping[str, Array]) -> Array:
        """From two line numbers. A survey of one line cannot show where another lies."""
        own = np.column_stack([self._values(x) for x in locations])
        wanted = np.column_stack([*locations.values()])
        fixed = np.ptp(own, axis=0) == 0
        points = _fitted(own, self._points, wanted)
        return np.where((wanted == own[0])[:, fixed].all(axis=1) & ~fixed.all(), points, np.nan)


def _fitted(own: Array, points: Array, wanted: Array) -> Array:
    """The `points`, as a linear function of their `own` rows of numbers, at the `wanted` rows."""
    middle = own.mean(axis=0)
    slopes = np.linalg.lstsq(own - middle, points - points.mean(), rcond=None)[0]
    return np.asarray(points.mean() + (wanted - middle) @ slopes)


def _along_numbers(own: Array, points: Array, wanted: Array) -> Array:
    """Numbers that run along a line, which may be crooked, or along one line after another."""
    numbers, which, counts = np.unique(own, return_inverse=True, return_counts=True)
    centres = (np.bincount(which, points.real) + 1j * np.bincount(which, points.imag)) / counts
    steps = np.abs(np.diff(centres)) / np.diff(numbers)
    usual = np.median(steps)
    jumps: Flags = (steps > JUMP * usual) | ((steps < usual / JUMP) & (np.diff(numbers) > 1))
    found = np.interp(wanted, numbers, centres)
    segment = (np.searchsorted(numbers, wanted) - 1).clip(0, len(steps) - 1)
    lost = jumps[segment] & ~np.isin(wanted, numbers)
    tail = max(len(numbers) // 5, 2)
    for beyond, end in (
        (wanted < numbers[0], slice(tail)),
        (wanted > numbers[-1], slice(-tail, None)),
    ):
        found[beyond] = _fitted(numbers[end, None], centres[end], wanted[beyond, None])
        lost[beyond] = jumps.any()
    return np.where(lost, np.nan, found)

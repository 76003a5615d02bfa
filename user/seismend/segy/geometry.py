"""The axes of a grid in terms of trace headers, and the cell of each trace."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import SeismendError, warn
from seismend.geometry import lattices
from seismend.geometry.axes import Axis
from seismend.segy.files import DEAD, NAMES, WIDTHS, Traces

DERIVED = {
    "mx": "Midpoint x",
    "my": "Midpoint y",
    "hx": "Offset x",
    "hy": "Offset y",
    "h": "Offset",
    "azimuth": "Azimuth",
}
EMPTIEST = 1000  # cells for each trace, beyond which a grid is taken for a mistake


def byte_of(name: str, role: str = "axis") -> int:
    byte = int(name) if name.isdecimal() else NAMES.get(name, 0)
    if byte not in WIDTHS:
        derived = f", or one of {', '.join(DERIVED)}" * (role == "axis")
        raise SeismendError(
            f"{name} is no {role}; give a header word such as iline, xline, fldr, tracf, cdp or"
            f" offset, or its first byte{derived}"
        )
    return byte


def ends(traces: Traces) -> tuple[Array, Array]:
    """The midpoint of each trace and its offset from source to receiver, as x + iy."""
    source, receiver, cdp = (
        traces.coordinate(f"{name}x") + 1j * traces.coordinate(f"{name}y")
        for name in ("s", "g", "cdp")
    )
    if not receiver.any():  # a stack
        return (cdp if cdp.any() else source), 0 * cdp
    return (source + receiver) / 2, receiver - source


def alive(traces: Traces) -> Flags:
    return np.asarray(traces.word(NAMES["trid"]) != DEAD)


def recorded(traces: Traces) -> Flags:
    """A trace that was zeroed has a place on the grid, but is as missing as a dead one."""
    return np.asarray(alive(traces) & traces.holds_data())


def grid_angle(traces: Traces, names: Sequence[str]) -> float:
    if not {"mx", "my", "hx", "hy"} & set(names):
        return 0.0
    # Midpoints before stack come in clusters, whose nearest neighbours show no direction.
    points = (traces.coordinate("gx") + 1j * traces.coordinate("gy"))[live := alive(traces)]
    points = points if points.any() else ends(traces)[0][live]
    if not len(points):
        return 0.0
    near = ~_wild(points.real) & ~_wild(points.imag)
    return lattices.find_angle(np.stack([points.real, points.imag], axis=1)[near])


def positions(traces: Traces, names: Sequence[str], angle: float) -> Array:
    """Shape (traces, axes). `angle` is the grid's, in degrees anticlockwise from x."""
    values: dict[str, Array] = {}
    if DERIVED.keys() & set(names):
        midpoint, offset = ends(traces)
        turn = np.exp(-1j * math.radians(angle))
        values = {
            "mx": (midpoint * turn).real,
            "my": (midpoint * turn).imag,
            "hx": (offset * turn).real,
            "hy": (offset * turn).imag,
            "h": np.abs(offset),
            "azimuth": np.degrees(np.arctan2(offset.real, offset.imag)) % 360,
        }
    columns = [values[name] if name in DERIVED else traces.word(byte_of(name)) for name in names]
    return np.stack(columns, axis=1).astype(float)


def _wild(values: Array) -> Flags:
    low, high = np.quantile(values, [0.02, 0.98])
    return np.asarray((np.abs(values - (low + high) / 2) > 20 * (high - low)) & (high > low))


def infer_axes(
    names: Sequence[str],
    places: Array,
    live: Flags,
    x0: Sequence[float] | None,
    dx: Sequence[float],
    grid: Sequence[int],
) -> list[Axis]:
    """A step or a count that is 0 or absent is inferred, and so are the origins without `x0`."""
    if x0 is not None and len(x0) != len(names):
        raise SeismendError(f"x0= needs {len(names)} values, one for each axis")
    if not live.any():
        raise SeismendError("every trace is marked dead (trid=2), so there is nothing to bin")
    axes = []
    for i, name in enumerate(names):
        values, step, count = places[live, i], (*dx, *[0] * 4)[i], (*grid, *[0] * 4)[i]
        if not places[:, i].any():
            raise SeismendError(
                f"{name} is zero in every trace header; choose axes= that the file sets"
            )
        if (wild := _wild(values)).any() and not (x0 and step and count):
            trace = np.flatnonzero(live)[wild][0]
            raise SeismendError(
                f"trace {trace + 1} has {name}={places[trace, i]:.10g}, far from the rest, which"
                " would make the grid enormous; correct it, or give x0=, dx= and grid="
            )
        if not step and count > 1 and np.ptp(values):
            step = (values.max() - (values.min() if x0 is None else x0[i])) / (count - 1)
        # Positions on no lattice get about as many cells as there are traces.
        step = (
            step or lattices.find_step(values) or np.ptp(values) / len(values) ** (1 / len(names))
        )
        origin = (
            lattices.find_origin(values * np.sign(step), abs(step)) * np.sign(step)
            if x0 is None
            else x0[i]
        )
        count = count or max(math.floor(((values - origin) / step).max() + 0.5) + 1, 1)
        unit = "degree" if name == "azimuth" else ""
        axes.append(Axis(count, float(origin), float(step), DERIVED.get(name, name), unit))
    if (cells := math.prod(axis.n for axis in axes)) > max(EMPTIEST * int(live.sum()), 100_000):
        sizes = " x ".join(f"{axis.n} {name}" for axis, name in zip(axes, names, strict=True))
        raise SeismendError(
            f"the grid would have {cells} cells ({sizes}) for {live.sum()} traces;"
            " check axes=, or give dx="
        )
    return axes


@dataclass(frozen=True)
class Binning:
    """The live `traces` that lie on the grid, sorted by their `cells` and then nearest first."""

    shape: tuple[int, ...]
    traces: Array
    cells: Array

    @classmethod
    def of(cls, places: Array, live: Flags, axes: Sequence[Axis]) -> "Binning":
        exact = (places - np.array([axis.o for axis in axes])) / [axis.d for axis in axes]
        nodes = np.floor(exact + 0.5)
        inside = live & ((nodes >= 0) & (nodes < [axis.n for axis in axes])).all(axis=1)
        shape = tuple(axis.n for axis in reversed(axes))
        cells = np.ravel_multi_index(tuple(nodes[inside].astype(int).T[::-1]), shape)
        order = np.lexsort((np.square(exact - nodes)[inside].sum(axis=1).round(9), cells))
        return cls(shape, np.flatnonzero(inside)[order], cells[order])

    def check_covers(self, live: Flags) -> None:
        if not len(self.traces):
            raise SeismendError("no trace lies on the grid; check x0=, dx= and grid=")
        if outside := int(live.sum()) - len(self.traces):
            warn(f"{outside} of {live.sum()} traces lie outside the grid, and are left out")

    @property
    def fold(self) -> Array:
        return np.bincount(self.cells, minlength=math.prod(self.shape)).reshape(self.shape)

    @property
    def nearest(self) -> Array:
        """For each cell in turn, its nearest trace, or -1."""
        nearest = np.full(math.prod(self.shape), -1)
        cells, first = np.unique(self.cells, return_index=True)
        nearest[cells] = self.traces[first]
        return nearest

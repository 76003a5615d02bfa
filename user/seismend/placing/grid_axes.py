"""The axes of a grid in terms of trace headers, and the lattice that the traces lie on."""

import math
from collections.abc import Sequence

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import SeismendError, warn
from seismend.geometry import lattices
from seismend.geometry.axes import Axis
from seismend.placing.numbering import ranks
from seismend.segy.table import TraceTable
from seismend.segy.words import STANDARD, WORDS, Word, scale_of, word_named

DERIVED = {
    "mx": "Midpoint x",
    "my": "Midpoint y",
    "hx": "Offset x",
    "hy": "Offset y",
    "h": "Offset",
    "azimuth": "Azimuth",
}
IN_SEQUENCE = ("order", "file")
SEQUENCE_NUMBERS = WORDS["tracl"], WORDS["tracr"]
COUNTERS = {WORDS[x] for x in ("fldr", "tracf", "ep", "cdp", "cdpt", "iline", "xline", "trid")}
COUNTERS |= {*SEQUENCE_NUMBERS}
COORDINATES = {WORDS[end + axis] for end in ("s", "g", "cdp") for axis in "xy"}
MEASURES = {*COORDINATES, *(word for byte, word in STANDARD.items() if 37 <= byte < 69)}
EMPTIEST = 1000  # cells for each trace, beyond which a grid is taken for a mistake


def word_of(name: str) -> Word | None:
    """The header word of an axis that is one."""
    if name in DERIVED or name in IN_SEQUENCE:
        return None
    return word_named(name, "axis", f"; or one of {', '.join([*DERIVED, *IN_SEQUENCE])}")


def names_in(axes: str) -> list[str]:
    names = [name for name in axes.split(",") if name]
    if not 1 <= len(set(names)) == len(names) <= 4 + ("trid" in names):
        raise SeismendError(f"axes={axes} is not allowed; give one to four different axes")
    return names


def custom_words(names: Sequence[str]) -> list[Word]:
    return [word for word in map(word_of, names) if word and word not in STANDARD.values()]


def grid_angle(table: TraceTable, names: Sequence[str]) -> float:
    if not {"mx", "my", "hx", "hy"} & set(names):
        return 0.0
    # Midpoints before stack come in clusters, whose nearest neighbours show no direction.
    points = (table.locations("g") if table.has("g") else table.ends()[0])[
        table.placed & ~table.auxiliary
    ]
    if not len(points):
        return 0.0
    near = ~wild(points.real) & ~wild(points.imag)
    return lattices.find_angle(np.stack([points.real, points.imag], axis=1)[near], kernel=False)


def is_prestack(table: TraceTable, names: Sequence[str]) -> bool:
    """Whoever asks for offsets has them, even if the source is at the origin."""
    return table.is_prestack or (table.has("g") and bool({"hx", "hy", "h", "azimuth"} & {*names}))


def derived(midpoint: Array, offset: Array, angle: float) -> dict[str, Array]:
    """`angle` is the grid's, in degrees anticlockwise from x."""
    turn = np.exp(-1j * math.radians(angle))
    along = {"m": midpoint * turn, "h": offset * turn}
    values = {f"{name}x": x.real for name, x in along.items()}
    values |= {f"{name}y": x.imag for name, x in along.items()}
    return values | {
        "h": np.abs(offset),
        "azimuth": (90 - np.degrees(np.angle(offset))) % 360 * (offset != 0),
    }


def positions(table: TraceTable, names: Sequence[str], angle: float, prestack: bool) -> Array:
    """Shape (traces, axes). A trace that has no place on the grid has NaN."""
    values = derived(*table.ends(prestack), angle) if DERIVED.keys() & set(names) else {}
    locations = np.zeros((table.count, len(names)))
    for i, name in enumerate(names):
        if (word := word_of(name)) is None:
            locations[:, i] = table.file_numbers + 1 if name == "file" else values.get(name, 0)
        else:
            locations[:, i] = table[word] * _unit(table, word)
        if name in DERIVED or word in COORDINATES:
            locations[~table.placed, i] = np.nan
        elif word and word not in SEQUENCE_NUMBERS:
            locations[table.blank & (table[word] == 0), i] = np.nan
    locations[table.auxiliary] = np.nan
    if "trid" in names:
        locations[:, names.index("trid")] = components_at(
            table, np.delete(locations, names.index("trid"), 1)
        )
    if "order" in names:
        locations[:, names.index("order")] = 1 + ranks(_groups(locations))
    return locations


def coordinate_unit(table: TraceTable) -> float:
    """That of a coordinate as an axis: the finest that any trace's word has."""
    return float(scale_of(table["scalco"][table.recorded]).min(initial=np.inf))


def _unit(table: TraceTable, word: Word) -> Array | float:
    return scale_of(table["scalco"]) / coordinate_unit(table) if word in COORDINATES else 1.0


def _groups(locations: Array) -> Array:
    if not locations.shape[1]:
        return np.zeros(len(locations), int)
    return np.unique(np.nan_to_num(locations, nan=np.inf), axis=0, return_inverse=True)[1].ravel()


def components_at(table: TraceTable, others: Array) -> Array:
    """A trace that is marked dead is taken for the first component that its place lacks."""
    found, groups = table.component.astype(float), _groups(others)
    for component in table.components:
        unknown = np.flatnonzero((found == 0) & ~np.isin(groups, groups[found == component]))
        found[unknown[np.unique(groups[unknown], return_index=True)[1]]] = component
    return np.where(found == 0, np.nan, found)


def wild(values: Array) -> Flags:
    low, high = np.quantile(values, [0.02, 0.98])
    return np.asarray((np.abs(values - (low + high) / 2) > 20 * (high - low)) & (high > low))


def infer_axes(
    names: Sequence[str],
    locations: Array,
    x0: Sequence[float | None] | None,
    dx: Sequence[float],
    grid: Sequence[int],
    samples: int,
    sparse: bool,
) -> tuple[list[Axis], list[str]]:
    """A step or a count that is 0 or absent is inferred, and so are the origins without `x0`.

    Also returns the names of the axes whose step is only a guess. A `sparse` grid may have any
    number of cells for each trace of so many `samples`.
    """
    if x0 is not None and len(x0) != len(names):
        raise SeismendError(f"x0= needs {len(names)} values, one for each axis")
    numbers = np.flatnonzero(~np.isnan(locations).any(axis=1))
    axes, guessed = [], []
    for i, name in enumerate(names):
        values, step, count = locations[numbers, i], (*dx, *[0] * 5)[i], (*grid, *[0] * 5)[i]
        if not values.any():
            raise SeismendError(
                f"{name} is zero in every trace header; choose axes= that the file sets, or order"
            )
        if (far := wild(values)).any() and not (x0 and step and count):
            raise SeismendError(
                f"trace {numbers[far][0] + 1} has {name}={values[far][0]:.10g}, far from the rest,"
                " which would make the grid enormous; correct it, or give sfmendbin"
                " the origin, step and count of each axis"
            )
        origin = None if x0 is None else x0[i]
        if (
            not step
            and count > 1
            and np.ptp(values)
            and (name in DERIVED or word_of(name) in MEASURES)
        ):
            step = (values.max() - (values.min() if origin is None else origin)) / (count - 1)
        if not step:
            first, found = _lattice(name, values)
            step = found or 0
            origin = first if origin is None else origin
        if not step:  # positions on no lattice get about as many cells as there are traces
            step = np.ptp(values) / len(values) ** (1 / len(names))
            guessed.append(name)
        if origin is None:
            origin = lattices.find_origin(values * np.sign(step), abs(step)) * np.sign(step)
        count = count or max(math.floor(((values - origin) / step).max() + 0.5) + 1, 1)
        axes.append(Axis(count, float(origin), float(step), DERIVED.get(name, name)))
    cells = math.prod(axis.n for axis in axes)
    if cells > max(EMPTIEST * len(numbers), 100_000) and not sparse:
        sizes = " x ".join(f"{axis.n} {name}" for axis, name in zip(axes, names, strict=True))
        raise SeismendError(
            f"the grid would have {cells} cells ({sizes}) for {len(numbers)} traces;"
            f" that is {4 * samples * cells / 1e9:,.1f} GB; check axes= and dx=, or give force=y"
        )
    return axes, guessed


def in_words(names: Sequence[str], axes: Sequence[Axis], angle: float) -> str:
    """With enough digits to be typed in again: a turn is about the map's origin, which is far."""
    pairs = zip(axes, names, strict=True)
    sizes = " x ".join(f"{axis.n} {name} ({axis.o:.12g} by {axis.d:.10g})" for axis, name in pairs)
    return sizes + f", turned {round(angle, 10):.13g} degrees" * bool(round(angle, 10))


def _lattice(name: str, values: Array) -> tuple[float | None, float | None]:
    """The origin, if it is certain, and the step. Different values of a counter stay apart."""
    word, distinct = word_of(name), np.unique(values)
    if name in DERIVED:
        return None, lattices.find_step(values)
    gaps = np.diff(distinct).round().astype(np.int64)
    exact = float(distinct[0]), float(np.gcd.reduce(gaps) or 1)
    if word is None or word in COUNTERS:
        if gaps.max(initial=0) > max(10, len(distinct)) * exact[1] and name != "trid":
            last = distinct[gaps.argmax()]
            warn(
                f"{name} jumps from {last:.10g} to {last + gaps.max():.10g}, and the grid has"
                " empty cells between; x0= and grid= take a part of it"
            )
        return exact
    if np.mean(gaps == exact[1]) >= 0.5 if len(gaps) and exact[1] > 1 else not len(gaps):
        return exact
    return lattices.rounded_lattice(values) or (
        (None, lattices.find_step(values)) if word in MEASURES else exact
    )

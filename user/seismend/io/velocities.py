"""Stacking velocities from a table, from the `tnmo=` and `vnmo=` of Seismic Unix, or from RSF."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError, warn
from seismend.geometry.keys import labels_of
from seismend.io.rsf.by_name import read_rsf
from seismend.io.rsf.header import Header
from seismend.io.rsf.units import time_step
from seismend.io.text.decoding import lines_of
from seismend.io.text.numerals import METRES, SECONDS, SPEEDS
from seismend.io.text.spreadsheets import Table, table_in

MOST_FUNCTIONS = 2500  # kept of an RSF file; stacking velocities are picked far more sparsely
EARLY = 0.05  # share of the last time, by which a pick made with a mouse may lie before zero
MOST_TIMES = 500  # at which the functions of a table are compared
_TIME = r"t|t0|tnmo|twtt?|.*times?.*"
_SPEED = r"v|v?(rms|nmo|stack|stk)|.*(vel|speed).*"
_NOT_STACKING = r"v?int.*|.*interval.*|.*depth.*|z|owt|oneway.*"
_NUMBER = "(no|nr|num|number)?"
_MIDDLE = "(m|cdp|cmp|bin|midpoint|utm)?"
# What the columns and axes that give a place are called. A `position` may be any of the others.
_PLACES = {
    "x": f"{_MIDDLE}(x|east|easting)(coord[a-z]*)?",
    "y": f"{_MIDDLE}(y|north|northing)(coord[a-z]*)?",
    "cdp": f"(cdp|cmp|bin|ensemble){_NUMBER}",
    "iline": f"(iline|inline|il|line){_NUMBER}",
    "xline": f"(xline|crossline|xl){_NUMBER}",
    "ep": f"(ep|sp|shot|shotpoint|station){_NUMBER}",
    "position": "midpoint|distance|lateral|position|location",
}


@dataclass(frozen=True)
class Picks:
    """`speeds` is (functions, `times`), and `median` has one for each time.

    Each of the `locations` has a value for each function. `has_unit` says that the file states the
    velocities' unit. Its x and y are along axes that are turned by `angle` degrees.
    """

    times: Array
    median: Array
    speeds: Array
    locations: Mapping[str, Array] = field(default_factory=dict)
    has_unit: bool = False
    angle: float = 0.0


def read_velocities(path: str, metres: float) -> Picks:
    """Stated units are converted to seconds, and to a unit of so many `metres`."""
    with open(path, "rb") as stream:
        if re.search(rb"\bn1=", stream.read(2**20)):
            return _of_rsf(path, metres)
    text = "\n".join(x.partition("#")[0] for x in chain.from_iterable(lines_of(path)))
    if re.search(r"\bvnmo[ \t]*=", text, re.I):
        return _of_su(text.lower(), path)
    if cards := re.search(r"^\s*\*?(HANDVEL|VFUNC)\b", text, re.M):
        raise SeismendError(
            f"{path} has {cards[1]} cards, which are not read; give a table with the columns cdp,"
            " time and velocity, or tnmo= and vnmo= as in Seismic Unix"
        )
    return _of_table(table_in(path), metres)


def _place_named(name: str) -> str | None:
    name = re.sub(r"\(.*\)|[^a-z0-9]", "", name.lower())
    return next((place for place, x in _PLACES.items() if re.fullmatch(x, name)), None)


def _of_rsf(path: str, metres: float) -> Picks:
    values, keys = read_rsf(path)
    header = Header.of(keys)
    if values.dtype.kind == "c":
        raise SeismendError(f"{path} is complex; give real velocities")
    time, *lateral = header.axes(values.shape)
    times = time.coordinates * time_step(header, "velocity") / (time.d or 1)
    unit = keys.get("unit", "").strip().lower()
    scale = SPEEDS.get(unit, metres) / metres
    speeds = values.reshape(-1, time.n)
    median = np.median(speeds, axis=0).astype(float) * scale
    lateral = [axis for axis in lateral if axis.n > 1]
    step = 1
    while math.prod(math.ceil(axis.n / step) for axis in lateral) > MOST_FUNCTIONS:
        step += 1
    kept = [np.linspace(0, x.n - 1, math.ceil(x.n / step)).round().astype(int) for x in lateral]
    nodes = [x.ravel("F") for x in np.meshgrid(*kept, indexing="ij")]
    locations = {}
    rows = np.zeros(1, int)
    for number, (axis, index) in enumerate(zip(lateral, nodes, strict=True)):
        name = _place_named(axis.label) or "position"
        length = METRES.get(axis.unit.strip().lower())
        if length and name in ("cdp", "iline", "xline", "ep"):  # such as an inline axis in km
            name = "position"
        name = f"position {number}" if name == "position" or name in locations else name
        locations[name] = axis.coordinates[index] * (length or metres) / metres
        rows = rows + index * math.prod(x.n for x in lateral[:number])
    speeds = speeds[rows].astype(float) * scale
    picked = (np.isfinite(speeds) & (speeds > 0)).all(axis=1)  # a cube may have empty bins
    if picked.any() and not picked.all():
        median = np.median(speeds[picked], axis=0)
    locations = {name: x[picked] for name, x in locations.items()}
    angle = header.number("mend_bin_angle") or 0.0
    return Picks(times, median, speeds[picked], locations, unit in SPEEDS, angle)


def _of_su(text: str, path: str) -> Picks:
    text = re.sub(r"\\\s*\n|[\"']", " ", text)
    _, *pieces = re.split(r"\b([a-z]\w{0,20})[ \t]*=", text)
    lists: dict[str, list[Array]] = {"cdp": [], "tnmo": [], "vnmo": []}
    for key, value in zip(pieces[::2], pieces[1::2], strict=True):
        if key not in lists:
            continue
        cells = re.split(r"[<>|&]|;(?!\s*[\d.])|\n\s*[a-z`]", value)[0].replace(",", " ").split()
        try:
            lists[key].append(np.array(cells, float))
        except ValueError:
            raise SeismendError(
                f"{path} has a {key}= that is no numbers with commas between them"
            ) from None
    times = lists["tnmo"] or [np.zeros(1)] * len(lists["vnmo"])
    counts = [len(x) for x in lists["vnmo"]]
    if not counts or not all(counts) or counts != [len(x) for x in times]:
        raise SeismendError(f"{path} must have a tnmo= for each vnmo=, with as many numbers")
    locations = {"cdp": np.concatenate(lists["cdp"])} if lists["cdp"] and len(counts) > 1 else {}
    if (
        locations
        and not len(counts) == len(locations["cdp"]) == np.isfinite(locations["cdp"]).sum()
    ):
        raise SeismendError(f"{path} must have a number in cdp= for each of its vnmo=")
    functions = [np.column_stack(pair) for pair in zip(times, lists["vnmo"], strict=True)]
    return _on_common_times(functions, locations, False, path)


def _of_table(table: Table, metres: float) -> Picks:
    if len(table.columns) == 1 == len(table.columns[0]):
        speed = table.whole(0) * SPEEDS.get(table.units[0], metres) / metres
        return Picks(np.zeros(1), speed, speed[None], has_unit=table.units[0] in SPEEDS)
    time_column, speed_column, place_columns = _columns(table)
    unit = table.units[speed_column]
    times = table.whole(time_column) * SECONDS.get(table.units[time_column], 1)
    rows = np.column_stack([times, table.whole(speed_column) * (SPEEDS.get(unit, metres) / metres)])
    locations = {
        name: _carried_down(table, i, times) * METRES.get(table.units[i], metres) / metres
        for name, i in place_columns.items()
    }
    labels = labels_of(np.zeros(len(rows)), *locations.values())
    if labels.max() + 1 == len(rows) == len(np.unique(times)):  # a column only counts the rows
        labels[:] = 0
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    locations = {name: values[order[starts]] for name, values in locations.items()}
    return _on_common_times(
        np.split(rows[order], starts[1:]), locations, unit in SPEEDS, table.path
    )


def _columns(table: Table) -> tuple[int, int, dict[str, int]]:
    """Those of the time, of the velocity, and of each kind of place."""
    names = [re.sub(r"\(.*\)|[^a-z0-9]", "", x) for x in table.names]
    locations = {place: i for i, x in enumerate(names) if (place := _place_named(x))}
    free = [
        i
        for i, name in enumerate(names)
        if not (_place_named(name) or re.fullmatch(_NOT_STACKING, name) or table.units[i] in METRES)
    ]
    speeds = [i for i in free if re.fullmatch(_SPEED, names[i]) or table.units[i] in SPEEDS]
    times = [i for i in free if re.fullmatch(_TIME, names[i]) or table.units[i] in SECONDS]
    times = [i for i in times if i not in speeds]
    if len(speeds) > 1:
        speeds = [i for i in speeds if re.search("rms|nmo|sta?c?k", names[i])]
    if len(free) == 2 and len(times + speeds) < 2:
        if not times + speeds and any(names):
            warn(f"the columns of {table.path} are taken as time and then velocity")
        times = times or [i for i in free if i not in speeds][:1]
        speeds = [i for i in free if i not in times]
    elif len(free) == 3 and not any(names) and np.any(np.diff(table.columns[0]) == 0):
        warn(f"the columns of {table.path} are taken as CDP, time and velocity")
        return 1, 2, {"cdp": 0}
    if len(times) != 1 or len(speeds) != 1:
        raise SeismendError(
            f"{table.path} must have one column of two-way time and one of stacking velocity; name"
            " them time and velocity"
        )
    return times[0], speeds[0], locations


def _carried_down(table: Table, column: int, times: Array) -> Array:
    """A place may be written only beside its first pick, which is where the `times` begin anew."""
    values = table.columns[column]
    continued = np.isnan(values) & (np.diff(times, prepend=np.inf) > 0)
    values[:] = values[np.maximum.accumulate(np.where(continued, 0, np.arange(len(values))))]
    return table.whole(column)


def _on_common_times(
    functions: Sequence[Array], locations: Mapping[str, Array], has_unit: bool, path: str
) -> Picks:
    """Each of the `functions` has rows of time and velocity."""
    rows = np.concatenate(functions)
    if len(functions) == 1:
        times, speeds = rows.T
        if len(np.unique(rows, axis=0)) > len(np.unique(times)) and (np.diff(times) < 0).any():
            warn(
                f"{path} has several velocities for one time, and is taken as one function; if they"
                " are those of several locations, name a column cdp, or x and y"
            )
        return Picks(times, speeds, speeds[None], has_unit=has_unit)
    earliest = -EARLY * rows[:, 0].max()
    if not np.isfinite(rows).all() or rows[:, 0].min() < earliest or rows[:, 1].min() <= 0:
        raise SeismendError(f"{path} must have positive velocities, and no negative time")
    times = np.unique(rows[:, 0].clip(0))
    times = np.union1d(times[:: len(times) // MOST_TIMES + 1], times[-1:])
    speeds = np.array([np.interp(times, *x[np.argsort(x[:, 0])].T) for x in functions])
    return Picks(times, np.median(speeds, axis=0), speeds, locations, has_unit)

"""Wanted locations from a plan, or on a regular grid."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Array, as_samples
from seismend.errors import SeismendError, collected_warnings
from seismend.gathers.growth import check_growth
from seismend.geometry import lines
from seismend.geometry.axes import Axis
from seismend.geometry.bracketing import within_outline
from seismend.geometry.keys import labels_of
from seismend.io.navigation.any_format import read_navigation
from seismend.io.navigation.relations import COORDINATES, Relations
from seismend.io.text.decoding import encoding_of
from seismend.placing import grid_axes, numbering
from seismend.placing.ensembles import ensembles_in, if_alike
from seismend.placing.locating import SETTABLE, conversion
from seismend.placing.new_headers import copy_statics, has_statics
from seismend.placing.opening import Reading
from seismend.placing.positions import Positions
from seismend.placing.wanted import Wanted, headers_at
from seismend.segy.binary import BY_CDP, BY_OFFSET, BY_SOURCE, STACKED, UNKNOWN, Ensembles
from seismend.segy.coordinates import LENGTH
from seismend.segy.views import moved_in
from seismend.segy.words import SIZE, WORDS, Word


def from_files(survey: Positions, paths: Sequence[str], only: Mapping[Word, int]) -> Wanted:
    """If a table has columns for the words of `only`, just its rows with those values."""
    if all(encoding_of(x) or x.lower().endswith((".csv", ".txt")) for x in paths):
        return _from_text(survey, paths, only)
    return _from_segy(survey, paths, only)


def from_array(survey: Positions, given: ArrayLike) -> Wanted:
    """From rows of coordinates as `Survey` has them."""
    coordinates, count = as_samples("at", np.asarray(given, float)), survey.coordinates.shape[1]
    if coordinates.shape[-1] != count:
        raise SeismendError(
            f"at= must have the columns {'sx, sy, gx and gy' if survey.prestack else 'x and y'}"
        )
    coordinates = np.ascontiguousarray(coordinates.reshape(-1, count))
    return Wanted.at(
        survey, coordinates, headers_at(survey, coordinates).headers, Ensembles(UNKNOWN, 0)
    )


def _own_rows(rows: Array, only: Mapping[Word, int], columns: Mapping[Word, Array]) -> Array:
    """Those of one group. A plan that does not know the group is for every group."""
    for word, value in only.items():
        if word in columns and (mine := columns[word][rows] == value).any():
            rows = rows[mine]
    return rows


def _from_text(survey: Positions, paths: Sequence[str], only: Mapping[Word, int]) -> Wanted:
    names = COORDINATES[:4] if survey.prestack else COORDINATES[4:]
    table = survey.table
    plan = read_navigation(paths, SETTABLE, names, table.metres or 1.0)
    if not plan.columns.keys() >= {*names}:
        raise SeismendError(
            f"{plan.name} must have the columns"
            f" {'sx, sy, gx, gy' if survey.prestack else 'x, y'}; name them in its first line"
        )
    if plan.metres and table.projection.counit != LENGTH:
        raise SeismendError(f"{plan.name} has lengths, but the survey has longitudes; see counit")
    factor = conversion(plan, table.metres)
    columns = plan.columns
    grouping = {WORDS[x]: y[:] for x, y in columns.items() if WORDS[x] in only}
    rows = _own_rows(np.arange(plan.count), only, grouping)
    values = np.column_stack([factor * columns[x][rows] for x in names])
    coordinates = table.projection.locations(values.view(complex)).view(float)
    new = headers_at(survey, coordinates, "gelev" in columns or "sdepth" in columns)
    plan = replace(plan, columns={x: y for x, y in columns.items() if x not in {*names, "trid"}})
    if plan.by_shot_point and (table["ep"] != table["fldr"]).all() and table["ep"].any():
        plan = replace(plan, columns={x: y for x, y in plan.columns.items() if x != "fldr"})
    new.given = lambda some: plan.words(rows[some], factor)
    ensembles = Ensembles(UNKNOWN, 0)
    if "fldr" in columns and (np.diff(records := columns["fldr"][rows]) >= 0).all():
        ensembles = Ensembles(BY_SOURCE, if_alike(np.unique(records, return_counts=True)[1]))
    return Wanted.at(survey, coordinates, new.headers, ensembles, factor * plan.rounding)


def _from_segy(survey: Positions, paths: Sequence[str], only: Mapping[Word, int]) -> Wanted:
    """The new traces have the plan's own headers, which keep their words where the survey's do."""
    table = survey.table
    path = ",".join(paths)
    reading = Reading(moved_in(table.traces), interval=table.interval)
    with collected_warnings():  # about its samples, which are not used
        files = reading.files(paths, None, None)
    plan = reading.table(files)
    if conflicts := plan.conflicts():
        raise SeismendError(f"in {path}, {conflicts[0]}")
    rows = _own_rows(np.flatnonzero(~plan.auxiliary), only, {x: plan[x] for x in only})
    plan.recorded = ~plan.auxiliary
    if not any(map(plan.has, "sg" if survey.prestack else ("s", "g", "cdp"))):
        raise SeismendError(f"the traces of {path} have no coordinates; set them")
    if plan.projection.counit != table.projection.counit:
        raise SeismendError(
            f"{path} and the survey have different kinds of coordinates; see counit"
        )
    factor = 1.0
    if table.projection.counit == LENGTH:
        factor = conversion(Relations(path, plan.count, {}, plan.metres), table.metres)
    plan.projection = table.projection
    ends = [plan.locations(x) for x in "sg"] if survey.prestack else [plan.ends()[0]]
    coordinates = np.hstack([lines.pairs(x[rows]) for x in ends]) * factor
    if factor != 1:
        return from_array(survey, coordinates)
    # The samples will carry the survey's statics, which a plan seldom knows.
    is_applied = has_statics(table, "tstat")
    is_known = has_statics(plan, "tstat") if is_applied else has_statics(plan)
    stations = None
    if has_statics(table) and not is_known:
        stations = headers_at(survey, coordinates, has_depths=True)

    def headers(numbers: Array) -> Array:
        found = np.zeros((len(numbers), table.traces.headers(rows[:0]).shape[1]), np.uint8)
        own = plan.traces.headers(rows[numbers])
        found[:, :SIZE] = own[:, :SIZE]
        if reading.moved:
            found[:, -SIZE:] = own[:, -SIZE:]
        WORDS["trid"].write(found, survey.trid)
        if stations:
            copy_statics(table, stations.headers(numbers), found, np.ones(len(found), bool))
        elif not is_applied:
            WORDS["tstat"].write(found, 0)
        return found

    found = ensembles_in(plan)
    return Wanted.at(survey, coordinates, headers, Ensembles(found.sorting, found.seismic))


def on_a_grid(
    survey: Positions,
    names: Sequence[str],
    x0: Sequence[float] | None,
    dx: Sequence[float],
    angle: float | None,
    force: bool,
) -> tuple[Wanted, str]:
    """The nodes inside the outlines of the midpoints and of the offsets; and the grid in words."""
    allowed = {"mx", "my"} | ({"hx", "hy", "h", "azimuth"} if survey.prestack else set())
    if {*names} - allowed or ({"hx", "hy"} & {*names} and {"h", "azimuth"} & {*names}):
        raise SeismendError(
            f"axes= takes mx and my{', with hx and hy or h and azimuth' * survey.prestack}"
        )
    source, receiver = survey.ends(np.union1d(survey.known, survey.dead))
    if angle is None:
        is_line = lines.thickness(np.concatenate([source, receiver])) < 0.02
        angle = (
            math.degrees(np.angle(lines.main_direction(receiver)))
            if is_line
            else grid_axes.grid_angle(survey.table, ["mx"])
        )
    values = grid_axes.derived((source + receiver) / 2, receiver - source, angle)
    locations = np.stack([values[name] for name in names], axis=1)
    axes, guessed = grid_axes.infer_axes(names, locations, x0, dx, (), survey.table.length, force)
    if guessed:
        raise SeismendError(
            f"the traces lie on no regular steps of {guessed[0]}; give its step in dx="
        )
    axes = [
        _once_round(axis) if name == "azimuth" else axis
        for name, axis in zip(names, axes, strict=True)
    ]
    exact = (locations - np.array([x.o for x in axes])) / [x.d for x in axes]
    index = _inside(np.floor(exact + 0.5).astype(int), names, axes)
    check_growth("dx", len(source), len(index), survey.table.length, force)
    at = {name: axis.o + axis.d * i for name, axis, i in zip(names, axes, index.T, strict=True)}
    coordinates = _coordinates(
        _completed(at, values, exact, index, survey.prestack), angle, survey.prestack
    )

    new, of = headers_at(survey, coordinates), dict(zip(names, index.T + 1, strict=True))
    bins = labels_of(*(of.get(x, 0 * index[:, 0]) for x in ("my", "mx")))
    new.words |= {WORDS["cdp"]: bins + 1, WORDS["cdpt"]: numbering.ranks(bins) + 1}
    new.words |= {
        WORDS[word]: of[name] for name, word in (("mx", "xline"), ("my", "iline")) if name in of
    }
    new.locations["cdp"] = coordinates.view(complex).mean(axis=1)
    by_cdp = (np.diff(bins) >= 0).all()
    ensembles = (
        Ensembles(BY_CDP, if_alike(np.bincount(bins)))
        if by_cdp
        else Ensembles(BY_OFFSET, int(bins.max()) + 1)
    )
    sizes = " x ".join(
        f"{x.n} {name} ({x.o:.8g} by {x.d:.6g})" for x, name in zip(axes, names, strict=True)
    )
    wanted = Wanted.at(
        survey, coordinates, new.headers, ensembles if survey.prestack else Ensembles(STACKED, 1)
    )
    return wanted, f"a grid of {sizes}{f', turned {angle:.4g} degrees' * bool(angle)}"


def _once_round(axis: Axis) -> Axis:
    return Axis(min(axis.n, math.ceil(360 / abs(axis.d) - 1e-6)), axis.o, axis.d)


def _inside(cells: Array, names: Sequence[str], axes: Sequence[Axis]) -> Array:
    """The indices of the nodes, with the first axis fastest."""
    shape = np.array([axis.n for axis in axes])
    cells, inside = cells[((cells >= 0) & (cells < shape)).all(axis=1)], np.ones(shape[::-1], bool)
    if not len(cells):
        raise SeismendError("no trace lies on the grid; check x0= and dx=")
    for of_midpoints in True, False:
        mine = np.array([name[0] == "m" for name in names]) == of_midpoints
        occupied = np.zeros(np.where(mine, shape, 1)[::-1], bool)
        occupied[tuple((cells * mine).T[::-1])] = True
        inside &= within_outline(occupied)
    return np.argwhere(inside)[:, ::-1]


def _completed(
    at: dict[str, Array], values: dict[str, Array], exact: Array, index: Array, prestack: bool
) -> dict[str, Array]:
    """What no axis gives is the nearest trace's, so that a line's grid stays on the line."""
    from scipy.spatial import KDTree

    polar = bool({"h", "azimuth"} & at.keys())
    needed = ["mx", "my", *(["h", "azimuth"] if polar else ["hx", "hy"]) * prestack]
    if not (lacking := [name for name in needed if name not in at]):
        return at
    nearest = KDTree(exact).query(index)[1]
    return at | {name: values[name][nearest] for name in lacking}


def _coordinates(at: dict[str, Array], angle: float, prestack: bool) -> Array:
    turn = np.exp(1j * math.radians(angle))
    midpoint = (at["mx"] + 1j * at["my"]) * turn
    if not prestack:
        return lines.pairs(midpoint)
    offset = (
        at["h"] * 1j * np.exp(-1j * np.radians(at["azimuth"]))
        if "h" in at
        else (at["hx"] + 1j * at["hy"]) * turn
    )
    return np.hstack([lines.pairs(midpoint - offset / 2), lines.pairs(midpoint + offset / 2)])

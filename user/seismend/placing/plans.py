"""Wanted locations from a plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Array, as_samples
from seismend.errors import SeismendError, collected_warnings
from seismend.geometry import lines
from seismend.io.navigation.any_format import read_navigation
from seismend.io.navigation.relations import COORDINATES, Relations
from seismend.io.text.decoding import encoding_of
from seismend.placing.ensembles import ensembles_in, if_alike
from seismend.placing.locating import SETTABLE, conversion
from seismend.placing.new_headers import copy_statics, has_statics
from seismend.placing.opening import Reading
from seismend.placing.positions import Positions
from seismend.placing.wanted import Wanted, headers_at
from seismend.segy.binary import BY_SOURCE, UNKNOWN, Ensembles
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

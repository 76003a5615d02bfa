"""What a survey is asked for: which traces, and with which velocity."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from seismend.api.segy import names_of
from seismend.arrays import Array
from seismend.errors import SeismendError, notify, warn
from seismend.gathers.growth import check_growth
from seismend.geometry.axes import Axis
from seismend.geometry.frame import check_near
from seismend.geometry.velocity import Velocity, velocity_from
from seismend.io.velocities import read_velocities
from seismend.placing import grid_axes, plans
from seismend.placing.area import Area
from seismend.placing.client_bins import bins_at_corners, bins_in_headers
from seismend.placing.diagnosis import where_coordinates_may_be
from seismend.placing.grid_targets import on_a_grid
from seismend.placing.output_grid import OutputGrid, check_names
from seismend.placing.positions import Positions
from seismend.placing.wanted import Wanted
from seismend.segy.files import paths_in
from seismend.segy.words import Word
from seismend.survey.picks import functions_on_map

FACTORS = ("sources", "receivers", "sourcelines", "receiverlines")
FILES = "velocity", "statics", "bins", "area", "recipe"  # the keys that may name an input


class Size(NamedTuple):
    """An output has so many `traces`. It `keeps_traces` if they are the input's, in place."""

    traces: int
    keeps_traces: bool


def wanted_by(
    given: Mapping[str, Any],
    survey: Positions,
    group: Mapping[Word, int],
    grid: OutputGrid | None = None,
) -> tuple[Wanted, OutputGrid | None]:
    """`given` has the arguments of `Survey.mend`. The traces share the words of their `group`.

    Also returns the grid, if one is asked for. It is inferred, unless a recipe has the `grid`.
    """
    asked = _asked_by(given, survey)
    is_part = any(given.get(key) for key in ("area", "recipe", "recipeout"))
    grid = (grid or _grid_of(given, survey)) if asked == "axes" else None
    bins = grid.bins if grid else None
    area = Area.read(os.fspath(given["area"]), survey, bins) if given["area"] else None
    if grid:
        return on_a_grid(survey, grid, area, is_part, given["force"]), grid
    wanted = _off_a_grid(given, asked, survey, group)
    if area:
        midpoints = wanted.midpoints(survey)
        inside = np.isfinite(midpoints)
        inside[inside] = area.checked(midpoints[inside])
        notify(f"{inside.sum()} of {np.isfinite(midpoints).sum()} targets lie inside area=")
        wanted = wanted.only(inside)
    return wanted, None


def _asked_by(given: Mapping[str, Any], survey: Positions) -> str | None:
    """The key that says where traces are wanted; None for the dead ones."""
    asked = [key for key in ("at", "axes") if given[key] is not None]
    asked += [key for key in FACTORS if given[key] > 1][:1]
    if len(asked) > 1:
        raise SeismendError(
            f"{asked[0]}= and {asked[1]}= both say where traces are wanted; give one"
        )
    for key in "dx", "x0", "angle", "bins":
        if given[key] is not None and not given["axes"]:
            raise SeismendError(f"{key}= is for a grid; give axes= too")
    if not asked:
        if not (len(survey.dead) or given["repair"] or given["denoise"]):
            warn("no trace is dead; give at=, axes= or sources=2 to say where traces are wanted")
        return None
    if survey.numbers or not (survey.prestack or asked[0] in ("at", "axes")):
        raise SeismendError(
            f"{asked[0]}= needs {'coordinates' if survey.numbers else 'sources and receivers'},"
            " which the traces lack"
            + (
                where_coordinates_may_be(survey.table)
                or "; give geometry=, or use sfmendbin and sfmend ratio="
            )
        )
    return asked[0]


def _grid_of(given: Mapping[str, Any], survey: Positions) -> OutputGrid:
    names = axes_in(given["axes"])
    check_names(names, survey.prestack)
    bins = None
    if given["bins"] and "xline" not in names:
        raise SeismendError("bins= places xline and iline; give them in axes=, for mx and my")
    if given["bins"]:
        bins = bins_at_corners(os.fspath(given["bins"]), survey)
    elif "xline" in names:
        bins = bins_in_headers(survey)
    arguments = given["x0"], given["dx"] or (), given["angle"], bins, given["force"]
    return OutputGrid.inferred(survey, names, *arguments)


def axes_in(axes: str | Sequence[str]) -> list[str]:
    return grid_axes.names_in(axes if isinstance(axes, str) else ",".join(axes))


def _off_a_grid(
    given: Mapping[str, Any], asked: str | None, survey: Positions, group: Mapping[Word, int]
) -> Wanted:
    if asked is None:
        return Wanted.dead_traces(survey)
    if asked == "at":
        paths = plan_files(given["at"])
        wanted = (
            plans.from_files(survey, paths, group)
            if paths
            else plans.from_array(survey, given["at"])
        )
        check_near(survey.coordinates[survey.known], wanted.coordinates, "at", one_unit=True)
        return wanted
    factors = {key: given[key] for key in FACTORS}
    count = survey.table.count
    check_growth(
        asked, count, count * math.prod(factors.values()), survey.table.length, given["force"]
    )
    return Wanted.between(survey, factors)


def preserves(given: Mapping[str, Any], wanted: Wanted, survey: Positions) -> bool | None:
    """The value of `preserve=`. None is a plan, which replaces the traces if it covers them."""
    if given["preserve"] is not None:
        return bool(given["preserve"])
    kept = np.count_nonzero(np.isin(survey.known, wanted.same))
    if given["denoise"] or 2 * kept > len(survey.known):
        return False
    return True if given["axes"] else None


def plan_files(at: Any) -> list[str]:
    """None for an array of coordinates."""
    first = at[0] if isinstance(at, list | tuple) and at else at
    return paths_in(names_of(at)) if isinstance(first, str | os.PathLike) else []


def velocity_of(given: Any, survey: Positions, time: Axis) -> Velocity | None:
    """From a number, pairs of time and velocity, a text file of such, or an RSF file."""
    if given is None:
        return None
    if not survey.prestack:
        raise SeismendError("velocity= needs offsets, which the traces lack; drop it")
    metres = survey.table.metres
    if not (isinstance(given, str | os.PathLike) and os.path.exists(given)):
        return velocity_from(_numbers_in(given), time.d, time.o, metres or 1.0)
    picks = read_velocities(os.fspath(given), metres or 1.0)
    if picks.has_unit and metres is None:
        notify("velocity= states its unit and the survey does not, so metres are assumed")
    rows = np.column_stack([picks.times, picks.median])
    return velocity_from(rows, time.d, time.o, metres or 1.0, functions_on_map(picks, survey))


def _numbers_in(given: Any) -> Array:
    """One velocity, or rows of time and velocity."""
    if not isinstance(given, str | os.PathLike):
        return np.asarray(given, float)
    try:
        numbers = np.array(os.fspath(given).replace(":", ",").split(","), float)
    except ValueError:
        raise SeismendError(f"velocity={given} is no file, and no numbers; check it") from None
    return numbers if len(numbers) % 2 else numbers.reshape(-1, 2)


def fingerprint(velocity: Velocity | None) -> dict[str, Array]:
    """For a checkpoint."""
    if velocity is None:
        return {"velocity": np.array([])}
    values = np.array([velocity.times, velocity.slowness])
    if velocity.field:
        values = np.append(values, np.hstack([velocity.field.midpoints, velocity.field.slowness]))
    return {"velocity": values}

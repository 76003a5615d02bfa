"""The targets of a survey, group by group, and mending each group in turn."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from seismend.errors import SeismendError, notify
from seismend.gathers.progress import stage
from seismend.placing.output_grid import OutputGrid
from seismend.placing.positions import Positions
from seismend.placing.wanted import Wanted
from seismend.segy.table import TraceTable
from seismend.segy.timing import Timing
from seismend.segy.words import Word
from seismend.survey.recipe_file import JobRecipe, check_same_grid
from seismend.survey.recipe_parts import RecipePart
from seismend.survey.request import Size, wanted_by
from seismend.survey.subsets import Group

if TYPE_CHECKING:
    from seismend.streaming.planner import HandOut
    from seismend.streaming.store import Store
    from seismend.survey.mended import MendedSurvey


class Mendable(Protocol):
    """What a run needs of a `Survey`."""

    _table: TraceTable
    _trid: int | None
    _timing: Timing
    _scratch: Callable[[], Path] | None

    @property
    def _positions(self) -> Positions: ...

    def _part(self, table: TraceTable, scratch: Callable[[], Path] | None) -> "Mendable": ...

    def _mend(
        self,
        given: dict[str, Any],
        wanted: Wanted,
        recipe: RecipePart | None,
        store: "Store | None",
        hand_out: "HandOut | None",
    ) -> "MendedSurvey": ...


class _Targets(NamedTuple):
    """Of the group with this `name`, which is empty for a whole survey."""

    name: str
    survey: Mendable
    wanted: Wanted
    grid: OutputGrid | None
    recipe: RecipePart | None


class SurveyPlan:
    """The targets of each of a survey's `groups`, or of all of it if it has none."""

    def __init__(
        self, survey: Mendable, groups: list[Group], recipe: JobRecipe | None, given: dict[str, Any]
    ) -> None:
        self._table, self._groups, self._recipe, self._given = survey._table, groups, recipe, given
        parts = [(x.name, survey._part(x.table, survey._scratch), x.words) for x in groups]
        self._parts = [self._targets(*x) for x in parts or [("", survey, {})]]
        count = sum(len(x.wanted.own) for x in self._parts)
        self.size = Size(count, all(x.wanted.new is None for x in self._parts))

    def _targets(self, name: str, survey: Mendable, words: dict[Word, int]) -> _Targets:
        given, positions, grid = self._given, survey._positions, None
        for key in "recipe", "recipeout":
            if given[key] and positions.numbers:
                raise SeismendError(f"{key}= needs coordinates, which the traces lack; drop it")
        if part := self._recipe.part_for(name) if self._recipe else None:
            part.check_file(positions, survey._timing.axis)
            if part.grid and given["axes"]:
                check_same_grid(given, part.grid, positions)
                grid = part.grid_for(positions)
        return _Targets(name, survey, *wanted_by(given, positions, words, grid), part)

    def mend(
        self, stores: "Sequence[Store]" = (), hand_out: "HandOut | None" = None
    ) -> "MendedSurvey":
        """On a worker, each group has one of the `stores`, and others do its blocks."""
        from seismend.survey.mended import MendedGroups

        results: list[MendedSurvey] = []
        for i, given in enumerate(by_group(self._given, self._groups)):
            name, survey, wanted, _, recipe = self._parts[i]
            if name:
                notify(f"the traces with {name}")
            with stage(1 / (len(self._parts) - i)):
                store = stores[i] if stores else None
                results.append(survey._mend(given, wanted, recipe, store, hand_out))
        result = MendedGroups(self._table, self._groups, results) if self._groups else results[0]
        if self._given["recipeout"]:
            parts = [
                RecipePart.of(x.name, x.survey._positions, x.survey._timing.axis, x.grid, y._found)
                for x, y in zip(self._parts, results, strict=True)
            ]
            result._recipe = JobRecipe.of(self._given, parts).text()
        return result


def by_group(given: dict[str, Any], groups: list[Group]) -> list[dict[str, Any]]:
    """Each has a checkpoint of its own, inside the run's."""
    if not (groups and given["checkpoint"]):
        return [given] * max(len(groups), 1)
    folders = (Path(given["checkpoint"], re.sub(r"[^\w-]+", "_", x.name)) for x in groups)
    return [given | {"checkpoint": x} for x in folders]

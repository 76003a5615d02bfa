"""The targets of a survey, group by group, and mending each group in turn."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from seismend.errors import notify
from seismend.gathers.progress import stage
from seismend.placing.positions import Positions
from seismend.placing.wanted import Wanted
from seismend.segy.table import TraceTable
from seismend.segy.timing import Timing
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
        store: "Store | None",
        hand_out: "HandOut | None",
    ) -> "MendedSurvey": ...


class SurveyPlan:
    """The targets of each of a survey's `groups`, or of all of it if it has none."""

    def __init__(self, survey: Mendable, groups: list[Group], given: dict[str, Any]) -> None:
        self._table, self._groups, self._given = survey._table, groups, given
        parts = [(survey._part(x.table, survey._scratch), x.words) for x in groups]
        self._parts = [
            (x, wanted_by(given, x._positions, y)[0]) for x, y in parts or [(survey, {})]
        ]
        count = sum(len(wanted.own) for _, wanted in self._parts)
        self.size = Size(count, all(wanted.new is None for _, wanted in self._parts))

    def mend(
        self, stores: "Sequence[Store]" = (), hand_out: "HandOut | None" = None
    ) -> "MendedSurvey":
        """On a worker, each group has one of the `stores`, and others do its blocks."""
        from seismend.survey.mended import MendedGroups

        results: list[MendedSurvey] = []
        for i, given in enumerate(by_group(self._given, self._groups)):
            survey, wanted = self._parts[i]
            if self._groups:
                notify(f"the traces with {self._groups[i].name}")
            with stage(1 / (len(self._parts) - i)):
                results.append(survey._mend(given, wanted, stores[i] if stores else None, hand_out))
        return MendedGroups(self._table, self._groups, results) if self._groups else results[0]


def by_group(given: dict[str, Any], groups: list[Group]) -> list[dict[str, Any]]:
    """Each has a checkpoint of its own, inside the run's."""
    if not (groups and given["checkpoint"]):
        return [given] * max(len(groups), 1)
    folders = (Path(given["checkpoint"], re.sub(r"[^\w-]+", "_", x.name)) for x in groups)
    return [given | {"checkpoint": x} for x in folders]

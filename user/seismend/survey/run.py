"""One run on a survey: what it is asked for, group by group, here or on Dask's workers."""

import os
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Any

from seismend.errors import SeismendError
from seismend.survey.recipe_file import JobRecipe
from seismend.survey.request import FILES, plan_files
from seismend.survey.subsets import groups_of
from seismend.survey.survey_plan import Mendable, SurveyPlan, by_group
from seismend.survey.writing import check_output

if TYPE_CHECKING:
    from seismend.survey.mended import MendedSurvey


class Run(ExitStack):
    """What a `survey` is asked for with the arguments of `Survey.mend`, before any work is done.

    The output has this `size`, and its traces lie within the `time` axis. With `scheduler=`, the
    workers serve until the run is closed, and write its result until then.
    """

    def __init__(self, survey: Mendable, given: dict[str, Any]) -> None:
        super().__init__()
        self.time = survey._timing.axis
        recipe = JobRecipe.read(os.fspath(given["recipe"])) if given["recipe"] else None
        given = recipe.settled(given) if recipe else given
        self._table, self._given = survey._table, given
        if survey._trid is not None and "trid" in (given["by"] or "").split(","):
            raise SeismendError("trid= takes one component, and by=trid all of them; give one")
        if given["workers"] and given["scheduler"] != "local":
            raise SeismendError("workers= is for scheduler=local; give that too, or drop it")
        given = given | {"trid": survey._trid, "recipe": recipe.checksum if recipe else None}
        groups = groups_of(survey._table, given["by"]) if given["by"] else []
        if not given["scheduler"]:
            self._here: SurveyPlan | None = SurveyPlan(survey, groups, recipe, given)
            self.size = self._here.size
            return

        from seismend.survey import storage
        from seismend.survey.on_workers import OnWorkers

        self._here, self._scratch = None, survey._scratch or storage.Scratch()
        with ExitStack() as stack:
            opening = (storage.opened(x, self._scratch) for x in by_group(given, groups))
            stores = [stack.enter_context(x) for x in opening]
            plan = partial(SurveyPlan, survey._part(survey._table, None), groups, recipe)
            self._workers = stack.enter_context(OnWorkers(plan, given, stores))
            self.size = self._workers.size
            self.push(stack.pop_all())

    def check_writable(self, path: str) -> None:
        """Refuse an output that cannot be written, or that would replace one of the inputs."""
        names = [*(self._given[key] for key in FILES), *plan_files(self._given["at"]), None]
        for name in names:
            check_output(
                path, self._table, os.fspath(name) if isinstance(name, str | os.PathLike) else None
            )

    def mend(self) -> "MendedSurvey":
        if self._here:
            return self._here.mend()
        result = self._workers.mend()
        result._scratch, result._writers = self._scratch, self._workers.write
        self.callback(setattr, result, "_writers", None)
        return result

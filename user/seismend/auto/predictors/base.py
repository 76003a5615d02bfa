"""What a predictor is, and running several on the same traces."""

from collections import ChainMap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pkgutil import resolve_name
from typing import Any, ClassVar

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.predictors import PREDICTORS
from seismend.auto.recording import Recording
from seismend.errors import warn
from seismend.gathers.progress import in_parts
from seismend.geometry.domains import Domain


@dataclass(frozen=True)
class Predicted:
    """The `mean` of each target that is `covered`, as (targets, samples); None covers all.

    `variance` is that of its error, and need only be right in proportion: held-out traces scale it.
    It may be one share of the power for each trace. If it is dear to find, give a function.
    """

    mean: Floats
    variance: Floats | Callable[[], Floats] | None = None
    covered: Flags | None = None


@dataclass(frozen=True)
class Predictor:
    """One that works on gathers has a `domain`, and is offered once for each."""

    method: str
    domain: Domain | None = None
    for_gaps: ClassVar[bool] = False  # whether it is worth a test only where targets lie in one

    @classmethod
    def offered(cls, method: str, recording: Recording) -> "list[Predictor]":
        return [cls(method)]

    @property
    def name(self) -> str:
        return (
            f"{self.method} by {self.domain.name}"
            if self.domain and self.domain.name
            else self.method
        )

    @property
    def resolves_aliases(self) -> bool:
        """If not, held-out traces would flatter it where the sampling is periodic."""
        return True

    def suits(self, recording: Recording) -> bool:
        """Whether it is worth a test."""
        return True

    def check(self, recording: Recording) -> None:
        """Refuse a job that `method=` forces on it, and that it cannot do."""

    def cost(self, recording: Recording) -> float:
        """How many times the usual gain it must bring to be worth its time."""
        return 1.0

    def is_last_resort(self, recording: Recording) -> bool:
        """Whether it stays whatever it adds, for the targets that no other reaches."""
        return False

    def is_pilot(self, recording: Recording) -> bool:
        """Whether it is quick enough to judge a correction, a trace, or its own domain."""
        return False

    def reaches(self, recording: Recording, rows: Array) -> Flags:
        """The targets that it will cover, as far as the geometry tells."""
        return np.ones(len(rows), bool)

    def predict(self, recording: Recording, rows: Array) -> Predicted:
        """These rows of the geometry, from the live ones."""
        raise NotImplementedError


def no_windows(
    predictor: Predictor, recording: Recording, keys: Sequence[str] = ("win", "overlap")
) -> None:
    """For the `check` of one that has no use for these parameters."""
    for key in keys:
        if getattr(recording.options.tiling, key) is not None:
            warn(f"{key}= has no effect on method={predictor.method}")


def predictors_for(recording: Recording) -> list[Predictor]:
    """Those that suit it, the cheapest first; or the one that `method=` names."""
    forced, found = recording.options.method, []
    for method in [forced] if forced else PREDICTORS:
        for predictor in resolve_name(PREDICTORS[method]).offered(method, recording):
            if forced or predictor.suits(recording):
                found.append(predictor)
    return found


@dataclass(frozen=True)
class Predictions:
    """Of the same `rows` by several predictors, under their names."""

    rows: Array
    means: dict[str, Floats]
    variances: dict[str, Floats | Callable[[], Floats]]
    covered: dict[str, Flags]

    @classmethod
    def by(cls, predictors: Sequence[Predictor], view: Recording, rows: Array) -> "Predictions":
        def run(some: list[Predictor]) -> dict[str, Predicted]:
            shared = replace(view, whole=view.root, kept={})
            predicted = in_parts(lambda x: x.predict(shared, rows), some)
            shared.kept.clear()  # the domain's gathers refer to it, and so would linger
            return {x.name: y for x, y in zip(some, predicted, strict=True)}

        # A domain's dearest start first, so that threads finish together.
        domains = {id(x.domain): x.domain for x in predictors}.values()
        groups = [[x for x in predictors[::-1] if x.domain is domain] for domain in domains]
        # Beside the gather methods, kriging at coordinates takes little time.
        parts = in_parts(run, groups, size=lambda x: len(x) * (1 if x[0].domain else 0.3))
        found = {x.name: ChainMap(*parts)[x.name] for x in predictors}
        everywhere = np.ones(len(rows), bool)
        return cls(
            rows,
            {name: x.mean for name, x in found.items()},
            {name: x.variance for name, x in found.items() if x.variance is not None},
            {name: everywhere if x.covered is None else x.covered for name, x in found.items()},
        )

    def only(self, names: Sequence[str]) -> "Predictions":
        """A variance that is dear is found only if no other is at hand."""
        variances = {name: x for name in names if (x := self.variances.get(name)) is not None}
        ready = {name: x for name, x in variances.items() if not callable(x)}
        ready = ready or {name: x() for name, x in [*variances.items()][:1] if callable(x)}
        means, covered = {x: self.means[x] for x in names}, {x: self.covered[x] for x in names}
        return Predictions(self.rows, means, {**ready}, covered)

    def part(self, which: Flags) -> "Predictions":
        if which.all():
            return self
        return Predictions(self.rows[which], *map(partial(_rows_of, which), self._tables))

    @classmethod
    def joined(cls, parts: "Sequence[Predictions]") -> "Predictions":
        tables = zip(*(x._tables for x in parts), strict=True)
        return cls(np.concatenate([x.rows for x in parts]), *map(_joined, tables))

    @property
    def _tables(self) -> tuple[dict[str, Any], ...]:
        return self.means, self.variances, self.covered

    def stacked(self, names: Sequence[str]) -> Floats:
        """Shape (predictors, rows, samples)."""
        return np.array([self.means[x] for x in names]) if names[1:] else self.means[names[0]][None]

    def completed(self) -> Floats:
        """The same for all, where one that does not cover a trace borrows the widest one's."""
        widest = max(self.means, key=lambda name: self.covered[name].sum())
        return np.array(
            [
                np.where(self.covered[a][:, None], b, self.means[widest])
                for a, b in self.means.items()
            ]
        )


def _rows_of(which: Flags, table: dict[str, Any]) -> dict[str, Any]:
    return {name: x[which] for name, x in table.items()}


def _joined(tables: Sequence[dict[str, Any]]) -> dict[str, Any]:
    return {name: np.concatenate([x[name] for x in tables]) for name in tables[0]}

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
from seismend.errors import SeismendError, warn
from seismend.gathers.progress import in_parts
from seismend.geometry.domains import Domain, Form


@dataclass(frozen=True)
class Predicted:
    """The `mean` of each target that is `covered`, as (targets, samples); None covers all.

    `variance` is that of its error, and need only be right in proportion: held-out traces scale it.
    It may be one share of the power for each trace. If it is slow to find, give a function.
    Without it, all targets are taken to be as hard as the held-out traces.
    """

    mean: Floats
    variance: Floats | Callable[[], Floats] | None = None
    covered: Flags | None = None


@dataclass(frozen=True)
class Predictor:
    """A subclass says how to `predict`, and perhaps when it `suits` and what it `cost`s.

    All else is data that it declares. One that has `forms` works on gathers, and is offered once
    for each `domain` of such a form. The `method` is its name in the registry.
    """

    method: str
    domain: Domain | None = None

    forms: ClassVar[tuple[Form, ...]] = ()
    along_lines: ClassVar[bool] = False  # it takes a cube or a volume line by line
    # The forms on which it is quick enough to screen a correction, a trace or a domain; "points"
    # if it works on no gathers. Then those on which it is, but only where noise is removed.
    screens_on: ClassVar[tuple[str, ...]] = ()
    screens_noise_on: ClassVar[tuple[str, ...]] = ()
    # Whether it tells an event from its alias. If not, it is left out between evenly spaced
    # gathers, where held-out traces are sampled otherwise than the targets and would overrate it.
    resolves_aliases: ClassVar[bool] = True
    for_gaps: ClassVar[bool] = False  # it is worth a test only where targets lie in one
    is_fallback: ClassVar[bool] = False  # it reaches every target, and stays for that
    # For `method=`: whether it can denoise, and the keys of the windows that it has no use for.
    denoises: ClassVar[bool] = True
    ignores: ClassVar[tuple[str, ...]] = ()

    def suits(self, recording: Recording) -> bool:
        """Whether it is worth a test on these data. The policy may leave it out all the same."""
        return True

    def cost(self, recording: Recording) -> float:
        """How many times the policy's least gain it must bring, to be worth its time."""
        return recording.policy.costs.get(self.method, 1.0)

    def predict(self, recording: Recording, rows: Array) -> Predicted:
        """These rows of the geometry, from the live ones."""
        raise NotImplementedError

    @property
    def name(self) -> str:
        if self.domain and self.domain.name:
            return f"{self.method} by {self.domain.name}"
        return self.method

    @property
    def form(self) -> str:
        return self.domain.form if self.domain else "points"


def screens(predictor: Predictor, recording: Recording) -> bool:
    """Whether it is one of the quick predictors, by which options are screened."""
    noisy = predictor.screens_noise_on if recording.noise is not None else ()
    return predictor.form in (*predictor.screens_on, *noisy)


def predictors_for(recording: Recording) -> list[Predictor]:
    """Those that suit it, the cheapest first; or the one that `method=` names."""
    if forced := recording.options.method:
        return in_each_domain(forced, recording)
    methods = [x for x in PREDICTORS if x not in recording.policy.left_out]
    offered = (x for method in methods for x in in_each_domain(method, recording))
    return [predictor for predictor in offered if predictor.suits(recording)]


def in_each_domain(method: str, recording: Recording) -> list[Predictor]:
    kind: type[Predictor] = resolve_name(PREDICTORS[method])
    if not kind.forms:
        return [kind(method)]
    takes_any = kind.along_lines and recording.policy.line_by_line
    return [
        kind(method, x) for x in recording.geometry.domains if takes_any or x.form in kind.forms
    ]


def check_forced(method: str, recording: Recording) -> None:
    """Refuse a job that `method=` forces on a predictor, and that it cannot do."""
    kind: type[Predictor] = resolve_name(PREDICTORS[method])
    if not in_each_domain(method, recording):
        most = 3 if "cube" in kind.forms else 2
        raise SeismendError(
            f"method={method} works on gathers of at most {most} axes, with their traces on nodes;"
            f" give dim={most}, or choose another method"
        )
    if recording.options.denoise and not kind.denoises:
        raise SeismendError(
            f"method={method} only predicts missing traces; to denoise, choose another"
        )
    for key in kind.ignores:
        if getattr(recording.options.tiling, key) is not None:
            warn(f"{key}= has no effect on method={method}")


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
            shared = replace(view, whole=view.root, cache={})
            predicted = in_parts(lambda x: x.predict(shared, rows), some)
            shared.cache.clear()  # the domain's gathers refer to it, and so would linger
            return {x.name: y for x, y in zip(some, predicted, strict=True)}

        # A domain's slowest start first, so that threads finish together.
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
        """A variance that is slow is found only if no other is at hand."""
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

"""Declaring a parameter once, in the signature of an API function.

    def pocs(data, *, niter: Annotated[int, Number("iterations", least=1, whole=True)] = 20): ...

The name and default are the signature's; the type, range and help are the annotation's. Checking
in the API, parsing in the programs, their self-documentation and the reference page all read it.
"""

import inspect
import math
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from numbers import Real
from typing import Any, ParamSpec, TypeVar, get_args

from seismend.errors import SeismendError
from seismend.runtime import single_threaded_blas, use_threads

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Option:
    """Any text. Subclasses narrow it."""

    help: str

    @property
    def kind(self) -> str:
        return "string"

    @property
    def allowed(self) -> str:
        """The range in words; empty if there is none."""
        return ""

    def check(self, name: str, value: Any) -> Any:
        """The value in its plain form, or a SeismendError."""
        return value


@dataclass(frozen=True)
class Flag(Option):
    @property
    def kind(self) -> str:
        return "bool"

    def check(self, name: str, value: Any) -> bool:
        if value not in (True, False):
            raise SeismendError(
                f"{name}={value} is neither yes nor no; give y or n, or in Python True or False"
            )
        return bool(value)


@dataclass(frozen=True)
class Number(Option):
    """A finite number; with `many`, one or several, which come out as a tuple."""

    least: float | None = None
    above: float | None = None
    most: float | None = None
    whole: bool = False
    many: bool = False

    @property
    def kind(self) -> str:
        return ("int" if self.whole else "float") + "s" * self.many

    @property
    def allowed(self) -> str:
        limits = {"at least": self.least, "above": self.above, "at most": self.most}
        return " and ".join(f"{word} {x:.10g}" for word, x in limits.items() if x is not None)

    def check(self, name: str, value: Any) -> Any:
        several = self.many and isinstance(value, Iterable) and not isinstance(value, str)
        items = list(value) if several else [value]
        if not items or not all(map(self._fits, items)):
            wanted = ("whole number" if self.whole else "number") + "s" * self.many
            advice = f"give {'a ' * (not self.many)}{wanted} {self.allowed}".strip()
            given = ",".join(f"{x:.10g}" if isinstance(x, float) else str(x) for x in items)
            raise SeismendError(f"{name}={given} is not allowed; {advice}")
        numbers = tuple(map(int if self.whole else float, items))
        return numbers if self.many else numbers[0]

    def _fits(self, value: Any) -> bool:
        if not isinstance(value, Real) or not math.isfinite(value):
            return False
        number = float(value)
        return (
            (not self.whole or number.is_integer())
            and (self.least is None or number >= self.least)
            and (self.above is None or number > self.above)
            and (self.most is None or number <= self.most)
        )


@dataclass(frozen=True)
class Ramp(Number):
    """One number, or a first and a last, which come out as a tuple."""

    many: bool = True

    def check(self, name: str, value: Any) -> Any:
        numbers = super().check(name, value)
        if len(numbers) > 2:
            raise SeismendError(f"{name}= has {len(numbers)} values; give one, or a first and last")
        return numbers if numbers[1:] else numbers[0]


@dataclass(frozen=True)
class Choice(Option):
    """One of `words`; with `many`, one or several, which come out as a tuple.

    `short` has Madagascar's spellings of some. An `extensible` choice may be an object of the
    caller's own instead, which the function checks.
    """

    words: tuple[str, ...] = ()
    many: bool = False
    short: Mapping[str, str] = field(default_factory=dict, hash=False)
    extensible: bool = False

    @property
    def allowed(self) -> str:
        return ", ".join((*self.words, *self.short))

    def check(self, name: str, value: Any) -> Any:
        if isinstance(value, str):
            value = self.short.get(value, value)
        elif self.extensible:
            return value
        items = value if self.many and isinstance(value, list | tuple) and value else [value]
        for item in items:
            if not isinstance(item, str) or item not in self.words:
                raise SeismendError(f"{name}={item} is not known; choose from {self.allowed}")
        return tuple(items) if self.many else value


@dataclass(frozen=True)
class Samples(Choice):
    """An array, which a program reads from an RSF file, or else one of `words`."""

    @property
    def kind(self) -> str:
        return "file"

    @property
    def allowed(self) -> str:
        return ", ".join((*self.words, "or a file")) if self.words else ""

    def check(self, name: str, value: Any) -> Any:
        if isinstance(value, str) and value not in self.words:
            raise SeismendError(
                f"{name}={value} is not known; give {', '.join(('an array', *self.words))}"
            )
        return value


REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True)
class Parameter:
    name: str
    option: Option
    default: Any = None


def parameter_of(name: str, annotation: Any, default: Any = None) -> Parameter:
    """For a program that shares a parameter with the API's functions."""
    return Parameter(name, get_args(annotation)[-1], default)


def parameters_of(function: Callable[..., Any]) -> list[Parameter]:
    """The parameters of a function whose annotations carry an Option."""
    return [
        Parameter(name, extra, parameter.default)
        for name, parameter in inspect.signature(function).parameters.items()
        for extra in get_args(parameter.annotation)
        if isinstance(extra, Option)
    ]


def checked(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Check the declared arguments of each call, and run it on its `threads`."""
    declared, signature = parameters_of(function), inspect.signature(function)

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        bound = signature.bind(*arguments, **keywords)
        if "m8r" in sys.modules:
            from seismend.io.rsf.m8r_files import read_files

            read_files(bound)
        bound.apply_defaults()
        values = bound.arguments
        for parameter in declared:
            name = parameter.name
            if values[name] is not None or parameter.default is not None:
                values[name] = parameter.option.check(name, values[name])
        with use_threads(values.get("threads")), single_threaded_blas():
            return function(*bound.args, **bound.kwargs)

    return call

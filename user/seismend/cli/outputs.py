"""What a program will write: checked before the work, and published once all of it is whole."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Array
from seismend.errors import SeismendError
from seismend.io.rsf.header import Header, encode
from seismend.io.rsf.writer import Target, describe_output, write_file
from seismend.io.staging import staging
from seismend.parameters.options import Option

# All the samples of an output, an iterator over their pieces in order, a page of text, or a
# function that writes a file of a given name.
Result = ArrayLike | Iterator[Array] | Callable[[str], None]


@dataclass(frozen=True)
class OutputFile(Option):
    @property
    def kind(self) -> str:
        return "file"


@dataclass(frozen=True)
class Output:
    """A dataset to come, or a page of `text`. `name` is the key of its file; None is stdout.

    `kind` is NumPy's letter for float, complex or integer samples. `keys` may still be added to
    while the samples are computed.
    """

    shape: tuple[int, ...]
    keys: dict[str, object] = field(default_factory=dict)
    name: str | None = None
    kind: str = "f"
    text: bool = False


def check_targets(targets: Sequence[Target], taken: Sequence[os.stat_result]) -> None:
    paths = [os.path.realpath(path) for target in targets for path in target.paths]
    if len(set(paths)) < len(paths):
        raise SeismendError("two outputs would share one file; give them different names")
    for target in targets:
        target.check(taken)


def write_results(
    ready: Sequence[tuple[Output, Target, Result]], source: Header, program: str
) -> None:
    """The main output is written last, so that it is never whole while another is missing."""
    with staging():
        for output, target, result in sorted(ready, key=lambda item: item[0].name in (None, "to")):
            if callable(result):
                result(target.paths[0])
                continue
            if output.text:
                write_file(target.paths[0], encode(str(result)))
                continue
            shape = output.shape if isinstance(result, Iterator) else np.shape(result)
            pieces = result if isinstance(result, Iterator) else [np.asarray(result)]
            keys = _without_old_headers(source, shape) | output.keys
            target.write(describe_output(source, program, shape, output.kind, keys), pieces)


def _without_old_headers(source: Header, shape: tuple[int, ...]) -> dict[str, object]:
    """Madagascar's `head=` names a header for each trace, so it cannot serve other traces."""
    changed = source.get("head") and math.prod(source.shape[:-1]) != math.prod(shape[:-1])
    return {"head": ""} if changed else {}

"""What a program will write: checked before the work, and removed again if anything fails."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from seismend.api.options import Option
from seismend.arrays import Array
from seismend.errors import SeismendError
from seismend.io.header import Header
from seismend.io.writer import Target, describe_output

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
    with ExitStack() as written:
        for output, target, result in sorted(ready, key=lambda item: item[0].name in (None, "to")):
            if callable(result):  # it leaves no part of a file, and spares an earlier one
                result(target.paths[0])
                continue
            written.enter_context(target.removed_on_failure())
            if output.text:
                Path(target.paths[0]).write_text(str(result), encoding="utf-8")
                continue
            shape = output.shape if isinstance(result, Iterator) else np.shape(result)
            pieces = result if isinstance(result, Iterator) else [np.asarray(result)]
            target.write(describe_output(source, program, shape, output.kind, output.keys), pieces)

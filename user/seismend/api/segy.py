"""SEG-Y and SU files, to a grid and back."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.api.common import optional
from seismend.api.options import Choice, Flag, Number, Option, checked
from seismend.arrays import Floats, as_samples
from seismend.errors import SeismendError
from seismend.io.header import Header
from seismend.io.writer import check_writable

Path = str | os.PathLike[str]
Values = float | Sequence[float] | None


def is_su(path: Path, given: bool | None) -> bool:
    return os.fspath(path).lower().endswith(".su") if given is None else given


@checked
def read_segy(
    path: Path,
    axes: Annotated[
        str | Sequence[str], Option("one to four axes, the fastest first, such as xline,iline")
    ],
    *,
    su: Annotated[bool | None, Flag("it is SU (default: if its name ends in .su)")] = None,
    x0: Annotated[Values, Number("the axes' origins (default: inferred)", many=True)] = None,
    dx: Annotated[Values, Number("their steps; 0 or absent is inferred", many=True)] = None,
    grid: Annotated[
        int | Sequence[int] | None,
        Number("their lengths; likewise", least=0, whole=True, many=True),
    ] = None,
    angle: Annotated[
        float | None, Number("of the mx axis, in degrees anticlockwise from x (default: inferred)")
    ] = None,
    duplicates: Annotated[
        str, Choice("what to do with several traces in a cell", ("stack", "nearest"))
    ] = "stack",
) -> tuple[Floats, Mapping[str, str]]:
    """The traces of a file on a grid, with zeros in its empty cells, and the grid's RSF header."""
    from seismend.segy.files import SegyTraces
    from seismend.segy.grid import Grid

    name, su = os.fspath(path), is_su(path, su)
    with closing(SegyTraces(name, su)) as traces:
        names = axes if isinstance(axes, str) else ",".join(map(str, axes))
        binned = Grid(traces, names, optional(x0), optional(dx), optional(grid), angle, duplicates)
        samples = np.fromiter(binned.samples(), (np.float32, binned.shape[-1:]), binned.fold.size)
    lengths = {f"n{axis}": n for axis, n in enumerate(reversed(binned.shape), 1)}
    keys = lengths | binned.keys(name, "su" if su else "segy")
    return samples.reshape(binned.shape), Header.of(keys)


@checked
def write_segy(
    path: Path,
    data: ArrayLike,
    header: Mapping[str, object],
    *,
    format: Annotated[str, Choice("of the floats", ("ieee", "ibm"))] = "ieee",
    flag: Annotated[
        str | int, Option("the header word, by name or first byte, that marks new traces")
    ] = "233",
    like: Annotated[Path | None, Option("the file that was binned, if it has moved")] = None,
    **keys: object,
) -> None:
    """Write a grid with the `header` that `read_segy` gave for it.

    An axis that `ratio` has densified gets its new step. For any other change of an axis, `keys`
    give its new origin or step, such as `o2`.
    """
    from seismend.segy.restore import Restoration

    samples = as_samples("the input", data, finite=False)
    restoration = Restoration(
        _resized(Header.of(header), samples.shape, keys),
        samples.shape,
        os.fspath(like) if like else None,
    )
    check_writable(os.fspath(path), [os.stat(restoration.source)])
    restoration.write(os.fspath(path), [samples.reshape(-1, samples.shape[-1])], format, str(flag))


def _resized(header: Header, shape: tuple[int, ...], keys: dict[str, object]) -> Header:
    for key in keys:
        if not re.fullmatch(r"[od]\d", key):
            raise SeismendError(f"{key}= is not known; the keys are origins and steps, such as o2=")
    steps = {}
    for number, axis in enumerate(header.axes(shape), 1):
        before = int(header.number(f"n{number}") or axis.n)
        if axis.n != before and not {f"o{number}", f"d{number}"} & keys.keys():
            if number == 1 or not 1 < before < axis.n or (axis.n - 1) % (before - 1):
                raise SeismendError(
                    f"n{number} was {before} and is {axis.n}; give o{number}= or d{number}="
                )
            steps[f"d{number}"] = axis.d * (before - 1) / (axis.n - 1)
    return header.extended(steps | keys)

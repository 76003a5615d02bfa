"""SEG-Y and SU files, to a grid and back."""

import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.api.common import optional
from seismend.arrays import Floats, as_samples
from seismend.io.header import Header
from seismend.io.writer import check_writable
from seismend.options import Choice, Flag, Number, Option, checked

Path = str | os.PathLike[str]
Values = float | Sequence[float] | None


def is_su(path: Path, given: bool | None) -> bool:
    return os.fspath(path).lower().endswith(".su") if given is None else given


@checked
def read_segy(
    path: Path,
    axes: Annotated[str, Option("one to four axes, the fastest first, such as xline,iline")],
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
        binned = Grid(traces, axes, optional(x0), optional(dx), optional(grid), angle, duplicates)
        samples = np.fromiter(binned.samples(), (np.float32, binned.shape[-1:]), binned.fold.size)
    return samples.reshape(binned.shape), Header.of(binned.keys(name, "su" if su else "segy"))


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

    `keys` are set after that header: for a grid densified along axis 2, its new `d2`.
    """
    from seismend.segy.restore import Restoration

    samples = as_samples("the input", data, finite=False)
    restoration = Restoration(
        Header.of(header).extended(keys), samples.shape, os.fspath(like) if like else None
    )
    check_writable(os.fspath(path), [os.stat(restoration.source)])
    restoration.write(os.fspath(path), [samples.reshape(-1, samples.shape[-1])], format, str(flag))

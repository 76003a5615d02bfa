"""SEG-Y and SU files, to a grid and back."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Floats, as_samples
from seismend.errors import SeismendError
from seismend.io.rsf.header import Header
from seismend.io.rsf.writer import check_writable
from seismend.parameters.common import Force, optional
from seismend.parameters.options import Choice, Flag, Number, Option, checked

Name = str | os.PathLike[str]
Values = float | Sequence[float] | None
Su = Annotated[bool | None, Flag("the file is SU (default: if its name ends in .su)")]
Endian = Annotated[
    str | None,
    Choice("the file's byte order, which SU output has too (default: detected)", ("big", "little")),
]
Interval = Annotated[
    float | None, Number("seconds between samples, if the headers are wrong", above=0)
]
Words = Annotated[
    str | Mapping[str, int | str] | None,
    Option("first bytes of header words that are not in standard places: cdpx:201,cdpy:205"),
]
GeometryFiles = Annotated[
    Name | Sequence[Name] | None,
    Option("SPS, P1/90 or CSV files with the traces' coordinates, by record and channel"),
]
FlagWord = Annotated[
    str | int,
    Option(
        "the header word, by name or first byte, that marks new traces; if 233 is in use, a"
        " spare word is taken"
    ),
]


def names_of(paths: Name | Sequence[Name]) -> str | list[str]:
    return (
        os.fspath(paths) if isinstance(paths, str | os.PathLike) else [os.fspath(x) for x in paths]
    )


@checked
def read_segy(
    path: Name | Sequence[Name],
    axes: Annotated[
        str | Sequence[str], Option("one to four axes, the fastest first, such as xline,iline")
    ],
    *,
    su: Su = None,
    endian: Endian = None,
    interval: Interval = None,
    words: Words = None,
    geometry: GeometryFiles = None,
    x0: Annotated[Values, Number("the axes' origins (default: inferred)", many=True)] = None,
    dx: Annotated[Values, Number("their steps; 0 or absent is inferred", many=True)] = None,
    grid: Annotated[
        int | Sequence[int] | None,
        Number("their lengths; 0 or absent is inferred", least=0, whole=True, many=True),
    ] = None,
    angle: Annotated[
        float | None,
        Number("direction of the mx axis, in degrees anticlockwise from x (default: inferred)"),
    ] = None,
    duplicates: Annotated[
        str, Choice("what to do with several traces in a cell", ("stack", "nearest"))
    ] = "stack",
    force: Force = False,
) -> tuple[Floats, Mapping[str, str]]:
    """The traces of one or more files on a grid, with zeros in its empty cells, and its header."""
    from seismend.placing import grid_axes, grid_keys
    from seismend.placing.grid import BinnedGrid
    from seismend.placing.opening import Reading
    from seismend.segy.files import paths_in

    names = axes if isinstance(axes, str) else ",".join(map(str, axes))
    custom = grid_axes.custom_words(grid_axes.names_in(names))
    reading = Reading.of(words, names_of(geometry or ""), interval, custom)
    table = reading.table(reading.files(paths_in(names_of(path)), su, endian))
    binned = BinnedGrid.inferred(
        table, names, optional(x0), optional(dx), optional(grid), angle, duplicates, force
    )
    shape = (*binned.shape, binned.timing.axis.n)
    lengths = {f"n{axis}": n for axis, n in enumerate(reversed(shape), 1)}
    samples = np.concatenate(list(binned.samples())).reshape(shape)
    return samples, Header.of(lengths | grid_keys.keys_of(binned))


@checked
def write_segy(
    path: Name,
    data: ArrayLike,
    header: Mapping[str, object],
    *,
    format: Annotated[str, Choice("of the floats", ("ieee", "ibm"))] = "ieee",
    flag: FlagWord = "233",
    like: Annotated[
        Name | Sequence[Name] | None, Option("the file that was binned, if it has moved")
    ] = None,
    outside: Annotated[bool, Flag("also write the new traces outside the survey's outline")] = True,
    endian: Annotated[
        str | None,
        Choice("SU's byte order (default: that of an SU input, else little)", ("big", "little")),
    ] = None,
    **keys: object,
) -> None:
    """Write a grid with the `header` that `read_segy` gave for it.

    An axis that `ratio` has densified gets its new step. For any other change of an axis, `keys`
    give its new origin or step, such as `o2`.
    """
    from seismend.placing.restore import Restoration

    samples = as_samples("the input", data, finite=False)
    resized = _resized(Header.of(header), samples.shape, keys)
    restoration = Restoration(resized, samples.shape, names_of(like) if like else None)
    check_writable(os.fspath(path), [*map(os.stat, restoration.sources)])
    traces = samples.reshape(-1, samples.shape[-1])
    pieces = np.array_split(traces, min(traces.size // 2**20 + 1, len(traces)))
    restoration.write(os.fspath(path), pieces, format, str(flag), outside, endian)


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

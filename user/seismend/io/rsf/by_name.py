"""Reading and writing RSF files by name."""

import os
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Array
from seismend.errors import SeismendError
from seismend.io.rsf.header import Header
from seismend.io.rsf.reader import Source
from seismend.io.rsf.writer import Target, describe_output


def read_rsf(path: str | os.PathLike[str]) -> tuple[Array, Mapping[str, str]]:
    """The samples of an RSF file, with axis 1 last, and the keys of its header."""
    with open(path, "rb") as stream:
        source = Source(stream, os.fspath(path))
        return source.read(), source.header


def write_rsf(
    path: str | os.PathLike[str],
    data: ArrayLike,
    header: Mapping[str, object] | None = None,
    **keys: object,
) -> None:
    """Write `data` as one self-contained ("packed") RSF file of 32-bit numbers.

    `header`, as from `read_rsf`, is carried over with its history; `keys` such as `d1=0.004` are
    set after it.
    """
    samples = np.asarray(data)
    if samples.dtype.kind not in "biufc" or not samples.size:
        raise SeismendError("there are no samples to write; give an array of numbers")
    source = Header.of(header or {}).extended(keys) if keys else Header.of(header or {})
    target = Target(os.fspath(path), None)
    target.check()
    target.write(
        describe_output(source, "seismend", samples.shape, samples.dtype.kind, {}), [samples]
    )

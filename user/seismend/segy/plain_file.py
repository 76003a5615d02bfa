"""A whole SEG-Y file from arrays and back, for examples. No trace header is interpreted."""

import os
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Array, Floats
from seismend.segy.binary import TEXT, Binary
from seismend.segy.files import SegyFiles
from seismend.segy.samples import IEEE, encoded
from seismend.segy.words import SIZE, WORDS

METRES = 1  # the binary header's code


def write_traces(
    path: str | os.PathLike[str], traces: Array, dt: float, words: Mapping[str, ArrayLike]
) -> None:
    """`traces` is (traces, samples), `dt` seconds apart. `words` are as they are to be stored."""
    count, samples = traces.shape
    headers, interval = np.zeros((count, SIZE), np.uint8), round(dt * 1e6)
    for name, values in {"ns": samples, "dt": interval, **words}.items():
        WORDS[name].write(headers, values)
    binary = Binary().rewritten(interval=interval, samples=samples, format=IEEE, units=METRES)
    with open(path, "wb") as file:
        file.write((" " * TEXT).encode("cp037") + binary)
        file.write(np.hstack([headers, encoded(np.asarray(traces, np.float32), IEEE, ">")]).data)


def read_traces(path: str | os.PathLike[str]) -> tuple[Floats, dict[str, Array]]:
    """All traces, and every standard word of their headers as it is stored."""
    file = SegyFiles.of([os.fspath(path)])
    headers, traces = file.read(np.arange(file.count))
    return traces.astype(np.float32), {name: word.read(headers) for name, word in WORDS.items()}

"""Writing a SEG-Y file that appears only once it is whole."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import segyio

from seismend.arrays import Array
from seismend.errors import SeismendError
from seismend.geometry.axes import Axis
from seismend.segy.files import NAMES, RsfTraces, Traces, put
from seismend.segy.headers import GridHeaders

FORMATS = {"ieee": 5, "ibm": 1}


def write_segy(
    path: Path, pieces: Iterable[Array], time: Axis, like: Traces, headers: GridHeaders, form: str
) -> None:
    """`pieces` are the grid's traces in order; `time` is in seconds."""
    count, step = len(headers.recorded), round(time.d * 1e6)
    if time.n >= 2**16 or not 0 < step < 2**15:
        raise SeismendError(
            f"SEG-Y cannot hold {time.n} samples {time.d:g} s apart; check n1 and d1"
        )
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = FORMATS[form], time.coordinates * 1e3, count
    times = {"ns": (time.n + 2**15) % 2**16 - 2**15, "dt": step, "delrt": round(time.o * 1e3)}
    retimed = not np.allclose([time.n, time.o, time.d], [like.time.n, like.time.o, like.time.d])
    if isinstance(like, RsfTraces):  # whose time axis is known only from its header words
        retimed = any(like.word(NAMES[name])[0] % 2**16 != x % 2**16 for name, x in times.items())
    path = path.resolve()
    if path.exists() and not path.is_file():
        raise SeismendError(
            f"{path} is no regular file; SEG-Y is not written to a pipe or a device"
        )
    partial = path.with_name(f".{path.name}.partial")
    try:
        with segyio.create(str(partial), spec) as file:
            if like.text:
                file.text[0] = like.text
            # Only the words of the first revision that describe the survey, not the file's layout.
            kept = {
                at: x for at, x in like.binary.items() if at < 3261 and at not in (3213, 3215, 3229)
            }
            file.bin.update(kept | {3217: step, 3221: time.n, 3225: FORMATS[form]})
            first = 0
            for piece in pieces:
                for row, header in zip(piece, headers(first, first + len(piece)), strict=True):
                    for name, value in times.items() if retimed else ():
                        put(header, NAMES[name], value)
                    file.trace[first] = row.astype(np.float32)
                    field = file.header[first]
                    field.buf = header
                    field.flush()
                    first += 1
        if partial.stat().st_size != 3600 + count * (240 + 4 * time.n):
            raise OSError
        os.replace(partial, path)
    except (OSError, RuntimeError):
        raise SeismendError(
            f"{path} could not be written in full; see whether its disk is full"
        ) from None
    finally:
        partial.unlink(missing_ok=True)

"""Reading and writing SEG-Y with another library than ours."""

import numpy as np
import segyio
from segyio import su


def read(path, opener=segyio.open, **keywords):
    with opener(str(path), ignore_geometry=True, **keywords) as file:
        return file.trace.raw[:], [bytes(header.buf) for header in file.header]


def words(path, *names):
    with segyio.open(str(path), ignore_geometry=True) as file:
        return [file.attributes(getattr(su, name))[:] for name in names]


def write(path, traces, **columns):
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 5, 4 * np.arange(traces.shape[1]), len(traces)
    with segyio.create(str(path), spec) as file:
        file.trace = traces.astype("f4")
        for i in range(len(traces)):
            file.header[i] = {getattr(su, name): int(values[i]) for name, values in columns.items()}

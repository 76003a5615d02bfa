"""Reading and writing SEG-Y with another library than ours."""

import numpy as np
import obspy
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


class Read:
    """A file as ObsPy reads it. An attribute is a header word of every trace."""

    def __init__(self, path):
        from obspy.io.segy import segy

        su_file = str(path).endswith(".su")
        self.file = (segy._read_su if su_file else segy._read_segy)(str(path))
        assert su_file or obspy.read(str(path), headonly=True)[0].stats._format == "SEGY"
        self.samples = np.array([trace.data for trace in self.file.traces])
        self.headers = [trace.header.unpacked_header for trace in self.file.traces]
        self.order = self.file.traces[0].header.endian

    def word(self, byte, width=4):
        span = slice(byte - 1, byte - 1 + width)
        return np.frombuffer(b"".join(x[span] for x in self.headers), f"{self.order}i{width}")

    def __getattr__(self, name):
        byte = 233 if name == "flag" else getattr(su, name)
        return self.word(byte, 2 if 29 <= byte < 37 or 69 <= byte < 73 or 89 <= byte < 181 else 4)

"""Opening the traces and headers that a program is pointed at."""

import math
from typing import TYPE_CHECKING

from seismend.arrays import Array
from seismend.cli.job import Job
from seismend.errors import SeismendError
from seismend.streaming.volume import Volume

if TYPE_CHECKING:
    from seismend.segy.files import Traces


def is_su(path: str, given: bool | None) -> bool:
    return path.lower().endswith(".su") if given is None else given


def open_traces(
    job: Job, path: str | None, su: bool | None, tfile: Array | None, with_samples: bool = False
) -> "Traces":
    """From the file at `path`, or else from the headers `tfile` and the traces on stdin."""
    from seismend.segy.files import RsfTraces, SegyTraces

    if (path is None) == (tfile is None):
        raise SeismendError("give either segy=FILE, or traces on stdin with tfile=")
    if path is not None:
        job.protect(path)
        file = SegyTraces(path, is_su(path, su))
        job.callback(file.close)
        return file
    assert tfile is not None
    source, volume = job.input, None
    if with_samples:
        shape = math.prod(source.shape[:-1]), source.shape[-1]
        if shape[0] != math.prod(tfile.shape[:-1]):
            raise SeismendError(f"tfile does not have a header for each of the {shape[0]} traces")
        volume = Volume.of(source, shape, job.scratch_folder() / "traces", lambda traces: None)
    return RsfTraces(tfile, source.header.axes(source.shape)[0], volume)

"""Opening the traces that a program is given: SEG-Y or SU files, or RSF traces with `tfile=`."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace

from seismend.api.segy import GeometryFiles, Words
from seismend.cli.job import Job
from seismend.errors import SeismendError, warn
from seismend.io.rsf.units import is_time, time_step
from seismend.io.rsf.volume import Volume
from seismend.parameters.options import Option, Parameter, Samples, parameter_of
from seismend.placing.opening import Reading
from seismend.segy.files import PIPE, RsfPair, Traces, is_su, paths_in
from seismend.segy.table import TraceTable
from seismend.segy.words import Word

PARAMETERS = [
    Parameter(
        "segy", Option("the SEG-Y or SU file; several, with commas or as a pattern; or - for stdin")
    ),
    Parameter("tfile", Samples("the headers of the traces on stdin, from sfsegyread")),
    parameter_of("geometry", GeometryFiles),
    parameter_of("words", Words),
]


def others(parameters: Sequence[Parameter]) -> list[Parameter]:
    """Those of an API function that `PARAMETERS` does not have."""
    return [x for x in parameters if x not in PARAMETERS]


def open_table(job: Job, custom: Sequence[Word] = ()) -> TraceTable:
    """`custom` are words outside the standard that will be read."""
    if job.given("segy") == job.given("tfile"):
        raise SeismendError("give either segy=FILE, or traces on stdin with tfile=")
    reading = Reading.of(job["words"], job["geometry"], job["interval"], custom, job["endian"])
    for path in reading.geometry:
        job.protect(path)
    if job.given("tfile"):
        return replace(reading, interval=None).table(_rsf_pair(job))
    if job["segy"] == PIPE:
        return reading.table(_piped(job, reading))
    paths = paths_in(job["segy"])
    for path in paths:
        job.protect(path)
    return reading.table(reading.files(paths, job["su"], job["endian"]))


def _piped(job: Job, reading: Reading) -> Traces:
    """A pipe has no name to tell SU from SEG-Y, so both are tried."""
    path = os.fspath(job.spooled_input())
    errors = []
    for su in (False, True) if job["su"] is None else (job["su"],):
        try:
            return reading.files([path], su, job["endian"])
        except SeismendError as error:
            errors.append(str(error).replace(path, "stdin"))
    raise SeismendError(errors[-1 if "no known SEG-Y" in errors[0] else 0])


def _rsf_pair(job: Job) -> RsfPair:
    writes_su = job.given("to") and is_su(job["to"])
    for key in filter(job.given, ["su"] if writes_su else ["su", "endian"]):
        warn(f"{key}= is for segy=, and has no effect on RSF")
    source = job.real_input
    shape = math.prod(source.shape[:-1]), source.shape[-1]
    if shape[0] != math.prod(job["tfile"].shape[:-1]):
        raise SeismendError(f"tfile does not have a header for each of the {shape[0]} traces")
    volume = Volume.of(
        source, shape, job.scratch_folder().resolve() / "traces", lambda traces: None
    )
    time = source.header.axes(source.shape)[0]
    step = job["interval"] or (time_step(source.header) if is_time(time.unit) else time.d)
    time = replace(time, o=time.o * (1 if job["interval"] else step / time.d), d=step)
    return RsfPair.of(job["tfile"], time, volume)

#!/usr/bin/env python3
"""Write a grid from sfmendbin back to SEG-Y.

Recorded traces keep their headers, which come from the file that was binned. A new trace takes the
header of the nearest recorded one, with its own geometry, and 1 in the word at byte `flag=`.
"""

from dataclasses import replace
from pathlib import Path

from seismend.cli.job import Job
from seismend.cli.program import Program
from seismend.cli.trace_files import open_traces
from seismend.errors import SeismendError
from seismend.io.units import time_step
from seismend.io.writer import check_writable
from seismend.options import REQUIRED, Choice, Option, Parameter

FORMAT = 1  # the latest version of sfmendbin's keys that this reads

PARAMETERS = [
    Parameter("segy", Option("the file to write"), REQUIRED),
    Parameter("format", Choice("of the floats", ("ieee", "ibm")), "ieee"),
    Parameter(
        "flag", Option("the header word, by name or first byte, that marks new traces"), "233"
    ),
    Parameter("like", Option("the file that was binned, if it has moved")),
]


def run(job: Job) -> None:
    from seismend.segy.geometry import DERIVED, byte_of
    from seismend.segy.headers import GridHeaders
    from seismend.segy.writer import write_segy

    header = job.input.header
    if not header.number("mend_bin") or job.input.dtype.kind == "c":
        raise SeismendError("the input is no real grid from sfmendbin, so it has no trace headers")
    if (header.number("mend_bin") or 0) > FORMAT:
        raise SeismendError("this grid comes from a later seismend; upgrade it")
    path, kind = job["like"] or header["mend_bin_from"], header["mend_bin_kind"]
    if not Path(path).exists():
        raise SeismendError(f"the headers are in {path}, which is gone; give its new name as like=")
    tfile = job.open(path, path).read() if kind == "tfile" else None
    traces = open_traces(job, None if kind == "tfile" else path, kind == "su", tfile)
    if traces.count != header.number("mend_bin_traces"):
        raise SeismendError(f"{path} is not the file that was binned; give that as like=")
    names = header["mend_bin_axes"].split(",")
    time, *axes = header.axes((1,) * (len(names) + 1 - len(job.input.shape)) + job.input.shape)
    if any(axis.n > 1 for axis in axes[len(names) :]):
        raise SeismendError(f"the input has more axes than were binned ({len(names)}); window it")
    for number, (axis, name) in enumerate(zip(axes, names, strict=False), 2):
        if axis.label not in ("", DERIVED.get(name, name)):
            raise SeismendError(
                f"axis {number} is {axis.label}, but was binned as {name}; put it back"
            )
    check_writable(job["segy"], job.files_in_use())
    if job.arguments.dry_run:
        return
    angle, step = header.number("mend_bin_angle") or 0.0, time_step(header, "segy")
    headers = GridHeaders(traces, names, angle, axes[: len(names)], byte_of(job["flag"]))
    time = replace(time, o=time.o * step / time.d, d=step)
    write_segy(Path(job["segy"]), job.input.traces(2**20), time, traces, headers, job["format"])
    new = int((headers.recorded < 0).sum())
    job.say(f"{len(headers.recorded)} traces in {job['segy']}, of which {new} are new")


PROGRAM = Program("sfmendsegy", __doc__, PARAMETERS, run, "< in.rsf")

main = PROGRAM.main

if __name__ == "__main__":
    main()

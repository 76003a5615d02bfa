#!/usr/bin/env python3
"""Put the traces of a SEG-Y or SU file on a grid of one to four spatial axes.

An axis is a header word, by name (`iline`, `xline`, `fldr`, `tracf`, `cdp`, `offset`, ...) or first
byte, or is derived from the coordinates: `mx` and `my` for the midpoint, `hx` and `hy` for the
offset, or `h` and `azimuth`. Traces with `trid=2` or all zeros are dead. In place of `segy=`, it
takes the traces of `sfsegyread` on stdin, with `tfile=`.
"""

import math
from typing import TYPE_CHECKING

import seismend
from seismend.api.options import Option, Parameter, Samples
from seismend.api.segy import is_su
from seismend.cli.job import Job, declared
from seismend.cli.outputs import Output, OutputFile, Result
from seismend.cli.program import Program
from seismend.errors import SeismendError
from seismend.geometry.axes import Axis
from seismend.io.header import axis_keys
from seismend.io.volume import Volume

if TYPE_CHECKING:
    from seismend.segy.files import Traces

PARAMETERS = [
    Parameter("segy", Option("the SEG-Y or SU file")),
    Parameter("tfile", Samples("the headers of the traces on stdin, from sfsegyread")),
    *declared(seismend.read_segy),
    Parameter("maskout", OutputFile("write the mask: 1 where a cell has a trace")),
    Parameter("fold", OutputFile("write the number of traces in each cell")),
    Parameter("coordout", OutputFile("write the traces' true places, for coord=")),
]


def open_traces(job: Job) -> tuple["Traces", str]:
    """The traces, and the kind of file that has their headers."""
    from seismend.segy.files import RsfTraces, SegyTraces

    if job.given("segy") == job.given("tfile"):
        raise SeismendError("give either segy=FILE, or traces on stdin with tfile=")
    if job.given("segy"):
        job.protect(job["segy"])
        su = is_su(job["segy"], job["su"])
        job.callback((file := SegyTraces(job["segy"], su)).close)
        return file, "su" if su else "segy"
    source = job.real_input
    shape = math.prod(source.shape[:-1]), source.shape[-1]
    if shape[0] != math.prod(job["tfile"].shape[:-1]):
        raise SeismendError(f"tfile does not have a header for each of the {shape[0]} traces")
    volume = Volume.of(source, shape, job.scratch_folder() / "traces", lambda traces: None)
    return RsfTraces(job["tfile"], source.header.axes(source.shape)[0], volume), "tfile"


def run(job: Job) -> None:
    from seismend.segy.grid import Grid

    traces, kind = open_traces(job)
    grid = Grid(traces, **job.keywords(seismend.read_segy, leaving=["su"]))

    def compute() -> list[Result]:
        job.say(grid.summary())
        return [grid.samples(), grid.fold > 0, grid.fold, grid.true_places()]

    cells, count = grid.fold.shape, len(grid.axes)
    outputs = [
        Output(grid.shape, grid.keys(job["segy"] or job.arguments.text["tfile"], kind)),
        Output(cells, axis_keys(*grid.axes), "maskout", "i"),
        Output(cells, axis_keys(*grid.axes), "fold", "i"),
        Output((*cells, count), axis_keys(Axis(count, 2, 1, "Axis"), *grid.axes), "coordout"),
    ]
    job.write_all(outputs, compute)


PROGRAM = Program("sfmendbin", __doc__, PARAMETERS, run, "> out.rsf")

main = PROGRAM.main

if __name__ == "__main__":
    main()

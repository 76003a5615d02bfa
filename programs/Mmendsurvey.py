#!/usr/bin/env python3
"""Predict traces wherever they are wanted, from a survey's traces at their true places.

Nothing is binned, and nothing needs tuning. By default it fills the dead traces at the places in
their own headers. `at=`, `axes=`, or `sources=` and its like ask for other places. Without `to=`
the traces go to stdout as RSF, and their headers to `tfileout=`.
"""

from seismend.api.common import Effort, Repair, Threads
from seismend.api.options import Number, Option, Parameter, parameter_of
from seismend.api.segy import Endian, FlagWord, Interval, Su
from seismend.cli import tables
from seismend.cli.filling import STREAMING
from seismend.cli.job import Job
from seismend.cli.outputs import OutputFile
from seismend.cli.program import Program


def factor(name: str, help: str) -> Parameter:
    return Parameter(name, Number(help, least=1, most=16, whole=True), 1)


PARAMETERS = [
    *tables.PARAMETERS,
    Parameter("to", OutputFile("the SEG-Y or SU file to write")),
    Parameter("tfileout", OutputFile("write the output's headers, as sfsegyread would")),
    Parameter("at", Option("the wanted places: a SEG-Y or SU file, or a CSV of sx, sy, gx and gy")),
    Parameter(
        "axes", Option("or a regular grid, the fastest axis first: mx,my,hx,hy or with h,azimuth")
    ),
    Parameter("dx", Number("its steps; 0 or absent is inferred", least=0, many=True)),
    Parameter("x0", Number("its origins (default: inferred)", many=True)),
    Parameter(
        "angle", Number("of its mx axis, in degrees anticlockwise from x (default: inferred)")
    ),
    factor("sources", "or so many times as many sources along their lines"),
    factor("receivers", "and receivers along theirs"),
    factor("sourcelines", "and source lines"),
    factor("receiverlines", "and receiver lines"),
    Parameter(
        "velocity",
        Option(
            "of the moveout: a number, time:velocity pairs, a text file of such, or an RSF"
            " file; 0 is none (default: found)"
        ),
    ),
    parameter_of("repair", Repair, False),
    parameter_of("effort", Effort, "normal"),
    Parameter("minsnr", Number("leave dead the traces that are expected below so many dB")),
    Parameter("error", OutputFile("write the standard error of every output sample, as RSF")),
    Parameter("edits", OutputFile("write a CSV of the distrusted traces")),
    Parameter("report", OutputFile("write a self-contained HTML page about this run")),
    parameter_of("flag", FlagWord, "233"),
    Parameter(
        "snrword", Option("the word for a new trace's expected SNR, in hundredths of a dB"), "237"
    ),
    Parameter("trid", Number("the component to work on, if there are several", whole=True)),
    parameter_of("su", Su),
    parameter_of("endian", Endian),
    parameter_of("interval", Interval),
    parameter_of("threads", Threads),
    Parameter("memory", Number("MB for the traces of a block", least=1), 1024),
    *STREAMING[1:],
]


def run(job: Job) -> None:
    from seismend.cli.surveyed import Surveyed

    Surveyed(job).write()


PROGRAM = Program("sfmendsurvey", __doc__, PARAMETERS, run, "[< in.rsf > out.rsf]")

main = PROGRAM.main

if __name__ == "__main__":
    main()

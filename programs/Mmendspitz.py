#!/usr/bin/env python3
"""Interpolate regularly spaced, aliased traces by Spitz's f-x prediction, along each axis in turn.

Give `ratio=`, or data whose live traces are evenly spaced. `win=` counts output traces.
"""

import seismend
from seismend.cli.fill_program import densified, fill, filling_parameters
from seismend.cli.fill_request import Filling
from seismend.cli.job import Job
from seismend.cli.program import Program
from seismend.parameters.options import Number, Parameter

NTRACES = Parameter(
    "ntraces",
    Number("as for sfspitz: new traces between each two on axis 2", least=0, most=63, whole=True),
)


def run(job: Job) -> None:
    if job.one_of("ratio", "ntraces") == "ntraces":
        job.arguments.values["ratio"] = (job["ntraces"] + 1,)
        job.arguments.text["ratio"] = str(job["ntraces"] + 1)
    fill(Filling(job, seismend.spitz, densified(job), by_lines=True))


PROGRAM = Program("sfmendspitz", __doc__, filling_parameters(seismend.spitz, NTRACES), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

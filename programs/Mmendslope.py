#!/usr/bin/env python3
"""Local slopes (dips) in 2D and 3D, by plane-wave destruction between the live traces.

Slopes are in samples a trace, with the sign and shape that `sfdip` gives. Two fields come on a new
last axis. Unlike `sfdip`, it low-passes the data at `fhi=` and smooths by default, and a cube gets
both fields only with `n4=2`.
"""

from dataclasses import replace

import seismend
from seismend.api.slope import slope_fields
from seismend.cli.fill_program import densified
from seismend.cli.job import Job, declared
from seismend.cli.program import Program
from seismend.parameters.options import Number, Parameter, Samples

PARAMETERS = declared(
    seismend.slope,
    Parameter("idip", Samples("sfdip's name for dip=")),
    Parameter(
        "liter",
        Number(
            "the iterations with which sfdip approaches its smooth solution; ours is solved"
            " directly, which meets any number",
            least=1,
            whole=True,
        ),
    ),
)


def run(job: Job) -> None:
    output, start = densified(job), job.one_of("dip", "idip")
    if (fields := slope_fields(output.shape, job["n4"], job["nslope"])) > 1:
        output = replace(output, shape=(fields, *output.shape))
    job.write(output, lambda: job.call(seismend.slope, job.input.read(), dip=job[start]))


PROGRAM = Program("sfmendslope", __doc__, PARAMETERS, run, "< in.rsf > dip.rsf")

main = PROGRAM.main

if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Fill missing traces with the sparsest data that honour the recorded ones.

Transforms, solvers, schedules and samplings combine freely, and what is not given suits those that
are. `keep=` implies `schedule=percentile`, and `pmax=` or `pmin=` implies `exponential`.
The run of Gan et al. (2015) is
`transform=seislet schedule=percentile keep=8 mode=soft niter=200 fhi=15 update=3 init=zero`.
"""

import seismend
from seismend.api.common import several
from seismend.api.geometry import grid_axes
from seismend.cli.filling import densified, fill, filling_parameters
from seismend.cli.job import Job
from seismend.cli.outputs import Output
from seismend.cli.program import Program
from seismend.cli.request import Filling
from seismend.io.header import axis_keys


def run(job: Job) -> None:
    header, shape, grid = job.input.header, job.input.shape, job["grid"]
    x0, dx = job["x0"], job["dx"]
    if grid is None or not job.given("coord"):
        axes = header.axes((1, *shape))[1:]
        places = {"x0": x0 or [a.o for a in axes], "dx": dx or [a.d for a in axes]}
        denoises = job["alpha"] < 1 or job.given("coord")
        fill(Filling(job, seismend.pocs, densified(job), places, denoises))
        return
    axes = grid_axes(grid, x0, dx, several(job["ratio"]), job["coord"])
    time, _, *gathers = header.axes((1,) * (2 - len(shape)) + shape)
    axes = [time, *axes, *gathers]
    output = Output(tuple(axis.n for axis in reversed(axes)), axis_keys(*axes))
    fill(Filling(job, seismend.pocs, output))


PROGRAM = Program("sfmendpocs", __doc__, filling_parameters(seismend.pocs), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

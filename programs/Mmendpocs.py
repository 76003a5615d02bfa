#!/usr/bin/env python3
"""Fill missing traces with the sparsest data that honour the recorded ones.

Transforms, solvers, schedules and samplings combine freely, and what is not given suits those that
are. `keep=` implies `schedule=percentile`, and `pmax=` or `pmin=` implies `exponential`.
The run of Gan et al. (2015) is
`transform=seislet schedule=percentile keep=8 mode=soft niter=200 fhi=15 update=3 init=zero`.
"""

import seismend
from seismend.cli.filling import fill, filling_parameters, placed
from seismend.cli.job import Job
from seismend.cli.program import Program


def run(job: Job) -> None:
    fill(placed(job, seismend.pocs, denoises=job["alpha"] < 1))


PROGRAM = Program("sfmendpocs", __doc__, filling_parameters(seismend.pocs), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

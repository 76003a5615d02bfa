#!/usr/bin/env python3
"""Fill missing traces by projection onto convex sets: threshold, reinsert, repeat.

The run of Gan et al. (2015) is
`transform=seislet schedule=percentile keep=8 mode=soft niter=200 fhi=15 update=3 init=zero`.
"""

import seismend
from seismend.cli.filling import fill, filling_parameters
from seismend.cli.job import Job
from seismend.cli.program import Program


def run(job: Job) -> None:
    fill(job, seismend.pocs)


PROGRAM = Program("sfmendpocs", __doc__, filling_parameters(seismend.pocs), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Fill regularly spaced traces by Spitz's f-x prediction, along each axis in turn.

Give `ratio=`, or data whose live traces are evenly spaced. `win=` counts output traces.
"""

import seismend
from seismend.cli.filling import fill, filling_parameters
from seismend.cli.job import Job
from seismend.cli.program import Program


def run(job: Job) -> None:
    fill(job, seismend.spitz)


PROGRAM = Program("sfmendspitz", __doc__, filling_parameters(seismend.spitz), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

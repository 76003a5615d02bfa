#!/usr/bin/env python3
"""Fill regularly spaced traces by Spitz's f-x prediction, along each axis in turn.

Give `ratio=`, or data whose live traces are evenly spaced. `win=` counts output traces.
"""

import seismend
from seismend.cli.filling import densified, fill, filling_parameters
from seismend.cli.job import Job
from seismend.cli.program import Program
from seismend.cli.request import Filling


def run(job: Job) -> None:
    fill(Filling(job, seismend.spitz, densified(job), by_lines=True))


PROGRAM = Program("sfmendspitz", __doc__, filling_parameters(seismend.spitz), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

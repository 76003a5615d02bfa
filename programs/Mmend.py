#!/usr/bin/env python3
"""Fill missing traces, with nothing to tune.

Finds the local slopes between the live traces, and interpolates along them with weights that it
measures in the data. Each 2D section is filled by itself; sections with no live trace are then
filled across. Recorded traces come out bit for bit.
"""

import seismend
from seismend.cli.filling import fill, filling_parameters
from seismend.cli.job import Job
from seismend.cli.program import Program


def run(job: Job) -> None:
    fill(job, seismend.mend)


PROGRAM = Program("sfmend", __doc__, filling_parameters(seismend.mend), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

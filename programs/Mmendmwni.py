#!/usr/bin/env python3
"""Fill missing traces by minimum weighted norm interpolation (MWNI), in 2D to 5D.

Windows with up to 160 live traces are solved exactly, and larger ones by conjugate gradients.
"""

import seismend
from seismend.cli.fill_program import densified, fill, filling_parameters
from seismend.cli.fill_request import Filling
from seismend.cli.job import Job
from seismend.cli.program import Program


def run(job: Job) -> None:
    fill(Filling(job, seismend.mwni, densified(job)))


PROGRAM = Program("sfmendmwni", __doc__, filling_parameters(seismend.mwni), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

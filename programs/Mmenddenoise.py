#!/usr/bin/env python3
"""Fill missing traces and remove random noise from all, by adaptive POCS.

The last threshold follows from the noise, which is measured on the live traces. The weight alpha of
Wang et al. (2015) cancels in their equation 18, so it is no parameter here.
"""

import seismend
from seismend.cli.filling import fill, filling_parameters
from seismend.cli.job import Job
from seismend.cli.program import Program


def run(job: Job) -> None:
    fill(job, seismend.denoise)


PROGRAM = Program("sfmenddenoise", __doc__, filling_parameters(seismend.denoise), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

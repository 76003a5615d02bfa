#!/usr/bin/env python3
"""Interpolate missing traces and denoise all, by adaptive POCS with the dreamlet.

The last threshold follows from the noise, which is measured on the live traces. The weight alpha of
Wang et al. (2015) cancels in their equation 18, so it is no parameter here.
"""

import seismend
from seismend.cli.fill_program import densified, fill, filling_parameters
from seismend.cli.fill_request import Filling
from seismend.cli.job import Job
from seismend.cli.program import Program


def run(job: Job) -> None:
    fill(Filling(job, seismend.denoise, densified(job), denoises=True))


PROGRAM = Program("sfmenddenoise", __doc__, filling_parameters(seismend.denoise), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Local slopes, by plane-wave destruction between the live traces of low-passed data.

Slopes are along axis 2, in samples a trace, with the sign and shape that `sfdip` gives in 2D.
Two fields come on a new last axis, the smaller slope first.
"""

from dataclasses import replace

import seismend
from seismend.cli.filling import densified
from seismend.cli.job import Job, declared
from seismend.cli.program import Program


def run(job: Job) -> None:
    output = densified(job)
    if job["nslope"] > 1:
        output = replace(output, shape=(job["nslope"], *output.shape))
    job.write(output, lambda: job.call(seismend.slope, job.input.read()))


PROGRAM = Program("sfmendslope", __doc__, declared(seismend.slope), run, "< in.rsf > dip.rsf")

main = PROGRAM.main

if __name__ == "__main__":
    main()

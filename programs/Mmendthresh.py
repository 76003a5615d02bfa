#!/usr/bin/env python3
"""Threshold real or complex coefficients, at a percentile or at a value."""

import seismend
from seismend.cli.job import Job, declared
from seismend.cli.outputs import Output
from seismend.cli.program import Program


def run(job: Job) -> None:
    output = Output(job.input.shape, kind="c" if job.input.dtype.kind == "c" else "f")
    job.write(output, lambda: job.call(seismend.threshold, job.input.read()))


PROGRAM = Program("sfmendthresh", __doc__, declared(seismend.threshold), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

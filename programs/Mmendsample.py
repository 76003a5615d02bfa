#!/usr/bin/env python3
"""Zero some traces and add noise, to make a test.

`jitter` keeps one trace at random from each of equal cells, which bounds the gaps.
"""

import seismend
from seismend.cli.job import Job, declared
from seismend.cli.outputs import Output, OutputFile
from seismend.cli.program import Program
from seismend.io.rsf.header import axis_keys
from seismend.parameters.options import Parameter

MASKOUT = Parameter("maskout", OutputFile("write the mask: an integer a trace, 1 where it is kept"))


def run(job: Job) -> None:
    shape = job.input.shape
    mask = Output(shape[:-1], axis_keys(*job.input.header.axes(shape)[1:]), "maskout", kind="i")
    job.write_all([Output(shape), mask], lambda: job.call(seismend.sample, job.input.read()))


PROGRAM = Program("sfmendsample", __doc__, declared(seismend.sample, MASKOUT), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Put the recorded traces back into an estimate.

`mask=` and `ratio=` describe `data=`.
"""

import seismend
from seismend.cli.job import Job, declared
from seismend.cli.outputs import Output
from seismend.cli.program import Program


def run(job: Job) -> None:
    job.write(Output(job.input.shape), lambda: job.call(seismend.insert, job.input.read()))


PROGRAM = Program("sfmendinsert", __doc__, declared(seismend.insert), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

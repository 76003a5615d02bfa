#!/usr/bin/env python3
"""The seislet transform along axis 2, or its exact inverse.

Coefficients have the shape of the data, from the coarsest scale to the finest. Their header records
the settings, which `inv=y` then uses. They are not interchangeable with those of `sfseislet`.
"""

import seismend
from seismend.cli.job import Job, declared
from seismend.cli.outputs import Output
from seismend.cli.program import Program
from seismend.cli.stored import recall, record

FORMAT = 1  # of the coefficients
SETTINGS = ("type", "time", "unit")


def run(job: Job) -> None:
    settings = {name: job[name] for name in SETTINGS}
    if job["inv"]:
        settings |= recall(job, "mend_seislet", FORMAT, SETTINGS)
    keys: dict[str, object] = (
        {"mend_seislet": 0} if job["inv"] else record("mend_seislet", FORMAT, settings)
    )
    output = Output(job.input.shape, keys)
    job.write(output, lambda: job.call(seismend.seislet, job.input.read(), **settings))


PROGRAM = Program("sfmendseislet", __doc__, declared(seismend.seislet), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

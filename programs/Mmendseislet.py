#!/usr/bin/env python3
"""The seislet transform along axis 2, which follows the local dips; its inverse and adjoint.

Coefficients have the shape of the data, from the coarsest scale to the finest. Their header records
the settings, which the inverse then uses. They are not interchangeable with those of `sfseislet`,
whose default is `type=linear`. With `adj=`, `sfdottest` and `sfconjgrad` can drive it.
"""

import seismend
from seismend.api.transforms import direction_of
from seismend.cli.job import Job, declared
from seismend.cli.outputs import Output
from seismend.cli.program import Program
from seismend.cli.stored import recall, record
from seismend.parameters.options import Number, Parameter

KEY, FORMAT = "mend_seislet", 1  # of the coefficients
SETTINGS = ("type", "time", "unit")
PARAMETERS = declared(
    seismend.seislet,
    Parameter(
        "eps",
        Number(
            "the damping that keeps the prediction of sfseislet stable; ours is an interpolation,"
            " which is stable for any value",
            least=0,
        ),
    ),
    Parameter(
        "order",
        Number(
            "the accuracy order of sfseislet's filter; our eight taps meet each of these",
            least=1,
            most=3,
            whole=True,
        ),
    ),
)


def run(job: Job) -> None:
    settings = {name: job[name] for name in SETTINGS}
    keys = record(KEY, FORMAT, settings)
    if direction_of(job["inv"], job["adj"]) == "inverse":
        settings |= recall(job, KEY, FORMAT, SETTINGS)
        keys = {KEY: 0}
    output = Output(job.input.shape, keys)
    job.write(output, lambda: job.call(seismend.seislet, job.input.read(), **settings))


PROGRAM = Program("sfmendseislet", __doc__, PARAMETERS, run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

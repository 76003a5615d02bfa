#!/usr/bin/env python3
"""Interpolate by POCS, primal-dual or ADMM: seislet, dreamlet, Fourier, curvelet or wavelet.

It finds the sparsest data that honour the recorded traces. Transforms, solvers, schedules and
samplings combine freely, and what is not given suits those that are. `keep=` implies
`schedule=percentile`, and `pmax=` or `pmin=` implies `exponential`. The settings of Gan et al.
(2015) are `transform=seislet keep=8 mode=soft niter=200 fhi=15 update=3 init=zero`. With
`order=1 emphasis=1.07`, the slopes and the transform's scaling are theirs too.
"""

from dataclasses import replace

import seismend
from seismend.arrays import Array
from seismend.cli.fill_program import curve_output, filled, filling_parameters, placed
from seismend.cli.job import Job
from seismend.cli.outputs import Output, OutputFile, Result
from seismend.cli.program import Program
from seismend.parameters.options import Parameter

DIPOUT = Parameter("dipout", OutputFile("write the seislet's last slopes"))


def run(job: Job) -> None:
    filling = placed(job, seismend.pocs, denoises=job["alpha"] < 1)
    slopes: list[Array] = []
    if job["dipout"]:
        filling = replace(filling, overrides=filling.overrides | {"dipout": slopes.append})
    fields = (job["nslope"],) * (job["nslope"] > 1)
    dip = Output((*fields, *filling.output.shape), dict(filling.output.keys), "dipout")

    def compute() -> list[Result]:
        return [*filled(filling), slopes[0] if slopes else []]

    job.write_all([filling.output, curve_output(job), dip], compute)


PROGRAM = Program("sfmendpocs", __doc__, filling_parameters(seismend.pocs, DIPOUT), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

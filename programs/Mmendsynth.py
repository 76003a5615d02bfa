#!/usr/bin/env python3
"""A synthetic gather, to test interpolation on.

`shot` is a marine shot, aliased once half its traces are gone. `gan-hyperbolas` and `gan-crossing`
are the examples of Gan et al. (2015), which `hyperbolas` and `crossing` only resemble. `layers`
resembles that of Wang et al. (2014), and the 3D `seabed` that of Ravasi and Luiken (2023). `five`
has four spatial axes. Give at least one argument: with none, a program prints its manual.
"""

import seismend
from seismend.cli.job import Job, declared
from seismend.cli.outputs import Output
from seismend.cli.program import Program
from seismend.experiments.synthetics import MODELS
from seismend.io.rsf.header import axis_keys


def run(job: Job) -> None:
    axes = MODELS[job["model"]].resized(job["n1"], job["n2"]).axes
    output = Output(tuple(axis.n for axis in reversed(axes)), axis_keys(*axes))
    job.write(output, lambda: job.call(seismend.synth))


PROGRAM = Program("sfmendsynth", __doc__, declared(seismend.synth), run, "> out.rsf")

main = PROGRAM.main

if __name__ == "__main__":
    main()

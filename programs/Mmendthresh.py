#!/usr/bin/env python3
"""Threshold real or complex coefficients, soft or hard, at a percentile or at a value.

It also takes the keys of `sfthreshold`, `sfthreshold1` and `sfthr`. Two of them disagree on what
`thr=` is, so that needs `ifperc=`.
"""

import seismend
from seismend.arrays import Array
from seismend.cli.job import Job, declared
from seismend.cli.outputs import Output
from seismend.cli.program import Program
from seismend.errors import SeismendError
from seismend.parameters.options import Choice, Flag, Number, Parameter

PARAMETERS = declared(
    seismend.threshold,
    Parameter("pclip", Number("sfthreshold's name for keep=", above=0, most=100)),
    Parameter("thr", Number("keep= with ifperc=1, and value= with ifperc=0", least=0)),
    Parameter("ifperc", Flag("whether thr= is a percentage")),
    Parameter(
        "type",
        Choice("sfthreshold1's name for mode=", ("soft", "hard"), short={"s": "soft", "h": "hard"}),
    ),
    Parameter("ifverb", Flag("print how many coefficients are kept"), False),
)


def run(job: Job) -> None:
    key = job.one_of("keep", "value", "pclip", "thr")
    if key == "thr" and job["ifperc"] is None:
        raise SeismendError(
            "thr= is a percentage for sfthreshold1, and a level for sfthr; add ifperc=1 or ifperc=0"
        )
    is_level = key == "value" or (key == "thr" and not job["ifperc"])
    settings = {"value" if is_level else "keep": job[key], "mode": job["type"] or job["mode"]}
    if job.given("mode") and settings["mode"] != job["mode"]:
        raise SeismendError("type= and mode= disagree; give one")

    def compute() -> Array:
        kept: Array = job.call(seismend.threshold, job.input.read(), **settings)
        if job["ifverb"]:
            job.say(f"{(kept != 0).sum()} of {kept.size} coefficients are kept")
        return kept

    job.write(Output(job.input.shape, kind="c" if job.input.dtype.kind == "c" else "f"), compute)


PROGRAM = Program("sfmendthresh", __doc__, PARAMETERS, run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

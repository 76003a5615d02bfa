#!/usr/bin/env python3
"""Fill missing traces in 2D to 5D data, with nothing to tune, and say how far to trust them.

Several methods are scored on live traces that are held out, and blended with weights that vary with
time, place and frequency. The SNR expected over the filled traces is printed, and written to the
header as `mend_snr=`. Recorded traces come out bit for bit, unless `denoise=y`.
"""

import shlex
import sys
from dataclasses import replace

from numpy.typing import ArrayLike

import seismend
from seismend.cli.filling import announce_snr, curve_output, densified, filling_parameters, watched
from seismend.cli.job import Job, Output, OutputFile
from seismend.cli.program import Program
from seismend.options import Parameter

PARAMETERS = filling_parameters(
    seismend.assess,
    Parameter("error", OutputFile("write the standard error of every output sample")),
    Parameter("report", OutputFile("write a self-contained HTML page about this run")),
)


def run(job: Job) -> None:
    output = densified(job)
    error, report = (
        replace(output, name="error", keys=dict(output.keys)),
        Output((), name="report", kind="U"),
    )
    if "mend_snr" in job.input.header:  # an earlier run's, which would otherwise survive
        output.keys["mend_snr"] = "nan"

    def compute() -> list[ArrayLike]:
        result, curve = watched(job, output, seismend.assess)
        job.say(result.summary())
        announce_snr(job, result.data)
        if result.snr is not None:
            output.keys["mend_snr"] = round(result.snr, 2)
        header, command = (
            job.input.header.extended(output.keys),
            shlex.join([job.program, *sys.argv[1:]]),
        )
        return [
            result.data,
            result.error,
            curve,
            result.report(header, command) if job["report"] else "",
        ]

    job.write_all([output, error, curve_output(job), report], compute)


PROGRAM = Program("sfmend", __doc__, PARAMETERS, run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

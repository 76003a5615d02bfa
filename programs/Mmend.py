#!/usr/bin/env python3
"""Interpolate missing traces in 2D to 5D, with nothing to tune, and say how far to trust them.

Several methods are scored on live traces that are held out, and blended with weights that vary with
time, place and frequency. The SNR expected over the filled traces is printed, and written to the
header as `mend_snr=`, with its range as `mend_snr_low=` and `mend_snr_high=`. Recorded traces come
out bit for bit, unless `denoise=y` or `repair=y`. Bad traces and erratic noise are found, and kept
from the new traces.
"""

from functools import partial

import seismend
from seismend.assessing.expected import KEYS
from seismend.cli.assessed import assessed
from seismend.cli.fill_program import curve_output, filling_parameters, placed
from seismend.cli.job import Job
from seismend.cli.outputs import Output, OutputFile
from seismend.cli.program import Program, quiet_libraries
from seismend.geometry.axes import Axis
from seismend.io.rsf.units import time_step
from seismend.parameters.common import judged_samples
from seismend.parameters.options import Parameter

PARAMETERS = filling_parameters(
    seismend.assess,
    Parameter("error", OutputFile("write the standard error of every output sample")),
    Parameter("edits", OutputFile("write a CSV of the bad traces")),
    Parameter("report", OutputFile("write a self-contained HTML page about this run")),
)


def run(job: Job) -> None:
    filling = placed(job, seismend.assess, denoises=job["denoise"] or job["repair"])
    output = filling.output
    if not job.given("coord") and job["method"] != "radon":  # which takes axis 2 as the offset
        filling.overrides.clear()
    if job["repair"] and "mend_bin" in job.input.header:
        output.keys["mend_repair"] = "y"
    if job["report"]:
        quiet_libraries()
    error = Output(output.shape, dict(output.keys), "error")
    report = Output((), name="report", text=True)
    # An earlier run's would otherwise survive.
    output.keys.update({key: "nan" for key in KEYS if key in job.input.header})
    if job["judge"]:  # the function counts the times from the first sample
        time, step = job.input.header.axes(job.input.shape)[0], time_step(job.input.header, "judge")
        time = Axis(time.n, time.o * step / time.d, step)
        judged_samples(job["judge"], time)
        filling.overrides["judge"] = [x - time.o for x in job["judge"]]

    outputs = [output, error, curve_output(job), report, Output((), name="edits", text=True)]
    job.write_all(outputs, partial(assessed, filling))


PROGRAM = Program("sfmend", __doc__, PARAMETERS, run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

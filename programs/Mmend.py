#!/usr/bin/env python3
"""Fill missing traces in 2D to 5D data, with nothing to tune, and say how far to trust them.

Several methods are scored on live traces that are held out, and blended with weights that vary with
time, place and frequency. The SNR expected over the filled traces is printed, and written to the
header as `mend_snr=`. Recorded traces come out bit for bit, unless `denoise=y`.
"""

import math
from dataclasses import replace

import numpy as np

import seismend
from seismend.assessment import expected_snr, mean_by_name, summarise
from seismend.cli.filling import (
    announce_snr,
    curve_output,
    densified,
    filling_parameters,
    watched,
)
from seismend.cli.job import Job, Output, OutputFile, Result
from seismend.cli.program import Program, quiet_libraries
from seismend.cli.request import Filling
from seismend.options import Parameter

PARAMETERS = filling_parameters(
    seismend.assess,
    Parameter("error", OutputFile("write the standard error of every output sample")),
    Parameter("report", OutputFile("write a self-contained HTML page about this run")),
)


def run(job: Job) -> None:
    output = densified(job)
    if job["report"]:
        quiet_libraries()
    error, report = (
        replace(output, name="error", keys=dict(output.keys)),
        Output((), name="report", kind="U"),
    )
    if "mend_snr" in job.input.header:  # an earlier run's, which would otherwise survive
        output.keys["mend_snr"] = "nan"

    def compute() -> list[Result]:
        filling = Filling(job, seismend.assess, output, denoises=job["denoise"])
        if filling.is_streamed:
            return in_blocks(filling)
        result, curve = watched(filling)
        job.say(result.summary())
        announce_snr(job, result.data)
        if result.snr is not None:
            output.keys["mend_snr"] = round(result.snr, 2)
        page = (
            result.report(job.input.header.extended(output.keys), job.command)
            if job["report"]
            else ""
        )
        return [result.data, result.error, curve, page]

    job.write_all([output, error, curve_output(job), report], compute)


def in_blocks(filling: Filling) -> list[Result]:
    """All blocks come before any output, because its header has the SNR of the whole."""
    from seismend.cli.streamed import Stream

    job, output, run = filling.job, filling.output, Stream(filling).all_blocks()
    facts = [block for block in run.facts if "weights" in block]
    traces = math.prod(output.shape[:-1])
    snr, missing = None, traces - int(run.live.sum())
    if missing:
        snr = expected_snr(*np.sum([block["energies"] for block in run.facts], axis=0))
        output.keys["mend_snr"] = round(snr, 2)
    weights = mean_by_name([block["weights"] for block in facts], absent_is_zero=True)
    sigma = float(np.mean([block["sigma"] for block in facts])) if job["denoise"] else None
    job.say(summarise(missing, traces, f"in {len(run.blocks)} blocks", sigma, weights, snr))
    page = (run.store.folder / "report.html").read_text(encoding="utf-8") if job["report"] else ""
    return [run.store.lines(run.blocks, "data"), run.store.lines(run.blocks, "error"), [], page]


PROGRAM = Program("sfmend", __doc__, PARAMETERS, run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

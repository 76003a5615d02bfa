"""`sfmendsurvey`: from its arguments to a `Survey`, and from the result to its outputs."""

import os

from seismend.cli import tables
from seismend.cli.job import Job
from seismend.cli.outputs import Output, Result
from seismend.cli.program import quiet_libraries
from seismend.errors import SeismendError, warn
from seismend.gathers.progress import reporting
from seismend.geometry.axes import Axis
from seismend.io.rsf.header import axis_keys
from seismend.runtime import single_threaded_blas, use_threads
from seismend.segy.tfile import Tfile
from seismend.survey.request import FILES, plan_files
from seismend.survey.run import Run
from seismend.survey.survey import Survey


def mend_survey(job: Job) -> None:
    source = job.side_file("tfile")
    table = tables.open_table(job)
    tfile = Tfile.like(table, source)
    keywords = {key: None if x == "" else x for key, x in job.keywords(Survey.mend).items()}
    keywords["error"] = bool(job["error"])
    _check_arguments(job)
    if job.arguments.dry_run:
        keywords |= {"scheduler": None, "workers": None}
    run = job.enter_context(Run(Survey(table, job["trid"], job.scratch_folder), keywords))
    if not job["to"] and run.time.n > table.length:
        raise SeismendError("the traces start at different times, which RSF cannot hold; give to=")
    shape = run.size.traces, table.length
    keys = axis_keys(run.time, Axis(run.size.traces, 1, 1, "Trace"))
    if job["tfileout"] or (source and job.input.header.get("head") and not run.size.keeps_traces):
        keys["head"] = job["tfileout"] or ""
    outputs = [
        Output((), name="to", text=True) if job["to"] else Output(shape, keys),
        Output(shape, keys, "error"),
        Output((run.size.traces, tfile.width), tfile.keys, "tfileout", "i"),
        Output((), name="edits", text=True),
        Output((), name="report", text=True),
        Output((), name="recipeout", text=True),
    ]
    with use_threads(job["threads"]), single_threaded_blas():
        job.write_all(outputs, lambda: _results(job, run, tfile, keys))


def _check_arguments(job: Job) -> None:
    if (name := job.arguments.text.get("out", "")).lower().endswith((".sgy", ".segy", ".su")):
        warn(f"out= names the samples of an RSF output, so {name} will be no SEG-Y or SU; give to=")
    for key in "flag", "snrword":
        if job.given(key) and not (job["to"] or job["tfileout"]):
            warn(f"{key}= marks headers, and none are written; give to= or tfileout=")
    for path in [*plan_files(job["at"] or None), *map(job.__getitem__, FILES)]:
        if path and os.path.isfile(path):
            job.protect(path)


def _results(job: Job, run: Run, tfile: Tfile, keys: dict[str, object]) -> list[Result]:
    """One for each output. The expected SNR joins the `keys` of the traces' header."""
    from seismend.survey.mended import output_of, snr_keys

    with job.bar() as bar, reporting(bar.show):
        result = run.mend()
    job.say(result.summary())
    keys |= snr_keys(result)
    page = ""
    if job["report"]:
        quiet_libraries()
        page = result.report(job.command)
    output = output_of(result)
    traces = result.write if job["to"] else output.samples()
    texts = result.edits(), page, result._recipe
    return [traces, output.samples(error=True), tfile.rows(output.headers()), *texts]

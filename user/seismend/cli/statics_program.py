"""`sfmendstatics`: from its arguments to a `Survey`, and from the result to its outputs."""

import os

from seismend.cli import tables
from seismend.cli.job import Job
from seismend.cli.outputs import Output, Result
from seismend.cli.program import quiet_libraries
from seismend.errors import SeismendError
from seismend.geometry.axes import Axis
from seismend.io.rsf.header import axis_keys
from seismend.segy.tfile import Tfile
from seismend.segy.timing import Timing
from seismend.survey.corrected import headers_in, samples_in
from seismend.survey.survey import Survey
from seismend.survey.writing import keep_earlier_table


def correct_survey(job: Job) -> None:
    source = job.side_file("tfile")
    table = tables.open_table(job)
    tfile = Tfile.like(table, source)
    timing = Timing.of(table)
    if timing.varies and not job["to"]:
        raise SeismendError("the traces start at different times, which RSF cannot hold; give to=")
    for path in job["statics"], job["inv"] and job["table"]:
        if path and os.path.isfile(path):
            job.protect(path)
    survey = Survey(table, job["trid"], job.scratch_folder)
    shape: tuple[int, ...] = (table.count, table.length)
    keys = axis_keys(timing.axis, Axis(table.count, 1, 1, "Trace"))
    if source:  # the traces keep their axes
        shape = job.input.shape
        keys = {}
    if job["tfileout"]:
        keys["head"] = job["tfileout"]
    outputs = [
        Output((), name="to", text=True) if job["to"] else Output(shape, keys),
        Output((table.count, tfile.width), tfile.keys, "tfileout", "i"),
        Output((), name="report", text=True),
        *[Output((), name="table", text=True)] * (not job["inv"]),
    ]

    def results() -> list[Result]:
        result = job.call(survey.statics, table=(job["inv"] and job["table"]) or None)
        job.say(result.summary())
        if job["table"] and not job["inv"]:
            keep_earlier_table(job["table"], result.stations())
        page = ""
        if job["report"]:
            quiet_libraries()
            page = result.report(job.command)
        traces = result.write if job["to"] else samples_in(result)
        return [traces, tfile.rows(headers_in(result)), page, result.stations()][: len(outputs)]

    job.write_all(outputs, results)

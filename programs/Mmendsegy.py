#!/usr/bin/env python3
"""Write a grid from sfmendbin back to SEG-Y, or to SU if the name ends in .su.

The file's traces keep their headers. A new trace takes the words of its own shot and station, and
is otherwise interpolated between its neighbours. Traces that were made have 1 in the word at
`flag=`, and repaired ones 2.
"""

import os

import seismend
from seismend.cli.job import Job, declared
from seismend.cli.program import Program
from seismend.io.rsf.writer import check_writable
from seismend.parameters.options import REQUIRED, Option, Parameter

PARAMETERS = [
    Parameter("segy", Option("the file to write, or - for stdout"), REQUIRED),
    *declared(seismend.write_segy),
]


def run(job: Job) -> None:
    from seismend.placing.restore import Restoration

    source = job.real_input
    restoration = Restoration(source.header, source.shape, job["like"])
    for path in filter(os.path.exists, restoration.geometry):
        job.protect(path)
    for path in restoration.sources:
        job.protect(path)
        if source.header["mend_bin_kind"] == "tfile":  # whose samples are in a file of their own
            job.open(path, path)
    if job["segy"] != "-":
        check_writable(job["segy"], job.files_in_use())
    if not job.arguments.dry_run:
        settings = job["format"], job["flag"], job["outside"], job["endian"]
        job.say(restoration.write(job["segy"], source.traces(2**20), *settings))


PROGRAM = Program("sfmendsegy", __doc__, PARAMETERS, run, "< in.rsf")

main = PROGRAM.main

if __name__ == "__main__":
    main()

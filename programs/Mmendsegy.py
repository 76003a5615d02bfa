#!/usr/bin/env python3
"""Write a grid from sfmendbin back to SEG-Y.

Recorded traces keep their headers, which come from the file that was binned. A new trace takes the
header of the nearest recorded one, with its own geometry, and 1 in the word at byte `flag=`.
"""

import seismend
from seismend.api.options import REQUIRED, Option, Parameter
from seismend.cli.job import Job, declared
from seismend.cli.program import Program
from seismend.io.writer import check_writable

PARAMETERS = [
    Parameter("segy", Option("the file to write"), REQUIRED),
    *declared(seismend.write_segy),
]


def run(job: Job) -> None:
    from seismend.segy.restore import Restoration

    source = job.real_input
    restoration = Restoration(source.header, source.shape, job["like"])
    job.protect(restoration.source)
    if source.header["mend_bin_kind"] == "tfile":  # whose samples are in a file of their own
        job.open(restoration.source, restoration.source)
    check_writable(job["segy"], job.files_in_use())
    if not job.arguments.dry_run:
        total, new = restoration.write(
            job["segy"], source.traces(2**20), job["format"], job["flag"]
        )
        job.say(f"{total} traces in {job['segy']}, of which {new} are new")


PROGRAM = Program("sfmendsegy", __doc__, PARAMETERS, run, "< in.rsf")

main = PROGRAM.main

if __name__ == "__main__":
    main()

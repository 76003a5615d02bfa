#!/usr/bin/env python3
"""Plot sections, f-k spectra, cube slices or curves, as PNG or PDF.

Files named on the command line are drawn beside the input, with the same clip:
`sfmendplot < before.rsf after.rsf type=section,fk title=Before:After > both.png`.
"""

import sys

import seismend
from seismend.cli.job import Job, declared
from seismend.cli.pictures import PICTURE, inputs_of, write_picture
from seismend.cli.program import Program, quiet_libraries
from seismend.errors import SeismendError

PARAMETERS = declared(seismend.plot, *PICTURE)


def run(job: Job) -> None:
    sources = inputs_of(job)
    if not job["out"] and sys.stdout.isatty():
        raise SeismendError("the picture needs a file: add > picture.png")
    if job.arguments.dry_run:
        return
    quiet_libraries()
    headers = [source.header for source in sources]
    bar = job["bar"]
    if bar is None and "curve" in job["type"] and "label" in headers[0]:
        bar = headers[0]["label"] + (f" ({headers[0]['unit']})" if "unit" in headers[0] else "")
    figure = job.call(
        seismend.plot, *(source.read() for source in sources), headers=headers, bar=bar
    )
    write_picture(job, figure, to_stdout=not job["out"])


PROGRAM = Program(
    "sfmendplot", __doc__, PARAMETERS, run, "< in.rsf [more.rsf ...] > out.png", takes_words=True
)

main = PROGRAM.main

if __name__ == "__main__":
    main()

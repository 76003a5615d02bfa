#!/usr/bin/env python3
"""Compare the results of any programs with the truth: SNRs, sections, errors and f-k spectra.

`sfmendcompare ref=true.rsf one.rsf other.rsf > figure.png` prints the table of SNRs on stderr, and
draws all on the scale of `ref`. The table goes to stdout instead if that is a terminal or a `.txt`
file, or if `out=` takes the picture.
"""

import math
import sys
from pathlib import Path

import seismend
from seismend.cli.job import Job, declared
from seismend.cli.pictures import PICTURE, inputs_of, stdout_suffix, write_picture
from seismend.cli.program import Program, quiet_libraries
from seismend.errors import warn
from seismend.io.rsf.reader import Source, path_of


def warn_of_other_axes(result: Source, truth: Source) -> None:
    """Samples are compared by their numbers, whatever the headers say."""
    for key in (f"{letter}{axis}" for letter in "od" for axis in range(1, len(truth.shape) + 1)):
        own, other = result.header.number(key), truth.header.number(key)
        if own is not None and other is not None and not math.isclose(own, other, rel_tol=1e-4):
            warn(f"{result.name} has {key}={own:g}, and ref has {other:g}; check that they match")
            return


def run(job: Job) -> None:
    sources, truth = inputs_of(job), job.side_file("ref")
    assert truth is not None
    if job.arguments.dry_run:
        return
    names = job.arguments.words
    names = [str(path_of(0) or "input")] * (len(sources) - len(names)) + names
    stems = [Path(name).stem for name in names]
    titles = stems if len(set(stems)) == len(stems) else names
    for source in sources:
        warn_of_other_axes(source, truth)
    comparison = job.call(
        seismend.compare,
        *(source.read() for source in sources),
        title=job["title"] or ":".join(x.replace(":", " ") for x in titles),
        header=truth.header,
    )
    draws_on_stdout = not (job["out"] or sys.stdout.isatty() or stdout_suffix() == ".txt")
    if draws_on_stdout or job["out"] or job["pdf"]:
        quiet_libraries()
        write_picture(job, comparison.figure, draws_on_stdout)
    print(comparison, file=sys.stderr if draws_on_stdout else sys.stdout)


PROGRAM = Program(
    "sfmendcompare",
    __doc__,
    declared(seismend.compare, *PICTURE),
    run,
    "[< in.rsf] more.rsf ... > out.png",
    takes_words=True,
)

main = PROGRAM.main

if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Predict traces wherever they are wanted, from a survey's traces at their true coordinates.

Nothing is binned, and nothing needs tuning. By default it fills the dead traces at the coordinates
in their own headers. `at=`, `axes=`, or `sources=` and its like ask for other targets. Without
`to=` the traces go to stdout as RSF, and their headers to `tfileout=`.
"""

from seismend.cli import tables
from seismend.cli.fill_program import VERB
from seismend.cli.job import Job
from seismend.cli.outputs import OutputFile
from seismend.cli.program import Program
from seismend.parameters.options import Parameter, parameters_of
from seismend.survey.survey import Survey

PARAMETERS = [
    *tables.PARAMETERS,
    Parameter(
        "to", OutputFile("the SEG-Y or SU file to write; - is stdout, in the input's format")
    ),
    Parameter("tfileout", OutputFile("write the output's headers, as sfsegyread would")),
    *parameters_of(Survey.mend),
    Parameter("error", OutputFile("write the standard error of every output sample, as RSF")),
    Parameter("edits", OutputFile("write a CSV of the bad traces")),
    Parameter("report", OutputFile("write a self-contained HTML page about this run")),
    *tables.others(parameters_of(Survey.read)),
    VERB,
]


def run(job: Job) -> None:
    from seismend.cli.surveys import mend_survey

    mend_survey(job)


PROGRAM = Program("sfmendsurvey", __doc__, PARAMETERS, run, "[< in.rsf > out.rsf]")

main = PROGRAM.main

if __name__ == "__main__":
    main()

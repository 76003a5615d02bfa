#!/usr/bin/env python3
"""Find the delay, gain and phase of each source and receiver, and take them out of the traces.

The terms are surface-consistent, and are kept only if held-out traces gain by them. `table=` lists
them, and `inv=y` reads that table and puts them back. The headers' statics say what was applied.
Without `to=` the traces go to stdout as RSF, and their headers to `tfileout=`.
"""

from seismend.cli import tables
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
    *parameters_of(Survey.statics),
    Parameter("report", OutputFile("write a self-contained HTML page about this run")),
    *tables.others(parameters_of(Survey.read)),
]


def run(job: Job) -> None:
    from seismend.cli.statics_program import correct_survey

    correct_survey(job)


PROGRAM = Program("sfmendstatics", __doc__, PARAMETERS, run, "[< in.rsf > out.rsf]")

main = PROGRAM.main

if __name__ == "__main__":
    main()

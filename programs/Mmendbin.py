#!/usr/bin/env python3
"""Put the traces of a SEG-Y or SU file on a grid of one to four spatial axes.

An axis is a header word, by name (`iline`, `xline`, `fldr`, `tracf`, `cdp`, `offset`, ...), first
byte or `BYTE:WIDTH`. Or it is derived from the coordinates: `mx` and `my` for the midpoint, `hx`
and `hy` for the offset, or `h` and `azimuth`. Or it is the `order` in the file, or the number of
the `file`. Traces with `trid=2`, NaN or all zeros are dead. In place of `segy=`, it takes the
traces of `sfsegyread` on stdin, with `tfile=`.
"""

import seismend
from seismend.cli import tables
from seismend.cli.job import Job, declared
from seismend.cli.outputs import Output, OutputFile, Result
from seismend.cli.program import Program
from seismend.geometry.axes import Axis
from seismend.io.rsf.header import axis_keys
from seismend.parameters.options import Parameter
from seismend.placing import grid_axes, grid_keys
from seismend.placing.grid import BinnedGrid

PARAMETERS = [
    *tables.PARAMETERS,
    *tables.others(declared(seismend.read_segy)),
    Parameter("maskout", OutputFile("write the mask: 1 where a cell has a trace")),
    Parameter("fold", OutputFile("write the number of traces in each cell")),
    Parameter("coordout", OutputFile("write the traces' true coordinates, for coord=")),
]


def run(job: Job) -> None:
    table = tables.open_table(job, grid_axes.custom_words(grid_axes.names_in(job["axes"])))
    of_files = "su", "endian", "interval", "words", "geometry"
    grid = BinnedGrid.inferred(table, **job.keywords(seismend.read_segy, of_files))
    keys = grid_keys.keys_of(grid, job.arguments.text.get("tfile"), job["segy"] == "-")
    if job.given("tfile") and job.input.header.get("head"):  # which has the traces' old order
        keys["head"] = ""
    cells, count = grid.shape, len(grid.axes)

    def compute() -> list[Result]:
        job.say(grid.summary())
        return [
            grid.samples(),
            grid.fold.reshape(cells) > 0,
            grid.fold.reshape(cells),
            grid.true_locations(),
        ]

    outputs = [
        Output((*cells, grid.timing.axis.n), keys),
        Output(cells, axis_keys(*grid.axes), "maskout", "i"),
        Output(cells, axis_keys(*grid.axes), "fold", "i"),
        Output((*cells, count), axis_keys(Axis(count, 2, 1, "Axis"), *grid.axes), "coordout"),
    ]
    job.write_all(outputs, compute)


PROGRAM = Program("sfmendbin", __doc__, PARAMETERS, run, "> out.rsf")

main = PROGRAM.main

if __name__ == "__main__":
    main()

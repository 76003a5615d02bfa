#!/usr/bin/env python3
"""Put the traces of a SEG-Y or SU file on a grid of one to four spatial axes.

An axis is a header word, by name (`iline`, `xline`, `fldr`, `tracf`, `cdp`, `offset`, ...) or first
byte, or is derived from the coordinates: `mx` and `my` for the midpoint, `hx` and `hy` for the
offset, or `h` and `azimuth`. Traces with `trid=2` or all zeros are dead. In place of `segy=`, it
takes the traces of `sfsegyread` on stdin, with `tfile=`.
"""

import os
from collections.abc import Iterator

import numpy as np

from seismend.arrays import Array
from seismend.axes import Axis
from seismend.cli.job import Job, Output, OutputFile, Result
from seismend.cli.program import Program
from seismend.cli.trace_files import is_su, open_traces
from seismend.errors import SeismendError
from seismend.io.header import axis_keys
from seismend.options import REQUIRED, Choice, Flag, Number, Option, Parameter, Samples

FORMAT = 1  # of the mend_bin keys, from which sfmendsegy finds the headers again

PARAMETERS = [
    Parameter("segy", Option("the SEG-Y or SU file")),
    Parameter("su", Flag("it is SU (default: if its name ends in .su)")),
    Parameter("tfile", Samples("the headers of the traces on stdin, from sfsegyread")),
    Parameter("axes", Option("one to four axes, the fastest first, such as xline,iline"), REQUIRED),
    Parameter("x0", Number("their origins (default: inferred)", many=True)),
    Parameter("dx", Number("their steps; 0 or absent is inferred", many=True)),
    Parameter("grid", Number("their lengths; likewise", least=0, whole=True, many=True)),
    Parameter(
        "angle", Number("of the mx axis, in degrees anticlockwise from x (default: inferred)")
    ),
    Parameter(
        "duplicates",
        Choice("what to do with several traces in a cell", ("stack", "nearest")),
        "stack",
    ),
    Parameter("maskout", OutputFile("write the mask: 1 where a cell has a trace")),
    Parameter("fold", OutputFile("write the number of traces in each cell")),
    Parameter("coordout", OutputFile("write the traces' true places, for coord=")),
]


def run(job: Job) -> None:
    from seismend.segy import geometry

    names = [name for name in job["axes"].split(",") if name]
    if not 1 <= len(set(names)) == len(names) <= 4:
        raise SeismendError(f"axes={job['axes']} is not allowed; give one to four different axes")
    traces = open_traces(job, job["segy"], job["su"], job["tfile"], with_samples=True)
    live = geometry.alive(traces)
    angle = geometry.grid_angle(traces, names) if job["angle"] is None else job["angle"]
    places = geometry.positions(traces, names, angle)
    axes = geometry.infer_axes(names, places, live, job["x0"], job["dx"] or (), job["grid"] or ())
    live = geometry.recorded(traces)
    binning = geometry.Binning.of(places, live, axes)
    binning.check_covers(live)
    fold, stack = binning.fold, job["duplicates"] == "stack"
    members = np.concatenate([[0], np.cumsum(fold)])

    def chosen(cell: int) -> Array:
        return binning.traces[members[cell] : members[cell + 1]][: None if stack else 1]

    def binned() -> Iterator[Array]:
        for cell in range(fold.size):
            rows = [traces.samples(index).astype(np.float32) for index in chosen(cell).tolist()]
            rows = rows or [np.zeros(traces.time.n, np.float32)]
            yield rows[0] if len(rows) == 1 else np.mean(rows, axis=0)

    def true_places() -> Iterator[Array]:
        for cell, index in enumerate(np.ndindex(binning.shape)):
            node = [axis.o + axis.d * i for axis, i in zip(axes, reversed(index), strict=True)]
            yield places[chosen(cell)].mean(axis=0) if fold[index] else np.array(node)

    def compute() -> list[Result]:
        grid = " x ".join(
            f"{a.n} {x} ({a.o:.8g} by {a.d:.6g})" for a, x in zip(axes, names, strict=True)
        )
        turned = f", turned {angle:.4g} degrees" if angle else ""
        job.say(
            f"{len(binning.traces)} traces on {grid}{turned}; {np.mean(fold > 0):.1%} of the cells"
            f" are live, with a fold of up to {fold.max()}"
        )
        return [binned(), fold > 0, fold, true_places()]

    keys = axis_keys(traces.time, *axes) | {
        "mend_bin": FORMAT,
        "mend_bin_axes": ",".join(names),
        "mend_bin_angle": angle,
        "mend_bin_from": os.path.abspath(job["segy"] or job.arguments.text["tfile"]),
        "mend_bin_kind": "tfile"
        if not job["segy"]
        else "su"
        if is_su(job["segy"], job["su"])
        else "segy",
        "mend_bin_traces": traces.count,
    }
    per_cell = axis_keys(*axes)
    outputs = [
        Output((*binning.shape, traces.time.n), keys),
        Output(binning.shape, per_cell, "maskout", "i"),
        Output(binning.shape, per_cell, "fold", "i"),
        Output(
            (*binning.shape, len(axes)), axis_keys(Axis(len(axes), 2, 1, "Axis"), *axes), "coordout"
        ),
    ]
    job.write_all(outputs, compute)


PROGRAM = Program("sfmendbin", __doc__, PARAMETERS, run, "> out.rsf")

main = PROGRAM.main

if __name__ == "__main__":
    main()

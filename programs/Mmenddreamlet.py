#!/usr/bin/env python3
"""The dreamlet transform of 2D or 3D gathers, a local Fourier frame; its inverse and adjoint.

Each axis of a gather becomes two of the complex coefficients: frequency, then window. Their header
records the settings and the data's axes, which `inv=y` then uses. The default is
`win=64,32 pad=1,2` in 2D and `win=32,16,16` in 3D; the papers' frame is `win=16 step=8 pad=1`.

With `adj=`, `sfdottest` and `sfconjgrad` can drive it. They need real samples, so `adj=y` writes a
mosaic: the windows' spectra side by side, on as many axes as the data have.
"""

import seismend
from seismend.api.transforms import direction_of, dreamlet_frame, shape_from_mosaic
from seismend.cli.job import Job, declared
from seismend.cli.outputs import Output
from seismend.cli.program import Program
from seismend.cli.stored import recall, record
from seismend.errors import SeismendError
from seismend.geometry.axes import Axis
from seismend.io.rsf.header import Header, axis_keys
from seismend.transforms.dreamlet import Dreamlet

KEY, COMPLEX, MOSAIC = "mend_dreamlet", 1, 2  # the versions of the format
SETTINGS = ("win", "step", "pad", "dim")


def settings_of(frame: Dreamlet) -> dict[str, object]:
    sizes = {name: getattr(frame.design, name)[::-1] for name in SETTINGS[:3]}
    return sizes | {"dim": len(frame.shape)}


def forward(job: Job) -> None:
    shape = job.input.shape
    frame = dreamlet_frame(shape, *(job[name] for name in SETTINGS))
    axes, dim = job.input.header.axes(shape), len(frame.shape)
    keys = record(KEY, COMPLEX, settings_of(frame))
    original = axis_keys(*axes) | {f"n{i}": axis.n for i, axis in enumerate(axes, 1)}
    keys |= {f"{KEY}_{key}": value for key, value in original.items()} | {f"{KEY}_axes": len(axes)}
    counts = enumerate(reversed(frame.coefficient_shape))
    new = [*(Axis(n, label="Window" if i % 2 else "Frequency bin") for i, n in counts), *axes[dim:]]
    output = Output(tuple(axis.n for axis in reversed(new)), keys | axis_keys(*new), kind="c")
    job.write(output, lambda: job.call(seismend.dreamlet, job.input.read()))


def adjoint(job: Job) -> None:
    shape = job.input.shape
    frame = dreamlet_frame(shape, *(job[name] for name in SETTINGS))
    mosaic = (*shape[: -len(frame.shape)], *frame.mosaic_shape)
    output = Output(mosaic, record(KEY, MOSAIC, settings_of(frame)))
    job.write(output, lambda: job.call(seismend.dreamlet, job.input.read()))


def inverse(job: Job) -> None:
    header, settings = job.input.header, recall(job, KEY, MOSAIC, SETTINGS)
    # A solver may pass a mosaic on under a header of its own.
    is_unmarked = not settings and job["adj"] is not None and job.input.dtype.kind != "c"
    if is_unmarked or header.number(KEY) == MOSAIC:
        settings = {name: job[name] for name in SETTINGS} | settings
        output = Output(shape_from_mosaic(job.real_input.shape, **settings), {KEY: 0})
        job.write(output, lambda: job.call(seismend.dreamlet, job.input.read(), **settings))
        return
    if not settings:
        raise SeismendError("the input is not from sfmenddreamlet; transform it first")
    original = Header.of({key.removeprefix(f"{KEY}_"): header[key] for key in header if KEY in key})
    shape = original.shape[-int(original.number("axes") or 0) :]
    output = Output(shape, {KEY: 0} | axis_keys(*original.axes(shape)))
    job.write(
        output, lambda: job.call(seismend.dreamlet, job.input.read(), shape=shape, **settings)
    )


def run(job: Job) -> None:
    directions = {"forward": forward, "inverse": inverse, "adjoint": adjoint}
    directions[direction_of(job["inv"], job["adj"])](job)


PROGRAM = Program("sfmenddreamlet", __doc__, declared(seismend.dreamlet), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

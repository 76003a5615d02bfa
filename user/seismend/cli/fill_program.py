"""What every program that fills traces does around its API call."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from seismend.api.experiments import snr
from seismend.arrays import Array, check_shape
from seismend.cli.fill_request import Filling
from seismend.cli.job import Job, declared
from seismend.cli.outputs import Output, OutputFile, Result
from seismend.errors import SeismendError
from seismend.gathers.layout import dense_shape
from seismend.geometry.axes import Axis
from seismend.io.rsf.header import axis_keys
from seismend.parameters.common import Checkpoint, Force, Scheduler, Workers, several
from seismend.parameters.options import Flag, Number, Parameter, Samples, parameter_of
from seismend.parameters.placement import grid_axes

VERB = Parameter("verb", Flag("show a progress bar (default: if stderr is a terminal)"))
FORCE = parameter_of("force", Force, False)
STREAMING = [
    Parameter(
        "memory",
        Number(
            "MB for the data, beyond which they stream (default: half of RAM, or 2048"
            " with checkpoint or scheduler)",
            least=1,
        ),
    ),
    parameter_of("checkpoint", Checkpoint),
    parameter_of("scheduler", Scheduler),
    parameter_of("workers", Workers),
    VERB,
]


def filling_parameters(function: Callable[..., Any], *more: Parameter) -> list[Parameter]:
    return declared(
        function,
        *more,
        Parameter("ref", Samples("the true data, to report the SNR; the method never sees them")),
        Parameter("curve", OutputFile("write the SNR against ref after each iteration")),
        FORCE,
        *STREAMING,
    )


def densified(job: Job) -> Output:
    """The input's grid after `ratio=`."""
    source, ratio = job.input, several(job["ratio"])
    spatial = zip(source.header.axes(source.shape)[1:], ratio, strict=False)
    steps: dict[str, object] = {
        f"d{i}": axis.d / factor for i, (axis, factor) in enumerate(spatial, 2) if factor > 1
    }
    return Output(dense_shape(source.shape, ratio), steps)


def placed(job: Job, function: Callable[..., Any], denoises: bool) -> Filling:
    """For a function that takes `coord=`, in the units of the input's axes or on a new `grid=`."""
    header = job.input.header
    shape = job.input.shape
    grid = job["grid"]
    x0 = job["x0"]
    dx = job["dx"]
    if grid is None or not job.given("coord"):
        axes = header.axes((1, *shape))[1:]
        places = {"x0": x0 or [a.o for a in axes], "dx": dx or [a.d for a in axes]}
        return Filling(job, function, densified(job), places, denoises or job.given("coord"))
    axes = grid_axes(grid, x0, dx, several(job["ratio"]), job["coord"])
    time, _, *gathers = header.axes((1,) * (2 - len(shape)) + shape)
    axes = [time, *axes, *gathers]
    return Filling(
        job, function, Output(tuple(axis.n for axis in reversed(axes)), axis_keys(*axes))
    )


def fill(filling: Filling) -> None:
    """Run a filling function that returns samples."""
    filling.job.write_all([filling.output, curve_output(filling.job)], partial(filled, filling))


def filled(filling: Filling) -> list[Result]:
    """Its samples, and its curve."""
    if not filling.is_streamed:
        samples, curve = watched(filling)
        announce_snr(filling.job, samples)
        return [samples, curve]
    from seismend.cli.streamed import Stream

    return [Stream(filling).pieces(), []]


def curve_output(job: Job) -> Output:
    if job["curve"] and not job.given("ref"):
        raise SeismendError("curve= needs the true data; give ref= too")
    return Output(
        (1,), axis_keys(Axis(1, 1, 1, "Iteration")) | {"label": "SNR", "unit": "dB"}, "curve"
    )


def watched(filling: Filling) -> tuple[Any, Array]:
    """The function's result, computed under a progress bar, and the curve if one is wanted."""
    job = filling.job
    data, scores = job.input.read(), []
    if job.given("ref"):
        check_shape("ref", job["ref"].shape, filling.output.shape)

    def score(iteration: int, estimate: Array) -> None:
        scores.append(snr(estimate, job["ref"]))

    callback = score if job["curve"] else None
    result = job.call(filling.function, data, callback=callback, **filling.overrides)
    return result, np.array(scores, np.float32)


def announce_snr(job: Job, filled: Array) -> None:
    if job.given("ref"):
        job.say(f"SNR {snr(filled, job['ref']):.2f} dB")

"""What every program that fills traces does around its API call."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from seismend.api.common import several
from seismend.api.experiments import snr
from seismend.arrays import Array, shaped_like
from seismend.axes import Axis
from seismend.cli.job import Job, Output, OutputFile, declared
from seismend.errors import SeismendError
from seismend.io.header import axis_keys
from seismend.options import Flag, Parameter, Samples
from seismend.survey import dense_shape

_BAR_STEPS = 1000


def filling_parameters(function: Callable[..., Any], *more: Parameter) -> list[Parameter]:
    return declared(
        function,
        *more,
        Parameter("ref", Samples("the true data, to report the SNR; the method never sees them")),
        Parameter("curve", OutputFile("write the SNR against ref after each iteration")),
        Parameter("verb", Flag("show a progress bar (default: if stderr is a terminal)")),
    )


def densified(job: Job) -> Output:
    """The input's grid after `ratio=`."""
    source, ratio = job.input, several(job["ratio"])
    spatial = zip(source.header.axes(source.shape)[1:], ratio, strict=False)
    steps: dict[str, object] = {
        f"d{i}": axis.d / factor for i, (axis, factor) in enumerate(spatial, 2) if factor > 1
    }
    return Output(dense_shape(source.shape, ratio), steps)


def fill(
    job: Job, function: Callable[..., Array], output: Output | None = None, **overrides: Any
) -> None:
    """Run a filling function that returns samples."""
    output = output or densified(job)

    def compute() -> list[Array]:
        filled, curve = watched(job, output, function, **overrides)
        announce_snr(job, filled)
        return [filled, curve]

    job.write_all([output, curve_output(job)], compute)


def curve_output(job: Job) -> Output:
    if job["curve"] and not job.given("ref"):
        raise SeismendError("curve= needs the true data; give ref= too")
    return Output(
        (1,), axis_keys(Axis(1, 1, 1, "Iteration")) | {"label": "SNR", "unit": "dB"}, "curve"
    )


def watched(
    job: Job, output: Output, function: Callable[..., Any], **overrides: Any
) -> tuple[Any, Array]:
    """The function's result, computed under a progress bar, and the curve if one is wanted."""
    data, scores = job.input.read(), []
    if job.given("ref"):
        shaped_like("ref", job["ref"], output.shape)

    def score(iteration: int, estimate: Array) -> None:
        scores.append(snr(estimate, job["ref"]))

    verbose = sys.stderr.isatty() if job["verb"] is None else job["verb"]
    with _Bar(job.program) as bar:
        hooks = {
            "callback": score if job["curve"] else None,
            "progress": bar.show if verbose else None,
        }
        return job.call(function, data, **hooks, **overrides), np.array(scores, np.float32)


def announce_snr(job: Job, filled: Array) -> None:
    if job.given("ref"):
        job.say(f"SNR {snr(filled, job['ref']):.2f} dB")


class _Bar:
    """A progress bar that appears with the first progress, and so never before a fault's line."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._bar: Any = None

    def __enter__(self) -> "_Bar":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def show(self, share: float) -> None:
        if self._bar is None:
            from tqdm import tqdm

            layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
            self._bar = tqdm(desc=self._name, total=_BAR_STEPS, bar_format=layout)
        self._bar.update(round(share * _BAR_STEPS) - self._bar.n)

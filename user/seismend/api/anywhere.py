"""Predicting traces wherever they are wanted."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.api.assessment import expected_snr
from seismend.api.common import Dt, Effort, Threads
from seismend.api.options import Flag, checked
from seismend.arrays import Array, as_samples, describe, unit_gain
from seismend.errors import SeismendError, warn
from seismend.gathers.engine import Progress
from seismend.gathers.faults import Fault, distrust
from seismend.gathers.layout import live_among
from seismend.geometry.axes import USUAL_DT
from seismend.geometry.velocity import velocity_from


@dataclass(frozen=True)
class Prediction:
    """The `data` at the wanted places, and the standard `error` of each sample.

    `snr` is expected over all of them and `trace_snr` of each, in dB. White noise is no signal.
    `faults` are those of the recorded traces, as in an `Assessment`.
    """

    data: Array
    error: Array
    snr: float
    trace_snr: Array
    faults: tuple[Fault, ...] = ()


@checked
def mend_at(
    data: ArrayLike,
    coord: ArrayLike,
    at: ArrayLike,
    *,
    prestack: Annotated[bool, Flag("the coordinates are sx, sy, gx and gy, or sx and gx")] = False,
    velocity: ArrayLike | None = None,
    dt: Dt = USUAL_DT,
    effort: Effort = "normal",
    threads: Threads = None,
    progress: Progress | None = None,
) -> Prediction:
    """Predict the traces `at` some places from `data`, which were recorded at `coord`.

    `data` is (..., samples). Places are (..., one to four coordinates), in any units. Traces that
    are all zeros are missing. The moveout of `prestack` traces is found, unless a `velocity` is
    given: a number, or rows of time and velocity.
    """
    from seismend.auto.anywhere import in_memory
    from seismend.auto.anywhere.frame import Frame

    samples = as_samples("the input", data, finite=False)
    traces, points = (
        samples.reshape(-1, samples.shape[-1]),
        as_samples("coord", np.asarray(coord, float)),
    )
    count = points.size // len(traces)
    if points.size != count * len(traces) or count not in ((2, 4) if prestack else (1, 2, 3, 4)):
        raise SeismendError(
            f"coord has {describe(points.shape)}; give {'2 or 4' if prestack else '1 to 4'}"
            f" coordinates"
            f" for each of the {len(traces)} traces"
        )
    wanted = as_samples("at", np.asarray(at, float))
    if count > 1 and wanted.shape[-1] != count:
        raise SeismendError(f"at has {describe(wanted.shape)}; give n1={count}, as in coord")
    if velocity is not None and not prestack:
        raise SeismendError("velocity= needs offsets; give prestack coordinates, or drop it")
    shape = (
        wanted.shape[:-1]
        if wanted.shape[-1] == count and wanted.ndim > 1 - (count > 1)
        else wanted.shape
    )
    live = live_among(np.isfinite(traces).all(axis=1), traces.any(axis=1), None, "the input")
    known, wanted = points.reshape(-1, count)[live], wanted.reshape(-1, count)
    frame = Frame.around(known, prestack)
    frame.check_near(wanted, "at")
    gain = unit_gain(traces[live])
    moveout = None if velocity is None else velocity_from(np.asarray(velocity, float), dt, 0.0)
    scaled = np.asarray(traces[live] * gain, np.float32)
    filled, faults = in_memory.predict(
        scaled, frame.places(known), frame.places(wanted), prestack, moveout, effort, progress
    )
    faults = [
        x._replace(trace=int(row))
        for x, row in zip(faults, np.flatnonzero(live)[[x.trace for x in faults]], strict=True)
    ]
    if faults:
        warn(distrust(faults, int(live.sum()), repaired=False).partition(";")[0])
    found, error = (
        x.astype(samples.dtype).reshape(*shape, -1) / gain
        for x in (filled.traces, np.sqrt(filled.variance))
    )
    snr = expected_snr(float(filled.signal.sum()), float(filled.variance.sum(dtype=float)))
    return Prediction(found, error, snr, filled.snr.reshape(shape), tuple(faults))

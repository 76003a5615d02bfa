"""Predicting traces at any coordinates."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Array, as_samples, describe
from seismend.assessing.assessment import warn_of_edits
from seismend.assessing.expected import HIGHEST, UNTESTED, ExpectedSnr, preserving_in_words
from seismend.assessing.stacked_amplitudes import amplitude_of
from seismend.auto.effort import EFFORTS
from seismend.errors import SeismendError
from seismend.gathers.edits import Edit
from seismend.gathers.layout import live_among
from seismend.gathers.progress import Progress, reporting
from seismend.geometry.axes import USUAL_DT, Axis
from seismend.geometry.velocity import velocity_from
from seismend.parameters.common import (
    Denoise,
    Dt,
    Effort,
    Judge,
    Preserve,
    Repair,
    Threads,
    judged_samples,
)
from seismend.parameters.options import Flag, checked
from seismend.solvers.scattered.cholesky import load_before_any_call

load_before_any_call()


@dataclass(frozen=True)
class Prediction:
    """The `data` at the targets, and the standard `error` of each sample.

    `snr` is expected over all of them and `trace_snr` of each, in dB. The truth lies from `snr_low`
    to `snr_high` in nine runs of ten. `faults` are the edits of the recorded traces, as in an
    `Assessment`.
    """

    data: Array
    error: Array
    snr: float
    trace_snr: Array
    faults: tuple[Edit, ...] = ()
    _page: Callable[[], str] = field(default=str, repr=False, compare=False)
    snr_low: float = -HIGHEST
    snr_high: float = HIGHEST

    def report(self) -> str:
        """A self-contained HTML page."""
        return self._page()


@checked
def mend_at(
    data: ArrayLike,
    coord: ArrayLike,
    at: ArrayLike,
    *,
    prestack: Annotated[bool, Flag("the coordinates are sx, sy, gx and gy, or sx and gx")] = False,
    velocity: ArrayLike | None = None,
    dt: Dt = USUAL_DT,
    denoise: Denoise = False,
    repair: Repair = False,
    preserve: Preserve = None,
    judge: Judge = None,
    effort: Effort = "normal",
    threads: Threads = None,
    progress: Progress | None = None,
) -> Prediction:
    """Predict the traces `at` some coordinates from `data`, which were recorded at `coord`.

    `data` is (..., samples). Coordinates are (..., one to four), in any units. Traces that are all
    zeros are missing. The moveout of `prestack` traces is found, unless a `velocity` is given: a
    number, or rows of time and velocity. A target where a trace was recorded is a copy of it,
    unless `denoise` or `repair` changes that trace.
    """
    from seismend.auto.at_coordinates import AtCoordinates
    from seismend.auto.recording import Options
    from seismend.geometry.frame import check_near
    from seismend.geometry.irregular import Irregular

    samples = as_samples("the input", data, finite=False)
    traces = samples.reshape(-1, samples.shape[-1])
    points = as_samples("coord", np.asarray(coord, float))
    count = points.size // len(traces)
    if points.size != count * len(traces) or count not in ((2, 4) if prestack else (1, 2, 3, 4)):
        raise SeismendError(
            f"coord has {describe(points.shape)}; give {'2 or 4' if prestack else '1 to 4'}"
            f" coordinates for each of the {len(traces)} traces"
        )
    wanted = as_samples("at", np.asarray(at, float))
    if count > 1 and wanted.shape[-1] != count:
        raise SeismendError(f"at has {describe(wanted.shape)}; give n1={count}, as in coord")
    if velocity is not None and not prestack:
        raise SeismendError("velocity= needs offsets; give prestack coordinates, or drop it")
    is_listed = wanted.shape[-1] == count and wanted.ndim > 1 - (count > 1)
    shape = wanted.shape[:-1] if is_listed else wanted.shape
    live = live_among(np.isfinite(traces).all(axis=1), traces.any(axis=1), None, "the input")
    known, wanted = points.reshape(-1, count)[live], wanted.reshape(-1, count)
    check_near(known, wanted, "at", prestack)
    moveout = None if velocity is None else velocity_from(np.asarray(velocity, float), dt, 0.0)
    geometry = Irregular(np.concatenate([known, wanted]), len(known), prestack)
    time = Axis(samples.shape[-1], 0, dt, "Time", "s")
    judged = judged_samples(judge, time)
    options = Options(EFFORTS[effort], denoise, velocity=moveout, preserve=preserve, judged=judged)
    with reporting(progress):
        found = AtCoordinates(geometry, traces[live].__getitem__, options, repair)

    edits = [x._replace(trace=int(np.flatnonzero(live)[x.trace])) for x in found.edits]
    warn_of_edits(edits, len(known), repair or denoise)
    targets = np.arange(len(wanted))
    energies = found.energies(targets)
    expected = ExpectedSnr(HIGHEST, HIGHEST, HIGHEST)
    if found.made.any():
        expected = ExpectedSnr.of(energies[found.made].sum(axis=0))
    result = Prediction(
        found.samples(targets).reshape(*shape, -1),
        found.error(targets).reshape(*shape, -1),
        expected.snr,
        np.where(found.made, found.trace_snr(energies), HIGHEST).reshape(shape),
        tuple(edits),
        snr_low=expected.low,
        snr_high=expected.high,
    )
    summary = f"{geometry.kind}: {len(wanted)} traces from {len(known)}; "
    summary += f"{preserving_in_words(found.preserves)}; {expected}"
    summary += "" if found.estimate.is_tested else UNTESTED
    ratio = amplitude_of(found.estimate, energies)

    def page() -> str:
        from seismend.auto.preserving import covers
        from seismend.reporting.delivery import Delivery
        from seismend.reporting.survey_page import report_of

        written = np.arange(len(geometry)) >= len(known)
        delivery = Delivery(
            found, known, wanted, written, covers(geometry, geometry.recorded), time
        )
        return report_of(delivery, summary, edits, ratio)

    return replace(result, _page=page)

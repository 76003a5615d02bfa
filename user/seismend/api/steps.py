"""The steps of seislet POCS one by one, for building other methods."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.api.common import (
    PAPER_RADIUS,
    Alpha,
    Dim,
    Dt,
    Mask,
    Mode,
    Nslope,
    Ratio,
    Threads,
    cutoff,
    radius,
    several,
)
from seismend.api.options import Number, Samples, checked
from seismend.api.settings import as_slopes
from seismend.arrays import Array, Floats, as_traces, shaped_like, unit_gain
from seismend.errors import SeismendError
from seismend.gathers.faults import tamed
from seismend.gathers.layout import lay_out
from seismend.geometry.axes import USUAL_DT
from seismend.solvers.thresholds import percentile_levels, shrink


@checked
def slope(
    data: ArrayLike,
    mask: Mask = None,
    *,
    fhi: Annotated[float, Number("the data are low-passed at this, in Hz", above=0)] = 15.0,
    rect1: Annotated[int, radius("samples")] = PAPER_RADIUS,
    rect2: Annotated[int, radius("traces")] = PAPER_RADIUS,
    dip: Annotated[
        ArrayLike | None, Samples("slopes to start from, on the output grid (default: a scan)")
    ] = None,
    niter: Annotated[
        int | None,
        Number("Gauss-Newton steps (default: 1 from dip, else 4)", least=0, whole=True),
    ] = None,
    nslope: Nslope = 1,
    dt: Dt = USUAL_DT,
    ratio: Ratio = 1,
    dim: Dim = None,
    threads: Threads = None,
) -> Floats:
    """Local slopes along the trace axis of each 2D section, in samples a trace.

    Row i holds the slope between traces i and i + 1, positive where events arrive later on i + 1.
    Two fields come on a new first axis, the smaller slope first.
    """
    survey = lay_out(data, mask, several(ratio), dim)
    shape = survey.samples.shape
    gathers = [tamed(gather) for gather in survey.by_gather(survey.samples)]
    samples = np.atleast_2d(
        np.array([x * unit_gain(x) for x in gathers], np.float32).reshape(shape)
    )
    start = None if dip is None else as_slopes("dip", dip, samples.shape, nslope)

    from seismend.slopes.crossing import two_slopes
    from seismend.slopes.estimate import COLD_STEPS, SlopeEstimator

    steps = (COLD_STEPS if dip is None else 1) if niter is None else niter
    estimator = SlopeEstimator(cutoff(fhi, dt), rect1, rect2)
    arguments = samples, np.atleast_1d(survey.live), start, steps
    if nslope == 1:
        return estimator(*arguments).reshape(shape)
    return two_slopes(estimator, *arguments).reshape(2, *shape)


@checked
def threshold(
    data: ArrayLike,
    *,
    keep: Annotated[
        float | None, Number("percent of each gather's coefficients kept", above=0, most=100)
    ] = None,
    value: Annotated[
        float | None, Number("the threshold itself, in place of keep", least=0)
    ] = None,
    mode: Mode = "soft",
    dim: Annotated[
        int | None,
        Number("axes that share a percentile (default: all)", least=1, most=9, whole=True),
    ] = None,
) -> Array:
    """Threshold real or complex coefficients, at a percentile or at a value."""
    if (keep is None) == (value is None):
        raise SeismendError("give either keep= (a percentage) or value= (a threshold)")
    result = as_traces("the input", data, real=False).copy()
    for gather in result.reshape(-1, math.prod(result.shape[-(dim or result.ndim) :])):
        shrink(gather, (value or 0.0) if keep is None else percentile_levels(gather, keep), mode)
    return result


@checked
def insert(
    estimate: ArrayLike,
    data: Annotated[ArrayLike, Samples("the recorded traces")],
    mask: Mask = None,
    *,
    alpha: Alpha = 1.0,
    ratio: Ratio = 1,
    dim: Dim = None,
) -> Array:
    """`estimate` with the live traces of `data` put back. `mask` and `ratio` describe `data`."""
    result = as_traces("the input", estimate)
    survey = lay_out(data, mask, several(ratio), dim, name="data")
    recorded = shaped_like("data", survey.samples, result.shape)
    live = survey.live.reshape(result.shape[:-1])
    wanted = recorded if alpha == 1 else alpha * recorded + (1 - alpha) * result
    return np.where(live[..., None], wanted, result)

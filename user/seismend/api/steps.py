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
from seismend.gathers.edits import tamed
from seismend.gathers.layout import lay_out
from seismend.geometry.axes import USUAL_DT
from seismend.solvers.thresholds import percentile_levels, shrink


@checked
def slope(
    data: ArrayLike,
    mask: Mask = None,
    *,
    fhi: Annotated[float, Number("highest frequency used, in Hz", above=0)] = 15.0,
    rect1: Annotated[int, radius("samples")] = PAPER_RADIUS,
    rect2: Annotated[int, radius("traces")] = PAPER_RADIUS,
    dip: Annotated[
        ArrayLike | None,
        Samples("slopes to start from, on the output grid (default: found by a scan)"),
    ] = None,
    niter: Annotated[
        int | None,
        Number("number of Gauss-Newton steps (default: 1 with dip=, else 4)", least=0, whole=True),
    ] = None,
    nslope: Nslope = 1,
    dt: Dt = USUAL_DT,
    ratio: Ratio = 1,
    dim: Dim = None,
    threads: Threads = None,
) -> Floats:
    """Local slopes of each 2D section, in samples per trace, by plane-wave destruction.

    `data` has the shape (..., traces, samples), and so has the result. Row i holds the slope
    between traces i and i + 1, positive where events arrive later on i + 1. With `nslope=2` the two
    fields come on a new first axis, the smaller slope first. `dt` is in seconds.

    >>> import seismend
    >>> event = np.exp(-((np.arange(100) - 30 - 1.5 * np.arange(20)[:, None]) / 5) ** 2)
    >>> round(float(seismend.slope(event)[10, 45]), 1)
    1.5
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
        float | None, Number("the threshold itself, instead of keep=", least=0)
    ] = None,
    mode: Mode = "soft",
    dim: Annotated[
        int | None,
        Number(
            "number of axes over which keep= is counted (default: all)", least=1, most=9, whole=True
        ),
    ] = None,
) -> Array:
    """Zero the small coefficients, real or complex, of an array of any shape.

    Give `keep` in percent, or `value` in the unit of the coefficients.

    >>> import seismend
    >>> seismend.threshold([[0.5, 3.0, 1.0, 4.0]], keep=50, mode="hard").tolist()
    [[0.0, 3.0, 0.0, 4.0]]
    """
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
    """`estimate` with the live traces of `data` put back. `mask` and `ratio` describe `data`.

    Both have the shape (..., traces, samples). With `alpha` below 1, a live trace becomes `alpha`
    times the recorded one plus 1 - `alpha` times the estimate.

    >>> import seismend
    >>> seismend.insert([[5.0, 5.0], [5.0, 5.0]], [[1.0, 2.0], [0.0, 0.0]]).tolist()
    [[1.0, 2.0], [5.0, 5.0]]
    """
    result = as_traces("the input", estimate)
    survey = lay_out(data, mask, several(ratio), dim, name="data")
    recorded = shaped_like("data", survey.samples, result.shape)
    live = survey.live.reshape(result.shape[:-1])
    mixed = recorded if alpha == 1 else alpha * recorded + (1 - alpha) * result
    return np.where(live[..., None], mixed, result)

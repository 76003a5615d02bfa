"""The thresholding and reinsertion of POCS, for building other methods."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Array, as_traces, shaped_like
from seismend.errors import SeismendError
from seismend.gathers.layout import lay_out
from seismend.parameters.common import (
    Alpha,
    Dim,
    Mask,
    Mode,
    Ratio,
    several,
)
from seismend.parameters.options import Number, Samples, checked
from seismend.solvers.thresholds import percentile_levels, shrink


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

"""The main job."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Array
from seismend.assessing.assessment import Assessment
from seismend.auto.effort import EFFORTS
from seismend.auto.predictors import FORCIBLE
from seismend.errors import SeismendError, warn
from seismend.gathers.progress import Progress
from seismend.gathers.runner import Callback
from seismend.geometry.axes import USUAL_DT, Axis
from seismend.parameters.common import (
    Coord,
    Denoise,
    Dim,
    Dt,
    Effort,
    Grid,
    Judge,
    Mask,
    Origins,
    Overlap,
    Preserve,
    Ratio,
    Repair,
    Steps,
    Threads,
    Win,
    judged_samples,
    optional,
    several,
)
from seismend.parameters.options import Choice, checked
from seismend.parameters.placement import Placement
from seismend.parameters.settings import tiling_of

Method = Annotated[
    str,
    Choice(
        "auto blends the methods that test well; any other value runs that method alone",
        ("auto", *FORCIBLE),
    ),
]


def mend(
    data: ArrayLike,
    mask: Mask = None,
    *,
    denoise: Denoise = False,
    repair: Repair = False,
    preserve: Preserve = None,
    judge: Judge = None,
    dt: Dt = USUAL_DT,
    effort: Effort = "normal",
    method: Method = "auto",
    win: Win = None,
    overlap: Overlap = None,
    coord: Coord = None,
    grid: Grid = None,
    x0: Origins = None,
    dx: Steps = None,
    ratio: Ratio = 1,
    dim: Dim = None,
    threads: Threads = None,
    callback: Callback | None = None,
    progress: Progress | None = None,
) -> Array:
    """Fill the missing traces of `data`, of shape (..., traces, samples), with nothing to tune.

    `callback(iteration, estimate)` sees each iterate, which for this method is only the result.
    `progress(share)` is told the share of the work that is done. Recorded traces come back bit for
    bit, unless `denoise` is true. The times of `judge` count from the first sample, `dt` apart.
    """
    return assess(**locals()).data


@checked
def assess(
    data: ArrayLike,
    mask: Mask = None,
    *,
    denoise: Denoise = False,
    repair: Repair = False,
    preserve: Preserve = None,
    judge: Judge = None,
    dt: Dt = USUAL_DT,
    effort: Effort = "normal",
    method: Method = "auto",
    win: Win = None,
    overlap: Overlap = None,
    coord: Coord = None,
    grid: Grid = None,
    x0: Origins = None,
    dx: Steps = None,
    ratio: Ratio = 1,
    dim: Dim = None,
    threads: Threads = None,
    callback: Callback | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """The same as `mend`, with the error of every sample, the expected SNR and a report."""
    from seismend.assessing.gather_by_gather import assessed
    from seismend.auto.recording import Options

    if coord is not None and (method != "auto" or win is not None or overlap is not None):
        raise SeismendError(
            "with coord= the method and its windows are chosen; drop method=, win= and overlap="
        )
    if coord is None and grid is not None:
        raise SeismendError("grid= needs the coordinates of the traces; give coord=")
    offsets = _offsets(x0, dx, ratio) if method == "radon" else Options.offsets
    if coord is None and method != "radon" and (x0 is not None or dx is not None):
        warn("x0= and dx= place the grid for coord=, and have no effect without it")
    if coord is None:
        x0 = dx = None
    layout = Placement.of(data, mask, coord, optional(grid), x0, dx, several(ratio), dim)
    tiling = tiling_of(layout.survey, win, overlap)
    options = Options(
        EFFORTS[effort], denoise, None if method == "auto" else method, tiling, offsets=offsets
    )
    options = replace(
        options,
        preserve=coord is not None and not denoise if preserve is None else preserve,
        judged=judged_samples(judge, Axis(layout.survey.samples.shape[-1], 0, dt)),
    )
    result = assessed(layout, options, repair, progress)
    if callback:
        callback(1, result.data.copy())
    return result


def _offsets(x0: Origins, dx: Steps, ratio: Ratio) -> tuple[float, float]:
    """The first and the step of a midpoint gather, after `ratio=`."""
    if x0 is None:
        warn("method=radon takes the first trace to be at zero offset; if not, give x0= and dx=")
    origin, step = (
        float(np.ravel(x)[0]) for x in (0 if x0 is None else x0, 1 if dx is None else dx)
    )
    if not step or (origin and dx is None):
        raise SeismendError("method=radon needs the step between offsets too; give dx=")
    return origin, step / several(ratio)[0]

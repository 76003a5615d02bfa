"""Filling by iterated thresholding."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.api.common import (
    PAPER_RADIUS,
    USUAL_DT,
    Alpha,
    Dim,
    Dt,
    Mask,
    Mode,
    Ratio,
    Threads,
    WaveletType,
    as_slopes,
    radius,
    several,
)
from seismend.arrays import Array, Floats, shaped_like
from seismend.engine import Callback, Gather, Progress, solve
from seismend.options import Choice, Number, Samples, checked
from seismend.solvers import pocs as solver
from seismend.survey import lay_out


@checked
def pocs(
    data: ArrayLike,
    mask: Mask = None,
    *,
    transform: Annotated[str, Choice("where the data are sparse", ("seislet",))] = "seislet",
    niter: Annotated[
        int | None, Number("iterations (default: 200 from zero, else 20)", least=1, whole=True)
    ] = None,
    schedule: Annotated[str, Choice("how the threshold is set", ("percentile",))] = "percentile",
    keep: Annotated[
        float | None,
        Number(
            "percent of the coefficients kept (default: 8 from zero, else 40)", above=0, most=100
        ),
    ] = None,
    mode: Mode = "soft",
    alpha: Alpha = 1.0,
    init: Annotated[
        str | ArrayLike,
        Samples("the missing traces' start; auto interpolates along the slopes", ("auto", "zero")),
    ] = "auto",
    type: WaveletType = "biorthogonal",
    dip: Annotated[
        ArrayLike | None, Samples("slopes on the output grid (default: from the live traces)")
    ] = None,
    update: Annotated[
        int | None,
        Number(
            "iterations between slope updates; 0 is never (default: 0 with dip, else 3)",
            least=0,
            whole=True,
        ),
    ] = None,
    fhi: Annotated[
        float | None,
        Number("slopes are found below this, in Hz (default: the whole band)", above=0),
    ] = None,
    rect1: Annotated[
        int | None, radius("samples (default: 10 with fhi, else from the data)")
    ] = None,
    rect2: Annotated[
        int | None, radius("traces (default: 10 with fhi, else from the data)")
    ] = None,
    dt: Dt = USUAL_DT,
    ratio: Ratio = 1,
    dim: Dim = None,
    threads: Threads = None,
    callback: Callback | None = None,
    progress: Progress | None = None,
) -> Array:
    """Fill missing traces by projection onto convex sets: threshold, reinsert, repeat.

    The seislet transform is 2D, and runs on each section in turn. See `mend` for the callbacks.
    """
    survey = lay_out(data, mask, several(ratio), dim)
    shape = survey.samples.shape
    from_zero = isinstance(init, str) and init == "zero"
    start = None if isinstance(init, str) else survey.by_gather(shaped_like("init", init, shape))
    slopes = None if dip is None else survey.by_gather(as_slopes("dip", dip, shape))
    steps = niter or (200 if from_zero else 20)
    share = keep or (8 if from_zero else 40)
    every = (3 if dip is None else 0) if update is None else update

    from seismend.slopes.estimate import SlopeEstimator
    from seismend.solvers.kriging import krige_sections
    from seismend.transforms.adaptive_seislet import AdaptiveSeislet

    estimator = SlopeEstimator(rect1=rect1, rect2=rect2)
    if fhi is not None:
        estimator = SlopeEstimator(fhi * dt, rect1 or PAPER_RADIUS, rect2 or PAPER_RADIUS)

    def method(gather: Gather) -> Iterator[Floats]:
        recorded, live = gather.samples, gather.live
        given = None if slopes is None else slopes[gather.index]
        if start is not None:
            first = np.asarray(start[gather.index] * gather.gain, np.float32)
        else:
            first = recorded if from_zero else krige_sections(recorded, live, slope=given)
        slope = estimator(recorded, live) if given is None else given
        seislet = AdaptiveSeislet(slope, type, estimator.update, every)
        for estimate in solver.pocs(
            recorded, live, first, seislet, niter=steps, keep=share, mode=mode, alpha=alpha
        ):
            gather.advance(1 / steps)
            yield estimate

    return solve(survey, method, keep_recorded=alpha == 1, callback=callback, progress=progress)

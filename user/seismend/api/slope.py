"""Local slopes, with the parameters of Madagascar's `sfdip`."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Flags, Floats, unit_gain
from seismend.errors import SeismendError
from seismend.gathers.edits import tamed
from seismend.gathers.layout import lay_out
from seismend.geometry.axes import USUAL_DT
from seismend.parameters.common import (
    PAPER_RADIUS,
    Dim,
    Dt,
    Mask,
    Nslope,
    Ratio,
    Threads,
    cutoff,
    filter_order,
    radius,
    several,
)
from seismend.parameters.options import Number, Samples, checked
from seismend.parameters.settings import as_slopes

INLINE, CROSSLINE, BOTH = range(3)  # the values of n4=

Slope = float | None


def _stretch(axis: int) -> Number:
    help = f"with order=, stretch the filter along axis {axis} by this, for steeper slopes"
    return Number(help, least=1, most=64, whole=True)


def slope_fields(shape: tuple[int, ...], n4: int, nslope: int) -> int:
    """How many fields data of `shape` get. As for `sfdip`, a section has no crossline slopes."""
    return 2 if n4 == BOTH and math.prod(shape[-3:-2]) > 1 else nslope


@checked
def slope(
    data: ArrayLike,
    mask: Mask = None,
    *,
    fhi: Annotated[float, Number("highest frequency used, in Hz", above=0)] = 15.0,
    rect1: Annotated[int, radius("samples")] = PAPER_RADIUS,
    rect2: Annotated[int, radius("traces")] = PAPER_RADIUS,
    rect3: Annotated[int, radius("lines along axis 3")] = 1,
    n4: Annotated[
        int,
        Number("in a cube: 0 is along axis 2, 1 along axis 3, and 2 both", 0, most=2, whole=True),
    ] = INLINE,
    dip: Annotated[
        ArrayLike | None,
        Samples("slopes along axis 2 to start from, on the output grid (default: found by a scan)"),
    ] = None,
    xdip: Annotated[ArrayLike | None, Samples("the same along axis 3")] = None,
    p0: Annotated[Slope, Number("one slope along axis 2 to start from, instead of dip=")] = None,
    q0: Annotated[Slope, Number("the same along axis 3")] = None,
    pmin: Annotated[Slope, Number("the least slope along axis 2")] = None,
    pmax: Annotated[Slope, Number("the greatest slope along axis 2")] = None,
    qmin: Annotated[Slope, Number("the least slope along axis 3")] = None,
    qmax: Annotated[Slope, Number("the greatest slope along axis 3")] = None,
    order: Annotated[
        int | None,
        filter_order(
            "use the all-pass filter of sfdip, of this order, and start from zero (default: shift"
            " by sinc interpolation, and start from a scan)"
        ),
    ] = None,
    nj1: Annotated[int, _stretch(2)] = 1,
    nj2: Annotated[int, _stretch(3)] = 1,
    niter: Annotated[
        int | None,
        Number(
            "number of Gauss-Newton steps (default: 1 with dip=, 5 with order= or p0=, else 4)",
            least=0,
            whole=True,
        ),
    ] = None,
    nslope: Nslope = 1,
    dt: Dt = USUAL_DT,
    ratio: Ratio = 1,
    dim: Dim = None,
    threads: Threads = None,
) -> Floats:
    """Local slopes, in samples per trace, by plane-wave destruction.

    `data` has the shape (..., traces, samples), and so has the result. Row i holds the slope
    between traces i and i + 1, positive where events arrive later on i + 1. `dt` is in seconds.
    Two fields come on a new first axis: with `nslope=2` the smaller slope and the larger, and with
    `n4=2` those along a cube's traces and across its lines.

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
    live, is_cube = np.atleast_1d(survey.live), math.prod(shape[-3:-2]) > 1
    if is_cube and survey.dim < 3 and (n4 != INLINE or rect3 > 1):
        raise SeismendError("n4= and rect3= work across axis 3, which dim=2 keeps apart; drop it")
    if nslope > 1 and (order or p0 is not None or (is_cube and n4 != INLINE)):
        raise SeismendError("nslope=2 scans for two slopes along axis 2; drop order=, p0= and n4=")

    from seismend.slopes.allpass import AllPassEstimator
    from seismend.slopes.crossing import two_slopes
    from seismend.slopes.estimator import SlopeEstimator

    def along_traces(
        samples: Floats,
        live: Flags,
        radii: tuple[int, int],
        given: Floats | None,
        constant: Slope,
        bounds: tuple[float, float],
        stretch: int,
    ) -> Floats:
        settings = cutoff(fhi, dt), rect1, *radii, bounds
        estimator: AllPassEstimator | SlopeEstimator = SlopeEstimator(*settings)
        if order or stretch > 1:
            estimator = AllPassEstimator(*settings, order=order or 1, stretch=stretch)
        start, steps = given, 1 if given is not None and not order else estimator.cold_steps
        if given is None and constant is not None:
            start, steps = np.full(samples.shape, constant, np.float32), AllPassEstimator.cold_steps
        arguments = samples, live, start, steps if niter is None else niter
        return estimator(*arguments) if nslope == 1 else two_slopes(estimator, *arguments)

    fields = []
    if n4 != CROSSLINE or not is_cube:
        start = None if dip is None else as_slopes("dip", dip, samples.shape, nslope)
        bounds = _bounds("p", pmin, pmax)
        fields.append(along_traces(samples, live, (rect2, rect3), start, p0, bounds, nj1))
    if n4 != INLINE and is_cube:
        start = None if xdip is None else _turned(as_slopes("xdip", xdip, samples.shape))
        turned, bounds = (_turned(samples), live.swapaxes(-1, -2)), _bounds("q", qmin, qmax)
        fields.append(_turned(along_traces(*turned, (rect3, rect2), start, q0, bounds, nj2)))
    count = slope_fields(shape, n4, nslope)
    return np.reshape(fields, (count, *shape) if count > 1 else shape)


def _turned(cube: Floats) -> Floats:
    """With its traces and its lines exchanged."""
    return np.ascontiguousarray(cube.swapaxes(-2, -3))


def _bounds(letter: str, least: Slope, greatest: Slope) -> tuple[float, float]:
    bounds = -math.inf if least is None else least, math.inf if greatest is None else greatest
    if bounds[0] > bounds[1]:
        raise SeismendError(f"{letter}min= is above {letter}max=; swap them")
    return bounds

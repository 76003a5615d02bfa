"""Filling by iterated thresholding: the parameters, their defaults, and which go together."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.api import geometry
from seismend.api.common import (
    MODE_HELP,
    PAPER_RADIUS,
    Alpha,
    Dim,
    Dt,
    Mask,
    Nslope,
    Overlap,
    Pad,
    Ratio,
    Step,
    Threads,
    Wavelet,
    Win,
    radius,
    several,
)
from seismend.api.defaults import MOMENTUM, choose_schedule
from seismend.api.settings import as_slopes, choose_design
from seismend.arrays import Array, shaped_like
from seismend.axes import USUAL_DT
from seismend.engine import Callback, Progress, solve
from seismend.errors import SeismendError, warn
from seismend.measures import lattice
from seismend.options import Choice, Number, Samples, checked
from seismend.solvers import proximal
from seismend.solvers.batch import Recipe
from seismend.solvers.schedules import SCHEDULES
from seismend.solvers.sparse_method import Slopes, SparseMethod
from seismend.solvers.thresholds import MODES
from seismend.survey import lay_out
from seismend.transforms.catalogue import CATALOGUE

Share = float | None
Places = float | Sequence[float] | None


def _share(help: str) -> Number:
    return Number(f"{help}, as a share of a window's largest coefficient", above=0, most=1)


@checked
def pocs(
    data: ArrayLike,
    mask: Mask = None,
    *,
    transform: Annotated[str, Choice("where the data are sparse", tuple(CATALOGUE))] = "seislet",
    solver: Annotated[
        str, Choice("POCS, primal-dual or linearised ADMM", ("pocs", "pd", "admm"))
    ] = "pocs",
    niter: Annotated[int | None, Number("iterations", least=1, whole=True)] = None,
    tol: Annotated[
        float,
        Number("stop once an iteration changes the estimate by less than this share", least=0),
    ] = 0.0,
    schedule: Annotated[str | None, Choice("how the threshold is set", SCHEDULES)] = None,
    keep: Annotated[
        float | None, Number("percent of the coefficients kept, by percentile", above=0, most=100)
    ] = None,
    pmax: Annotated[Share, _share("the first or constant threshold")] = None,
    pmin: Annotated[Share, _share("the last threshold")] = None,
    mode: Annotated[str | None, Choice(MODE_HELP, MODES)] = None,
    momentum: Annotated[
        float | None, Number("share of its last change that POCS repeats", least=0, most=0.95)
    ] = None,
    alpha: Alpha = 1.0,
    init: Annotated[
        str | ArrayLike | None,
        Samples(
            "the missing traces' start; auto interpolates along the slopes"
            " (default: auto for the seislet, else zero)",
            ("auto", "zero"),
        ),
    ] = None,
    win: Win = None,
    overlap: Overlap = None,
    step: Step = None,
    pad: Pad = None,
    type: Wavelet = None,
    dip: Annotated[
        ArrayLike | None, Samples("slopes on the output grid (default: from the live traces)")
    ] = None,
    nslope: Nslope = 1,
    update: Annotated[
        int | None,
        Number(
            "iterations between slope updates; 0 is never (default: 3 for POCS on one slope"
            " field without dip, else 0)",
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
    vmin: Annotated[
        float | None,
        Number("zero the wavenumbers of waves slower than this, in dx's unit a second", above=0),
    ] = None,
    shift: Annotated[
        ArrayLike | None,
        Samples("seconds by which each output trace is moved earlier while solving"),
    ] = None,
    vshift: Annotated[
        float | None,
        Number("in its place, shift by (squared distance from source)^pshift / vshift", above=0),
    ] = None,
    source: Annotated[
        Places,
        Number("the source's place on axes 2, 3, ..., and its depth (default: 0)", many=True),
    ] = None,
    pshift: Annotated[float, Number("the power in that formula", above=0, most=1)] = 0.5,
    coord: Annotated[
        ArrayLike | None, Samples("the traces' true places; axis 1 lists those on axes 2, 3, ...")
    ] = None,
    interp: Annotated[str, Choice("from the grid to those places", ("sinc", "linear"))] = "sinc",
    project: Annotated[
        str,
        Choice(
            "honour them by the true projection, as EPOCS does, or on their nearest nodes",
            ("exact", "epocs", "nearest"),
        ),
    ] = "exact",
    grid: Annotated[
        int | Sequence[int] | None,
        Number(
            "output n2, n3, ..., if the input is a list of traces with coord",
            least=1,
            whole=True,
            many=True,
        ),
    ] = None,
    x0: Annotated[
        Places,
        Number(
            "origins of axes 2, 3, ... (default: the header's; with grid, from coord)", many=True
        ),
    ] = None,
    dx: Annotated[Places, Number("their steps (default: likewise)", many=True)] = None,
    dt: Dt = USUAL_DT,
    ratio: Ratio = 1,
    dim: Dim = None,
    threads: Threads = None,
    callback: Callback | None = None,
    progress: Progress | None = None,
) -> Array:
    """Fill missing traces with the sparsest data that honour the recorded ones.

    Defaults that are None depend on the transform, the solver and the start. See `mend` for the
    callbacks.
    """
    seislet, fourier = transform == "seislet", CATALOGUE[transform].fourier
    slope_settings = {"dip": dip, "update": update, "fhi": fhi, "rect1": rect1, "rect2": rect2}
    for name, value in {**slope_settings, "nslope": nslope - 1 or None}.items():
        if value is not None and not seislet:
            raise SeismendError(
                f"{name}= is for slopes, which only transform=seislet follows; drop it"
            )
    refusals = {
        f"vmin= limits wavenumbers, and a {transform} coefficient has none of its own;"
        " use transform=fk, fx or dreamlet": vmin and not fourier,
        f"solver={solver} keeps a dual variable in the transform's domain, which new slopes would"
        " make meaningless; give update=0": update and solver != "pocs",
        f"solver={solver} sets its own steps, and momentum would break their bound;"
        " drop momentum=": momentum and solver != "pocs",
        "shift= and vshift= both set the time shift; give one": shift is not None and vshift,
        "source= places the time shift, which needs a speed; give vshift=": source is not None
        and not vshift,
        "a time shift changes the slopes; drop dip=": dip is not None
        and (shift is not None or vshift),
        "grid= needs the places of the traces; give coord=": grid is not None and coord is None,
    }
    for message, wrong in refusals.items():
        if wrong:
            raise SeismendError(message)

    origins, steps = (None if x is None else several(x) for x in (x0, dx))
    receivers = None
    if coord is None:
        survey = lay_out(data, mask, several(ratio), dim)
        nominal = np.shape(data)[-2 : -survey.dim - 1 : -1]
        axes = geometry.grid_axes(nominal, origins, steps, several(ratio))
    else:
        lengths = None if grid is None else several(grid)
        survey, axes, receivers = geometry.lay_out_receivers(
            data, mask, coord, lengths, origins, steps, several(ratio), dim
        )
        receivers = None if project == "nearest" else receivers
    shape = survey.samples.shape

    start = ("auto" if seislet else "zero") if init is None else init
    if not isinstance(start, str):
        start = survey.by_gather(shaped_like("init", start, shape))
    cold = isinstance(start, str) and start == "zero"
    delays = None
    if vshift:
        place = several(source) if source is not None else (0.0,) * len(axes)
        shift = np.broadcast_to(geometry.travel_times(axes, place, vshift, pshift), shape[:-1])
    if shift is not None:
        delays = shaped_like("shift", shift, shape[:-1]).reshape(survey.live_by_gather.shape) / dt
        if np.ptp(delays) > 10 * shape[-1]:
            raise SeismendError(
                "the time shift is over ten times the record's length; check its units"
            )
    if fourier and cold and not vmin and coord is None:
        steps_found = (lattice(live) for live in survey.live_by_gather if live.any())
        if any(found and max(gap for _, gap in found) > 1 for found in steps_found):
            warn(
                f"the traces are regularly spaced, so transform={transform} cannot tell events from"
                " their aliases and gains nothing; give init=auto or vmin=, or use sfmend"
            )

    style = "seislet" if seislet and nslope == 1 else "separating" if seislet else "frame"
    chosen = choose_schedule(style, cold, schedule, mode, niter, keep, pmax, pmin)
    if momentum is None:
        momentum = 0.0 if chosen.name == "percentile" or alpha < 1 else MOMENTUM
    solvers: dict[str, Callable[[proximal.Problem], Iterator[Array]]] = {
        "pocs": partial(proximal.pocs, momentum=momentum),
        "pd": proximal.primal_dual,
        "admm": proximal.admm,
    }
    speeds = None
    if vmin:
        speeds = tuple(vmin * dt / abs(axis.d) for axis in reversed(axes) if axis.n > 1) or (1.0,)
    recipe = Recipe(
        solvers[solver],
        chosen,
        alpha=alpha,
        tolerance=tol,
        speeds=speeds,
        interpolation=interp,
        exact=project == "exact",
    )

    given = None
    if dip is not None:
        given = as_slopes("dip", dip, shape, nslope).reshape(nslope, -1, *survey.gather_shape)
    if update is None:
        update = 3 if dip is None and solver == "pocs" and nslope == 1 else 0
    smoothing = (rect1, rect2) if fhi is None else (rect1 or PAPER_RADIUS, rect2 or PAPER_RADIUS)
    slopes = Slopes(fhi * dt if fhi else 0.5, *smoothing, nslope, update, given)
    design, tiling = choose_design(transform, survey, win, overlap, step, pad, type)
    method = SparseMethod(transform, design, tiling, recipe, start, slopes, receivers, delays)
    exact = alpha == 1 and receivers is None
    return solve(survey, method, keep_recorded=exact, callback=callback, progress=progress)

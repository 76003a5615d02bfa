"""Filling by iterated thresholding."""

from collections.abc import Sequence
from typing import Annotated

from numpy.typing import ArrayLike

from seismend.api import geometry
from seismend.api.combinations import refuse_conflicts, warn_of_aliases
from seismend.api.common import (
    MODE_HELP,
    Alpha,
    Coord,
    Dim,
    Dt,
    Grid,
    Mask,
    Nslope,
    Origins,
    Overlap,
    Pad,
    Ratio,
    Step,
    Steps,
    Threads,
    Wavelet,
    Win,
    cutoff,
    optional,
    radius,
    several,
)
from seismend.api.defaults import choose_schedule, choose_slopes, choose_solver, choose_start
from seismend.api.options import Choice, Number, Samples, checked
from seismend.api.settings import choose_design
from seismend.arrays import Array
from seismend.gathers.engine import Callback, Progress, solve
from seismend.geometry.axes import USUAL_DT
from seismend.solvers.batch import Recipe
from seismend.solvers.schedules import SCHEDULES
from seismend.solvers.sparse_method import SparseMethod
from seismend.solvers.thresholds import MODES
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
    coord: Coord = None,
    interp: Annotated[str, Choice("from the grid to those places", ("sinc", "linear"))] = "sinc",
    project: Annotated[
        str,
        Choice(
            "honour them by the true projection, as EPOCS does, or on their nearest nodes",
            ("exact", "epocs", "nearest"),
        ),
    ] = "exact",
    grid: Grid = None,
    x0: Origins = None,
    dx: Steps = None,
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
    refuse_conflicts(locals())
    layout = geometry.Layout.of(data, mask, coord, optional(grid), x0, dx, several(ratio), dim)
    survey, receivers = layout.survey, None if project == "nearest" else layout.receivers
    start = choose_start(init, transform, survey)
    cold = isinstance(start, str) and start == "zero"
    if cold and not vmin and coord is None:
        warn_of_aliases(survey, transform)

    thresholds = choose_schedule(transform, nslope, cold, schedule, mode, niter, keep, pmax, pmin)
    recipe = Recipe(
        choose_solver(solver, momentum, thresholds, alpha),
        thresholds,
        alpha=alpha,
        tolerance=tol,
        speeds=geometry.speeds(layout.axes, vmin * dt) if vmin else None,
        interpolation=interp,
        exact=project == "exact",
    )
    slopes = choose_slopes(
        survey, solver, dip, nslope, update, fhi and cutoff(fhi, dt), rect1, rect2
    )
    design, tiling = choose_design(transform, survey, win, overlap, step, pad, type)
    delays = geometry.delays(survey, layout.axes, shift, vshift, optional(source), pshift, dt)
    method = SparseMethod(transform, design, tiling, recipe, start, slopes, receivers, delays)
    exact = alpha == 1 and receivers is None
    return solve(survey, method, keep_recorded=exact, callback=callback, progress=progress)

"""Filling by iterated thresholding."""

from collections.abc import Callable, Sequence
from typing import Annotated

from numpy.typing import ArrayLike

from seismend.arrays import Array
from seismend.gathers.progress import Progress
from seismend.gathers.runner import Callback, solve
from seismend.geometry.axes import USUAL_DT
from seismend.parameters import placement
from seismend.parameters.common import (
    MODE_HELP,
    SHORT_MODES,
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
    filter_order,
    optional,
    radius,
    several,
)
from seismend.parameters.options import Choice, Number, Ramp, Samples, checked
from seismend.parameters.pocs_conflicts import refuse_conflicts, warn_of_aliases
from seismend.parameters.pocs_defaults import (
    choose_schedule,
    choose_slopes,
    choose_solver,
    choose_start,
)
from seismend.parameters.settings import choose_design
from seismend.solvers.batch import Recipe
from seismend.solvers.schedules import SCHEDULES
from seismend.solvers.shrinkage import Rule
from seismend.solvers.sparse_method import SparseMethod
from seismend.solvers.thresholds import MODES
from seismend.transforms.catalogue import CATALOGUE, name_of
from seismend.transforms.supplied import Operator

Share = float | None
Coordinates = float | Sequence[float] | None


def _share(help: str) -> Number:
    return Number(f"{help}, as a fraction of a window's largest coefficient", above=0, most=1)


@checked
def pocs(
    data: ArrayLike,
    mask: Mask = None,
    *,
    transform: Annotated[
        str | Operator,
        Choice("the transform in which the data are sparse", tuple(CATALOGUE), extensible=True),
    ] = "seislet",
    solver: Annotated[
        str, Choice("POCS, primal-dual or linearised ADMM", ("pocs", "pd", "admm"))
    ] = "pocs",
    niter: Annotated[int | None, Number("number of iterations", least=1, whole=True)] = None,
    tol: Annotated[
        float,
        Number("stop once an iteration changes the estimate by less than this fraction", least=0),
    ] = 0.0,
    schedule: Annotated[
        str | ArrayLike | None,
        Choice("how the threshold changes with the iterations", SCHEDULES, extensible=True),
    ] = None,
    keep: Annotated[
        float | Sequence[float] | None,
        Ramp(
            "percent of the coefficients that schedule=percentile keeps; two values are the first"
            " and last of a quadratic ramp",
            above=0,
            most=100,
        ),
    ] = None,
    pmax: Annotated[Share, _share("the first or constant threshold")] = None,
    pmin: Annotated[Share, _share("the last threshold")] = None,
    mode: Annotated[
        str | Rule | None, Choice(MODE_HELP, MODES, short=SHORT_MODES, extensible=True)
    ] = None,
    momentum: Annotated[
        float | None,
        Number(
            "fraction of its last step that POCS adds again, to converge sooner", least=0, most=0.95
        ),
    ] = None,
    alpha: Alpha = 1.0,
    init: Annotated[
        str | ArrayLike | None,
        Samples(
            "first estimate of the missing traces; auto interpolates along the slopes"
            " (default: auto for the seislet, else zero)",
            ("auto", "zero"),
        ),
    ] = None,
    win: Win = None,
    overlap: Overlap = None,
    step: Step = None,
    pad: Pad = None,
    type: Wavelet = None,
    emphasis: Annotated[
        float | None,
        Number(
            "weight of each coarser level of the seislet over the last; 1 is orthonormal, and"
            " sfseislet has 1.07 (default: 2)",
            least=0.5,
            most=4,
        ),
    ] = None,
    dip: Annotated[
        ArrayLike | None,
        Samples("slopes on the output grid, in samples per trace (default: estimated)"),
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
        Number("highest frequency used to estimate slopes, in Hz (default: all)", above=0),
    ] = None,
    rect1: Annotated[
        int | None, radius("samples (default: 10 with fhi, else from the data)")
    ] = None,
    rect2: Annotated[
        int | None, radius("traces (default: 10 with fhi, else from the data)")
    ] = None,
    order: Annotated[
        int | None,
        filter_order(
            "find the slopes as sfdip does, with an all-pass filter of this order on the"
            " zero-filled data (default: from a scan between the live traces)"
        ),
    ] = None,
    vmin: Annotated[
        float | None,
        Number(
            "zero the wavenumbers of waves slower than this, in units of dx per second", above=0
        ),
    ] = None,
    shift: Annotated[
        ArrayLike | None,
        Samples("seconds by which each output trace is moved earlier while solving"),
    ] = None,
    vshift: Annotated[
        float | None,
        Number("instead of shift=, use (squared distance from source)^pshift / vshift", above=0),
    ] = None,
    source: Annotated[
        Coordinates,
        Number("the source's coordinates on axes 2, 3, ..., and its depth (default: 0)", many=True),
    ] = None,
    pshift: Annotated[
        float, Number("the exponent in the formula of vshift=", above=0, most=1)
    ] = 0.5,
    coord: Coord = None,
    interp: Annotated[
        str, Choice("how to interpolate from the grid to coord=", ("sinc", "linear"))
    ] = "sinc",
    project: Annotated[
        str,
        Choice(
            "how traces at coord= are matched: exactly, by the approximation of extended POCS,"
            " or by moving each to its nearest node",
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
    dipout: Callable[[Array], object] | None = None,
    progress: Progress | None = None,
) -> Array:
    """Fill missing traces with the data that match the recorded ones and are sparse in a transform.

    POCS is projection onto convex sets (Abma and Kabir, 2006). `data` has the shape
    (..., traces, samples), with zeros for missing traces, and so has the result. `dt` and `shift`
    are in seconds, `fhi` in hertz, and `dip` in samples per trace. Defaults that are None depend on
    the transform, the solver and `init`. See `mend` for `mask`, `ratio` and the callbacks.
    `dipout` is called once, with the seislet's last slopes.

    Three parameters also take a method of your own:

    - `mode` may be a function of a window's coefficients and the threshold, which returns the
      coefficients that are kept. Several threads may call it at once.
    - `schedule` may list the threshold of each iteration, as a fraction of a window's largest
      coefficient.
    - `transform` may be a linear operator of SciPy or PyLops, from a flattened gather to its
      coefficients. With `win`, it takes one window.

    >>> import seismend
    >>> truth = seismend.synth("shot", n1=200, n2=41)
    >>> seismend.snr(seismend.pocs(truth[::2], ratio=2), truth) > 25
    True
    """
    refuse_conflicts(locals())
    layout = placement.Placement.of(data, mask, coord, optional(grid), x0, dx, several(ratio), dim)
    survey, receivers = layout.survey, None if project == "nearest" else layout.receivers
    start = choose_start(init, name_of(transform), survey)
    cold = isinstance(start, str) and start == "zero"
    if cold and not vmin and coord is None:
        warn_of_aliases(survey, transform)

    thresholds = choose_schedule(
        name_of(transform), nslope, cold, schedule, mode, niter, keep, pmax, pmin
    )
    recipe = Recipe(
        choose_solver(solver, momentum, thresholds, alpha),
        thresholds,
        alpha=alpha,
        tolerance=tol,
        speeds=placement.speeds(layout.axes, vmin * dt) if vmin else None,
        interpolation=interp,
        exact=project == "exact",
    )
    smoothing = fhi and cutoff(fhi, dt), rect1, rect2
    slopes = choose_slopes(survey, solver, dip, nslope, update, *smoothing, order, bool(dipout))
    design, tiling = choose_design(transform, survey, win, overlap, step, pad, type, emphasis)
    delays = placement.delays(survey, layout.axes, shift, vshift, optional(source), pshift, dt)
    method = SparseMethod(transform, design, tiling, recipe, start, slopes, receivers, delays)
    exact = alpha == 1 and receivers is None
    filled = solve(survey, method, keep_recorded=exact, callback=callback, progress=progress)
    if dipout is not None and slopes.last is not None:
        dipout(slopes.last.reshape(*[nslope] * (nslope > 1), *filled.shape))
    return filled

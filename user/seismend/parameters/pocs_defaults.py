"""The start, schedule, solver and slopes of `pocs`, where the user leaves them open."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Array, as_samples, traces_like
from seismend.errors import SeismendError
from seismend.gathers.layout import Gridded
from seismend.parameters.common import PAPER_RADIUS
from seismend.parameters.settings import as_slopes
from seismend.solvers import proximal
from seismend.solvers.schedules import Schedule
from seismend.solvers.shrinkage import Rule
from seismend.solvers.sparse_method import Slopes

# By the kind of transform, and whether the start is zero.
_DEFAULTS = {
    ("seislet", True): Schedule("percentile", "soft", 200, keep=8, pmax=0.01, pmin=1e-6),
    ("seislet", False): Schedule("percentile", "soft", 20, keep=40, pmax=1e-4, pmin=1e-6),
    ("separating", True): Schedule("exponential", "soft", 80, keep=8, pmax=3e-3, pmin=1e-5),
    ("separating", False): Schedule("exponential", "soft", 80, keep=8, pmax=3e-3, pmin=1e-5),
    ("frame", True): Schedule("exponential", "garrote", 50, keep=5, pmax=0.9, pmin=1e-3),
    ("frame", False): Schedule("exponential", "garrote", 30, keep=15, pmax=0.03, pmin=1e-3),
}


def choose_start(init: str | ArrayLike | None, transform: str, survey: Gridded) -> str | Array:
    """`auto`, `zero`, or the samples of each gather."""
    if init is None:
        return "auto" if transform == "seislet" else "zero"
    if isinstance(init, str):
        return init
    return survey.by_gather(traces_like("init", init, survey.samples.shape))


def choose_schedule(
    transform: str,
    nslope: int,
    cold: bool,
    name: str | ArrayLike | None,
    mode: str | Rule | None,
    niter: int | None,
    keep: float | Sequence[float] | None,
    pmax: float | None,
    pmin: float | None,
) -> Schedule:
    style = "frame" if transform != "seislet" else "seislet" if nslope == 1 else "separating"
    usual = _DEFAULTS[style, cold]
    if not (mode is None or isinstance(mode, str) or callable(mode)):
        raise SeismendError("mode= is no word, and no function of coefficients and a level")
    if not (name is None or isinstance(name, str)):
        if keep or pmax or pmin:
            raise SeismendError("schedule= lists the thresholds; drop keep=, pmax= and pmin=")
        return _listed(name, mode or usual.mode, niter)
    if name is None:
        name = "percentile" if keep else "exponential" if pmax or pmin else usual.name
    unused: dict[str, object] = {"keep": keep}
    if name == "percentile":
        unused = {"pmax": pmax, "pmin": pmin}
    elif name == "constant":
        unused["pmin"] = pmin
    for key, value in unused.items():
        if value is not None:
            raise SeismendError(
                f"schedule={name} has no use for {key}=; drop it, or change the schedule"
            )
    if pmax and pmin and pmin > pmax:
        raise SeismendError("pmin= is above pmax=, so the threshold would rise; swap them")
    first = pmax or max(usual.pmax * (0.05 if name == "constant" else 1), pmin or 0)
    last = pmin or min(usual.pmin, first)
    kept = (keep[0], keep[1]) if isinstance(keep, Sequence) else keep or usual.keep
    return Schedule(name, mode or usual.mode, niter or usual.niter, first, last, kept)


def _listed(given: ArrayLike, mode: str | Rule, niter: int | None) -> Schedule:
    levels = as_samples("schedule", given)
    if levels.ndim > 1 or levels.min() < 0 or levels.max() > 1:
        raise SeismendError(
            "schedule= must list a threshold for each iteration, as a fraction from 0 to 1 of a"
            " window's largest coefficient"
        )
    if niter not in (None, len(levels)):
        raise SeismendError(f"schedule= has {len(levels)} thresholds, not niter={niter}; drop one")
    shares = tuple(np.asarray(levels, float).tolist())
    return Schedule("listed", mode, len(shares), max(shares), min(shares), levels=shares)


def choose_solver(
    name: str, momentum: float | None, schedule: Schedule, alpha: float
) -> Callable[[proximal.Problem], Iterator[Array]]:
    if name != "pocs":
        return proximal.primal_dual if name == "pd" else proximal.admm
    if momentum is None:
        momentum = 0.0 if schedule.name == "percentile" or alpha < 1 else proximal.MOMENTUM
    return partial(proximal.pocs, momentum=momentum)


def choose_slopes(
    survey: Gridded,
    solver: str,
    dip: ArrayLike | None,
    count: int,
    every: int | None,
    cutoff: float | None,
    rect1: int | None,
    rect2: int | None,
    order: int | None,
    are_kept: bool,
) -> Slopes:
    """`cutoff` is in cycles a sample. With one, or an `order`, the smoothing is the paper's too."""
    if every is None:
        every = 3 if dip is None and solver == "pocs" and count == 1 else 0
    given = None
    if dip is not None:
        given = as_slopes("dip", dip, survey.samples.shape, count).reshape(
            count, -1, *survey.gather_shape
        )
    if cutoff or order:
        rect1, rect2 = rect1 or PAPER_RADIUS, rect2 or PAPER_RADIUS
    shape = count, len(survey.live_by_gather), *survey.gather_shape
    last = np.zeros(shape, np.float32) if are_kept else None
    return Slopes(cutoff or 0.5, rect1, rect2, count, every, given, order, last)

"""The threshold schedule that suits a transform and a start, where the user leaves it open."""

from seismend.errors import SeismendError
from seismend.solvers.schedules import Schedule

MOMENTUM = 0.6  # of POCS under a falling threshold

# By the kind of transform, and whether the start is zero.
_DEFAULTS = {
    ("seislet", True): Schedule("percentile", "soft", 200, keep=8, pmax=0.01, pmin=1e-6),
    ("seislet", False): Schedule("percentile", "soft", 20, keep=40, pmax=1e-4, pmin=1e-6),
    ("separating", True): Schedule("exponential", "soft", 80, keep=8, pmax=3e-3, pmin=1e-5),
    ("separating", False): Schedule("exponential", "soft", 80, keep=8, pmax=3e-3, pmin=1e-5),
    ("frame", True): Schedule("exponential", "garrote", 50, keep=5, pmax=0.9, pmin=1e-3),
    ("frame", False): Schedule("exponential", "garrote", 30, keep=15, pmax=0.03, pmin=1e-3),
}


def choose_schedule(
    style: str,
    cold: bool,
    name: str | None,
    mode: str | None,
    niter: int | None,
    keep: float | None,
    pmax: float | None,
    pmin: float | None,
) -> Schedule:
    usual = _DEFAULTS[style, cold]
    if name is None:
        name = "percentile" if keep else "exponential" if pmax or pmin else usual.name
    unused = {"keep": keep}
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
    return Schedule(name, mode or usual.mode, niter or usual.niter, keep or usual.keep, first, last)

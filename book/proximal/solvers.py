"""The three solvers on one sampling of the 3D shot."""

from collections.abc import Callable
from typing import Any

import numpy as np
from booktools import Compute, Curves, Figure, Row

import seismend
from seismend.proj import Flow

# The paper's windows. The time shift suits our reflections, and the padding is our default.
COMMON = (
    "mendpocs transform=fk win=32 overlap=6,8,8 niter=80 vshift=2500 source=0,0,300"
    " ref=${SOURCES[1]} curve=${TARGETS[1]}"
)
SOLVERS = {
    "POCS": "solver=pocs mode=hard momentum=0 pmax=0.99 pmin=0.001",
    "ADMM": "solver=admm mode=garrote schedule=constant pmax=0.1",
    "Primal-dual": "solver=pd mode=garrote schedule=constant pmax=0.1",
}


def Solve(sampling: str | Callable[..., Any]) -> None:
    Flow("true", None, "mendsynth model=seabed")
    if isinstance(sampling, str):
        Flow("seen", "true", f"mendsample keep=40 {sampling}")
    else:
        Compute("seen", "true", sampling)
    for title, options in SOLVERS.items():
        name = title.lower()
        Flow([name, f"{name}-curve"], "seen true", f"{COMMON} {options}")
        Row(title, name, "seen")
    panels = {"Input": "seen", "Primal-dual": "primal-dual"}
    Figure("result", panels, "type=cube ref=true.rsf", "Slices through the middle (figures 1, 2).")
    Curves(
        "curves",
        {x: f"{x.lower()}-curve" for x in SOLVERS},
        "Convergence (figure 3).",
    )


def whole_lines(kind: str) -> Callable[..., Any]:
    """Keep 40% of the receiver lines, each of which runs along y."""
    return lambda shot: np.where(seismend.sample(shot[0], type=kind, keep=40)[1][:, None], shot, 0)

"""The jobs that several benchmarks time."""

from typing import Any

import seismend
from seismend.arrays import Array

PAPER_RUN: dict[str, Any] = {
    "transform": "seislet",
    "schedule": "percentile",
    "keep": 8,
    "mode": "soft",
    "niter": 200,
    "fhi": 15,
    "update": 3,
    "init": "zero",
}
WINDOW, OVERLAP, ITERATIONS = (32, 32, 32), (8, 8, 6), 80
LEVELS = {"pocs": 0.01, "pd": 0.05}  # soft thresholds, as shares of a window's largest coefficient


def cube() -> tuple[Array, Array]:
    """The truth and what was recorded of it, which 24 windows cover."""
    truth = seismend.synth("seabed")[12:68, 48:128, 20:120]
    return truth, seismend.sample(truth, type="random", keep=40)[0]


def in_windows(solver: str, seen: Array, threads: int | None = None) -> Array:
    return seismend.pocs(
        seen,
        transform="fk",
        solver=solver,
        niter=ITERATIONS,
        schedule="constant",
        mode="soft",
        pmax=LEVELS[solver],
        momentum=0,
        win=WINDOW[::-1],
        overlap=OVERLAP[::-1],
        pad=2,
        threads=threads,
    )

"""The two frames that Wang et al. (2014) compare, and the figures that recur."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from booktools import Compute, Errors, Figure

import seismend
from seismend.arrays import Array
from seismend.proj import Flow

FRAME: dict[str, Any] = {"win": 16, "step": 8, "pad": 1}
FRAMES = {"curvelet": "transform=curvelet", "dreamlet": "transform=dreamlet win=16 step=8 pad=1"}
POCS = "mendpocs pmax=0.99 mode=hard momentum=0 niter=50 ref=${SOURCES[1]} curve=${TARGETS[1]}"


def Atoms() -> None:
    """Figure 1 of both of their papers."""

    def atoms() -> Array:
        coefficients = seismend.dreamlet(np.zeros((64, 64)), **FRAME)
        for column, wavenumber in (2, 0), (4, 2), (6, -3):
            for row, frequency in (2, 1), (4, 2), (6, 4):
                coefficients[column - 1, wavenumber, row, frequency] = 1
        return seismend.dreamlet(coefficients, inv=True, shape=(64, 64), **FRAME)

    Compute("atoms", "", atoms, label1="Sample", label2="Trace")
    caption = "Nine dreamlet atoms, of three frequencies and three wavenumbers."
    Figure("atoms", {"Dreamlet atoms": "atoms"}, "color=RdBu_r pclip=100", caption, "1")


def Compared(seen: str, pmin: float, caption: str, number: str) -> Mapping[str, str]:
    """POCS with each frame, and their figure. Gives each result's name; `NAME-curve` is its SNR."""
    results, panels = {name: f"{seen}-{name}" for name in FRAMES}, dict[str, str]()
    for name, result in results.items():
        Flow([result, f"{result}-curve"], [seen, "true"], f"{POCS} {FRAMES[name]} pmin={pmin}")
        Errors(result)
        panels |= {name.title(): result, f"{name.title()}, residual": f"{result}-error"}
    Figure(seen, panels, "columns=2 pclip=95", caption, number)
    return results

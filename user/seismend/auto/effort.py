"""What each `effort=` spends."""

import math
from dataclasses import dataclass

from seismend.solvers.mwni.plane_waves import Plan


@dataclass(frozen=True)
class Effort:
    # Kriging at true coordinates.
    neighbours: int  # from which a block is predicted
    core: float  # the share of them that may lie within the block
    overlap: int  # segments that cover each sample
    samples: int  # neighbourhoods on which the lengths are fitted; with fewer, all may miss a fault
    steps: int  # of Newton's method, in each of the two fits
    # Cross-validation.
    regions: int  # of a 3D survey, in which traces are held out
    tested: tuple[float, float]  # samples in which they are, of large data on one or two axes
    sifted: int  # samples of each patch on which the predictors are first tried
    # The gather methods.
    updates: int  # of MWNI's weights
    waves: Plan
    negligible: float  # share of a raw survey's coherent energy in frequencies that are not solved


_QUICK_WAVES = Plan(44, 8, (0.3, 0.33), 3e-4, 2.0, (0.2, 0.2), (0.3, 0.6))
_WAVES = Plan(64, 8, (0.4, 0.5), 1e-4, 2.0, (0.15,) * 4, (0.2, 0.3, 0.75), 0.02)
_THOROUGH_WAVES = Plan(72, 10, (0.5, 0.5), 1e-5, 2.5, (1.0,) * 3, (2.0, math.inf), run=1)
EFFORTS = {
    "quick": Effort(128, 0.6, 2, 6, 2, 16, (3e5, 1.5e5), 25_000, 5, _QUICK_WAVES, 0.01),
    "normal": Effort(360, 0.22, 2, 6, 3, 32, (1e6, 3e5), 50_000, 7, _WAVES, 0.002),
    "thorough": Effort(560, 0.12, 3, 10, 6, 64, (math.inf,) * 2, 200_000, 7, _THOROUGH_WAVES, 5e-4),
}
# Smaller windows and softer weights err differently, so that the two blend well.
SHORT_WAVES = Plan(40, 6, (0.4, 0.5), 3e-4, 2.0, (0.3, 0.3), (0.5, 1.0), blur=0.1)

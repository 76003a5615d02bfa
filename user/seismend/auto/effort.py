"""What each `effort=` spends. A new level is one more line of EFFORTS.

`policy` combines the effort with the kind of geometry, and nothing else looks one up.
"""

import math
from dataclasses import dataclass, replace
from enum import IntEnum

from seismend.solvers.mwni.wave_plan import WavePlan


class Tier(IntEnum):
    """Which predictors and corrections are tried: those of `policy.TRIED` up to this tier."""

    QUICK = 0
    NORMAL = 1
    THOROUGH = 2
    NEVER = 3


@dataclass(frozen=True)
class KrigingEffort:
    """For kriging at the true coordinates."""

    neighbours: int  # traces from which a block is predicted; the time grows as their cube
    core: float  # the share of them that may lie within the block; less means more blocks
    overlap: int  # time segments that cover each sample
    samples: int  # neighbourhoods on which the lengths are fitted; with fewer, all may miss a fault
    steps: int  # of Newton's method, in each of the two fits


@dataclass(frozen=True, kw_only=True)
class Effort:
    tier: Tier
    least_gain: float  # dB that any predictor must add to stay; the geometry may ask for more
    # Cross-validation.
    folds: float  # factor on the number of folds that small data can afford
    regions: int  # of a 3D survey, in which traces are held out
    tested: tuple[float, float]  # samples that are held out of large data, on one axis and on two
    patch: int  # samples of each patch on which the predictors are screened
    shares_tests: bool  # whether like gathers use one gather's cross-validation
    # The predictors.
    kriging: KrigingEffort
    kriging_on_grids: KrigingEffort  # where it is one predictor of several, and gets less time
    dips: tuple[int, int]  # neighbours, and time segments that cover each sample
    updates: int  # of MWNI's weights
    resumes_mwni: bool  # whether the last run in 4D and 5D goes on from the held-out run
    waves: WavePlan
    alias_scans: bool  # whether plane waves on an aliased survey scan more frequencies
    negligible: float  # share of a raw survey's coherent energy in frequencies that are not solved


_QUICK_KRIGING = KrigingEffort(neighbours=128, core=0.6, overlap=2, samples=6, steps=2)
_KRIGING = KrigingEffort(neighbours=360, core=0.22, overlap=2, samples=6, steps=3)

QUICK = Effort(
    tier=Tier.QUICK,
    least_gain=0.7,
    folds=0.6,
    regions=16,
    tested=(3e5, 1.5e5),
    patch=25_000,
    shares_tests=True,
    kriging=_QUICK_KRIGING,
    kriging_on_grids=replace(_QUICK_KRIGING, samples=3),
    dips=(128, 2),
    updates=5,
    resumes_mwni=True,
    waves=WavePlan(44, 8, (0.3, 0.33), 3e-4, 2.0, (0.2, 0.2), (0.3, 0.6)),
    alias_scans=False,
    negligible=0.01,
)
NORMAL = replace(
    QUICK,
    tier=Tier.NORMAL,
    least_gain=0,
    folds=1.0,
    regions=32,
    tested=(1e6, 3e5),
    patch=50_000,
    kriging=_KRIGING,
    dips=(256, 2),
    updates=7,
    waves=WavePlan(64, 8, (0.4, 0.5), 1e-4, 2.0, (0.15,) * 4, (0.2, 0.3, 0.75), 0.02),
    alias_scans=True,
    negligible=0.002,
)
THOROUGH = replace(
    NORMAL,
    tier=Tier.THOROUGH,
    folds=2.0,
    regions=64,
    tested=(math.inf, math.inf),
    patch=200_000,
    shares_tests=False,
    kriging=KrigingEffort(neighbours=560, core=0.12, overlap=3, samples=10, steps=6),
    kriging_on_grids=_KRIGING,
    dips=(400, 3),
    resumes_mwni=False,
    waves=WavePlan(72, 10, (0.5, 0.5), 1e-5, 2.5, (1.0,) * 3, (2.0, math.inf), run=1),
    negligible=5e-4,
)
EFFORTS = {"quick": QUICK, "normal": NORMAL, "thorough": THOROUGH}

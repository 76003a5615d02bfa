"""What each `effort=` spends."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    # At true places.
    neighbours: int  # from which a block is predicted
    core: float  # the share of them that may lie within the block
    overlap: int  # segments that cover each sample
    samples: int  # neighbourhoods on which the lengths are fitted
    steps: int  # of each of the two fits
    tests: int  # neighbourhoods in which traces are held out
    # On a grid.
    tested: float  # samples; a larger gather has its traces held out in a slab of about this size
    lap: float  # share by which MWNI's windows overlap in 3D
    updates: int  # of MWNI's weights


EFFORTS = {
    "quick": Effort(128, 0.6, 2, 3, 3, 12, 300_000, 0.3, 5),
    "normal": Effort(360, 0.22, 2, 6, 8, 32, 1_000_000, 0.5, 7),
    "thorough": Effort(560, 0.12, 3, 10, 12, 64, float("inf"), 0.5, 7),
}

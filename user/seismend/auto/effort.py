"""What each `effort=` spends."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    """For traces at their true places."""

    neighbours: int  # from which a block is predicted
    core: float  # the share of them that may lie within the block
    overlap: int  # segments that cover each sample
    samples: int  # neighbourhoods on which the lengths are fitted
    steps: int  # of each of the two fits
    tests: int  # neighbourhoods in which traces are held out


EFFORTS = {
    "quick": Effort(160, 0.5, 2, 3, 4, 16),
    "normal": Effort(360, 0.22, 2, 6, 8, 32),
    "thorough": Effort(560, 0.12, 3, 10, 12, 64),
}

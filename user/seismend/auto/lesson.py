"""What the held-out traces of one gather taught, for the gathers beside it."""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import energy
from seismend.auto.predictions import Predictions
from seismend.auto.sparse_gather import SparseGather

FEWEST, CLASS = 16, 25  # gathers from which lessons are shared, and the most that share one
DENSER, HARDER = (
    1.3,
    2.0,
)  # by which two gathers' shares of live traces, and their doubts, may differ


def teachers(gathers: list[int]) -> dict[int, int]:
    """For each of the gathers, the middle one of its class. None, if they are few."""
    classes = np.array_split(gathers, -(-len(gathers) // CLASS)) if len(gathers) >= FEWEST else []
    return {int(index): int(each[len(each) // 2]) for each in classes for index in each}


def doubt_of(new: Predictions) -> float:
    """The guess of their error, as a share of their energy."""
    guess, rows = next(iter(new.guesses.values())), next(iter(new.by_candidate.values()))
    return float(
        guess.sum(dtype=float) / (energy(rows) + 1e-30) if guess.ndim > 1 else guess.mean()
    )


@dataclass(frozen=True)
class Lesson:
    """The `held` traces of the `tested` gather chose the `names`. Its new ones had this `doubt`."""

    tested: SparseGather
    names: list[str]
    held: Predictions
    doubt: float

    def may_suit(self, gather: SparseGather) -> bool:
        same_kind = (gather.noise is None) == (self.tested.noise is None)
        return same_kind and _alike(gather.live.mean(), self.tested.live.mean(), DENSER)

    def suits(self, new: Predictions) -> bool:
        """Whether another gather's `new` traces were about as hard to predict."""
        return _alike(doubt_of(new), self.doubt, HARDER)


def _alike(one: float, other: float, factor: float) -> bool:
    return bool(max(one, other) <= factor * min(one, other))

"""Running candidates on a gather, and keeping what they predict for some of its traces."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.candidates import CANDIDATES
from seismend.auto.difficulty import Difficulty
from seismend.auto.sparse_gather import SparseGather
from seismend.runtime import each


@dataclass(frozen=True)
class Predictions:
    """Each array has a row for each of the `traces`, in the order of the gather.

    `hardness` is a first guess of the errors. It is kriging's variance for each sample, or else one
    number a trace: the share of its power that `Difficulty` could not predict.
    """

    traces: Flags
    by_candidate: dict[str, Floats]
    hardness: Floats

    def of(self, names: Sequence[str]) -> Floats:
        """Shape (candidates, traces, samples)."""
        return np.array([self.by_candidate[name] for name in names])

    def part(self, traces: Flags) -> "Predictions":
        rows = traces[self.traces]
        kept = {name: values[rows] for name, values in self.by_candidate.items()}
        return Predictions(traces, kept, self.hardness[rows])

    def joined(self, later: "Predictions") -> "Predictions":
        """With those of other traces, for the candidates that are still among the `later` ones."""
        order = np.argsort(np.concatenate([np.flatnonzero(x.traces) for x in (self, later)]))
        both = {
            name: np.concatenate([self.by_candidate[name], values])[order]
            for name, values in later.by_candidate.items()
        }
        hardness = np.concatenate([self.hardness, later.hardness])[order]
        return Predictions(self.traces | later.traces, both, hardness)


class Predictor:
    """Runs the candidates with these `names` on one gather, with any of its traces hidden."""

    def __init__(self, gather: SparseGather, names: Sequence[str]) -> None:
        self.gather, self.names, self._difficulty = gather, list(names), Difficulty()

    def predict(self, hidden: Flags | None = None) -> Predictions:
        """The `hidden` traces from the others; with none, the wanted traces from all."""
        gather = self.gather if hidden is None else self.gather.without(hidden)
        traces, names = gather.wanted if hidden is None else hidden, self.names
        # The dearest start first, and the mute last, so that threads finish together.
        jobs: list[Callable[[SparseGather], Array]] = [CANDIDATES[x] for x in reversed(names)]
        jobs.append(attrgetter("mute"))
        *found, mute = each(lambda job: job(gather), jobs)
        estimates, mute = dict(zip(reversed(names), found, strict=True)), mute[traces]
        if gather.live.ndim == 1 or names[0] == "kriging":
            hardness = np.where(mute, 0, gather.kriged[1][traces])
        else:
            hardness = self._difficulty(estimates[names[0]], gather.live)[traces]
        rows = {name: np.where(mute, 0, estimate[traces]) for name, estimate in estimates.items()}
        return Predictions(traces, rows, hardness)

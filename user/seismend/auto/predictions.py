"""Running candidates on a gather, and keeping what they predict for some of its traces."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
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

    `guesses` are first guesses of the errors, of which the first counts. Each is a variance for
    each sample, or else one number a trace: the share of its power that `Difficulty` could not
    predict.
    """

    traces: Flags
    by_candidate: dict[str, Floats]
    guesses: dict[str, Floats]

    def of(self, names: Sequence[str]) -> Floats:
        """Shape (candidates, traces, samples)."""
        return np.array([self.by_candidate[name] for name in names])

    def part(self, traces: Flags) -> "Predictions":
        rows = traces[self.traces]
        tables = self.by_candidate, self.guesses
        return Predictions(
            traces, *({name: x[rows] for name, x in table.items()} for table in tables)
        )

    def joined(self, later: "Predictions") -> "Predictions":
        """With those of other traces, for the candidates that are still among the `later` ones."""
        order = np.argsort(np.concatenate([np.flatnonzero(x.traces) for x in (self, later)]))
        both = (
            {name: np.concatenate([old[name], values])[order] for name, values in new.items()}
            for old, new in ((self.by_candidate, later.by_candidate), (self.guesses, later.guesses))
        )
        return Predictions(self.traces | later.traces, *both)


class Predictor:
    """Runs the candidates with these `names` on one gather, with any of its traces hidden."""

    def __init__(self, gather: SparseGather, names: Sequence[str]) -> None:
        self.gather, self.names, self._difficulty = gather, list(names), Difficulty()

    def predict(self, hidden: Flags | None = None) -> Predictions:
        """The `hidden` traces from the others; with none, the wanted traces from all."""
        gather = self.gather if hidden is None else self.gather.without(hidden)
        whole = traces = gather.wanted if hidden is None else hidden
        names, slab = self.names, self.gather.slab
        if (
            hidden is not None
            and hidden[slab].sum() == hidden.sum()
            and hidden[slab].size < hidden.size
        ):
            gather, traces = (
                replace(
                    gather,
                    samples=gather.samples[slab].copy(),
                    live=gather.live[slab],
                    hidden=hidden[slab],
                ),
                hidden[slab],
            )
        # The dearest start first, and the mute last, so that threads finish together.
        jobs: list[Callable[[SparseGather], Array]] = [CANDIDATES[x] for x in reversed(names)]
        jobs.append(attrgetter("mute"))
        *found, mute = each(lambda job: job(gather), jobs)
        estimates, mute = dict(zip(reversed(names), found, strict=True)), mute[traces]
        rows = {name: np.where(mute, 0, estimate[traces]) for name, estimate in estimates.items()}
        guesses = {}
        if gather.shifts is not None:  # every trace is moved or made
            guesses["alike"] = np.full(traces.sum(), 0.1, np.float32)
        elif gather.live.ndim == 1 or names[0] == "kriging":
            guesses["kriging"] = np.where(mute, 0, gather.kriged[1][traces])
        elif names != ["scattered"]:
            guesses["difficulty"] = self._difficulty(estimates[names[0]], gather.live)[traces]
        if "scattered" in names:
            guesses["scattered"] = np.where(mute, 0, gather.steered[1][traces])
        return Predictions(whole, rows, guesses)

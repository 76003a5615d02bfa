"""Running candidates on a gather, and keeping what they predict for some of its traces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Flags, Floats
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
        rows = [self.by_candidate[name] for name in names]
        return np.array(rows) if len(rows) > 1 else rows[0][None]

    def part(self, traces: Flags) -> "Predictions":
        if (rows := traces[self.traces]).all():
            return self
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


def _beyond_the_ends(gather: SparseGather) -> Flags:
    """Of each section's live traces. Too few held-out traces show how badly it is extrapolated."""
    axis = gather.axis_order[0]
    before, total = np.cumsum(gather.live, axis), gather.live.sum(axis, keepdims=True)
    return np.asarray((total > 0) & ((before == 0) | (before == total)))


class Predictor:
    """Runs the candidates with these `names` on one gather, with any of its traces hidden."""

    def __init__(self, gather: SparseGather, names: Sequence[str]) -> None:
        self.gather, self.names, self._difficulty = gather, list(names), Difficulty()

    def predict(self, hidden: Flags | None = None) -> Predictions:
        """The `hidden` traces from the others; with none, the wanted traces from all."""
        gather, names, slab = self.gather, self.names, self.gather.slab
        if hidden is None:
            traces = gather.wanted
        elif hidden[slab].sum() == hidden.sum() and hidden[slab].size < hidden.size:
            traces, gather = hidden, gather.within(slab).without(hidden[slab])
        else:
            traces, gather = hidden, gather.without(hidden)
        # The dearest start first, so that threads finish together.
        found = each(lambda name: CANDIDATES[name](gather), names[::-1])[::-1]
        rows = {name: x.rows for name, x in zip(names, found, strict=True)}
        if "waves" in rows:
            beyond = _beyond_the_ends(gather)[gather.predicted]
            for name in rows.keys() & {"kriging", "flattened"}:
                rows[name][beyond] = rows["waves"][beyond]
        variances = {name: x.variance for name, x in zip(names, found, strict=True)}
        guesses = {name: x for name, x in variances.items() if x is not None}
        if gather.shifts is not None:  # every trace is moved or made
            guesses = {"alike": np.full(traces.sum(), 0.1, np.float32)}
        elif gather.live.ndim == 1:
            guesses = {"kriging": gather.kriged[1][gather.predicted]}
        elif (estimate := found[0].whole) is not None:
            hardness = self._difficulty(estimate, gather.live)[gather.predicted]
            guesses = {"difficulty": hardness, **guesses}
        if (mute := gather.mute[gather.predicted]).any():
            for values in *rows.values(), *(x for x in guesses.values() if x.ndim > 1):
                values[mute] = 0
        return Predictions(traces, rows, guesses)

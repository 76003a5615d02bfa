"""Running candidates without some live traces, and seeing which are worth their time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.blend import best_weights
from seismend.auto.candidates import CANDIDATES, Trial
from seismend.auto.difficulty import Difficulty
from seismend.auto.holdout import plan_holdout
from seismend.runtime import each

PATCHES, PATCH = 3, 200_000  # samples in each
EARNS = 0.03  # dB that a candidate must add to the others
# One of these is kept among the candidates' results, as a first guess of their errors.
VARIANCE, DIFFICULTY = "variance", "difficulty"


def run(
    trial: Trial, names: Sequence[str], traces: Flags, difficulty: Difficulty
) -> dict[str, Floats]:
    """What each candidate says of the `traces`, with the mutes carried over."""
    # The dearest start first, and the mute last, so that threads finish together.
    jobs: list[Callable[[Trial], Array]] = [CANDIDATES[name] for name in reversed(names)]
    jobs.append(attrgetter("mute"))
    *found, mute = each(lambda job: job(trial), jobs)
    estimates = dict(zip(reversed(names), found, strict=True))
    results = {name: estimate[traces] for name, estimate in estimates.items()}
    if trial.live.ndim == 1 or names[0] == "kriging":
        results[VARIANCE] = trial.kriged[1][traces]
    else:
        results[DIFFICULTY] = difficulty(estimates[names[0]], trial.live)[traces]
    for name in results.keys() - {DIFFICULTY}:
        results[name][mute[traces]] = 0
    return results


@dataclass(frozen=True)
class Test:
    """What was `said` of the `held` traces without them."""

    held: Flags
    said: dict[str, Floats]

    @classmethod
    def of(
        cls, trial: Trial, hidden: Flags, names: Sequence[str], difficulty: Difficulty
    ) -> "Test":
        return cls(hidden, run(trial.without(hidden), names, hidden, difficulty))

    def stack(self, names: Sequence[str]) -> Floats:
        return np.array([self.said[name] for name in names])

    def joined(self, later: "Test") -> "Test":
        """Both tests, for the candidates that were still in the `later` one."""
        order = np.argsort(np.concatenate([np.flatnonzero(x.held) for x in (self, later)]))
        said = {name: np.concatenate([self.said[name], x])[order] for name, x in later.said.items()}
        return Test(self.held | later.held, said)


def on_patches(trial: Trial, names: Sequence[str]) -> tuple[Floats, Floats] | None:
    """Predictions and truth of traces held out from a few boxes spread over a large gather."""
    shape = np.array(trial.gather.shape)
    size = shape.copy()
    while size.prod() > PATCH:  # keeping time about eight times as long as the other axes
        size[np.argmax(size / np.array([*[1] * trial.live.ndim, 8]))] //= 2
    predictions, truth = [], []
    for place in (np.arange(PATCHES) + 0.5) / PATCHES:
        corner = ((shape - size) * place).astype(int)
        box = tuple(slice(start, start + n) for start, n in zip(corner, size, strict=True))
        patch = replace(trial, gather=trial.gather[box].copy(), live=trial.live[box[:-1]])
        for hidden in plan_holdout(patch.live, 1).folds if patch.gather.any() else ():
            predictions.append(Test.of(patch, hidden, names, Difficulty()).stack(names))
            truth.append(patch.gather[hidden])
    return (np.concatenate(predictions, axis=1), np.concatenate(truth)) if truth else None


def worth_running(
    names: Sequence[str], predictions: Floats, truth: Floats, noise: float
) -> list[str]:
    """Drop, the dearest first, those that add too little. The cheapest always stays."""
    errors = (predictions - truth).reshape(len(names), -1).astype(np.float64)
    products = errors @ errors.T

    def error_level(kept: list[int]) -> float:
        among = products[np.ix_(kept, kept)]
        weights = best_weights(among / (among.max() + 1e-300))
        misfit = float(weights @ among @ weights)
        return 10 * math.log10(max(misfit - noise * truth.size, 0.03 * misfit) + 1e-300)

    kept = list(range(len(names)))
    for index in reversed(range(1, len(names))):
        rest = [i for i in kept if i != index]
        if error_level(rest) < error_level(kept) + EARNS:
            kept = rest
    return [names[i] for i in kept]

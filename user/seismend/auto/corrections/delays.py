"""Surface-consistent delays of any size, to a fraction of a period; `matching` refines them.

Each group takes the lag at which its traces together match their pilots best (Ronen and Claerbout,
1985). One trace may skip a cycle, but their sum does not.
"""

import numpy as np

from seismend.arrays import Array
from seismend.auto.corrections.terms import DELAY, Terms
from seismend.auto.groups import groups_of
from seismend.auto.pilot_traces import Pilots
from seismend.auto.recording import Recording

FIRST_PASS, FOLD = 6, 20  # traces of a group: for the first pass, and for the solve
MISALIGNED = 0.88  # the match at zero lag, over the best, below which all groups need delays
OUTLIER = 0.6  # a group's match at zero lag, over the usual, below which it alone may have one
ROUNDS, SETTLED = 4, 0.04  # at most; and the RMS change, in periods, at which they end
DAMPING = 0.8  # of a step, since the pilots move too
PREFERENCE = 1.5  # the share of one trace's match that a lag must gain for each period of its size


class Delays(Terms):
    @classmethod
    def fit(cls, recording: Recording) -> "Delays | None":
        if not (recording.options.acquisition.solved and (kinds := groups_of(recording))):
            return None
        pilots, live = Pilots(recording), recording.live
        looks = [pilots.first_pass(x, FIRST_PASS) for x in kinds]
        best, still = ([x.max(axis=1) for x in looks], [x[:, len(pilots.lags) // 2] for x in looks])
        everywhere = (
            min(y.sum() / (x.sum() + 1e-30) for x, y in zip(best, still, strict=True)) < MISALIGNED
        )
        # A few traces at the end of a line have pilots on one side only, and mismatch by their dip.
        folds = [np.bincount(x.index[live], minlength=x.count) for x in kinds]
        free = [
            everywhere | ((match < OUTLIER * np.median(match)) & (fold >= FIRST_PASS))
            for match, fold in zip(still, folds, strict=True)
        ]
        if not any(x.any() for x in free):
            return None

        stacked = recording.policy.pilot_traces
        terms, delays, pairs = [np.zeros((x.count, 5)) for x in kinds], np.zeros(len(live)), []
        for groups, moves in zip(kinds, free, strict=True):
            rows = groups.sample(live & moves[groups.index], FOLD)
            at = recording.covariance.coordinates[rows]
            pairs.append(
                (rows, at, *pilots.neighbours(groups, rows, at, stacked)) if len(rows) else None
            )
        for _ in range(ROUNDS):
            change = 0.0
            for groups, own, pair in zip(kinds, terms, pairs, strict=True):
                if pair is None:
                    continue
                match = pilots.by_group(groups, pair[0], pilots.correlations(*pair, delays))
                step = peaks(
                    match,
                    pilots.lags,
                    own[:, DELAY],
                    pilots.period,
                    np.bincount(groups.index[pair[0]], minlength=groups.count),
                )
                step *= np.where(np.abs(step) < pilots.period / 2, DAMPING, 1)
                step -= np.median(own[:, DELAY] + step) * everywhere
                own[:, DELAY] += step
                delays += step[groups.index]
                change = max(
                    change, float(np.sqrt(np.mean(step[step != 0] ** 2))) if step.any() else 0
                )
            if change < SETTLED * pilots.period:
                break
        for own in terms if not everywhere else ():  # what is small is left to the matching
            own[np.abs(own[:, DELAY]) < pilots.period / 3] = 0
        if not any(x.any() for x in terms):
            return None
        # Regions of held-out traces may miss a few groups, so those need only do no harm.
        return cls.of(
            recording,
            list(zip(kinds, terms, strict=True)),
            needs=cls.needs if everywhere else -cls.needs,
            is_slight=not everywhere,
        )


def peaks(match: Array, lags: Array, present: Array, period: float, folds: Array) -> Array:
    """The lag of each row's peak, between samples; zero for an empty row."""
    favoured = match * np.exp(
        -PREFERENCE / folds.clip(1)[:, None] * np.abs(lags + present[:, None]) / period
    )
    peak = favoured[:, 1:-1].argmax(axis=1)
    before, top, after = (match[np.arange(len(match)), peak + i] for i in range(3))
    between = ((before - after) / np.minimum(2 * (before + after - 2 * top), -1e-12)).clip(-1, 1)
    return np.asarray((lags[peak + 1] + between) * match.any(axis=1))

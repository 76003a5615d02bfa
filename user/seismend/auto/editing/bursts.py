"""Short bursts in the signal's own band, which may be no louder than the trace's events.

Only their misfit shows them: it is far above the neighbours' at that time, and adds to the power.
"""

from collections.abc import Callable

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.filters import smooth

SURE, LIKELY = 10, 2.5  # times the neighbours' misfit: at the heart of a burst, and around it
ALONE = 1.5  # times the misfit of each trace beside it, into whose prediction it has leaked
ABOVE = 1.5  # times the prediction's power there; a weaker misfit may be a change of the event
# Its power exceeds so many times the neighbours', by this share of the misfit.
LOUDER, ADDED = 1.1, 0.3
MISTIMED = 0.65  # the misfit after a small shift, over that before, below which it is an event
LEAST = 0.05  # share of a trace's energy; a weaker burst is left alone
SHORT = 4  # times the trace's own mean misfit; one that is poor throughout has no burst
ROUNDS = 4


def bursts_in(
    traces: Floats,
    sizes: Floats,
    predicted: Floats,
    near: Array,
    hardness: Array,
    predict: Callable[[Floats], Floats],
    period: float,
) -> Floats | None:
    """The bursts of `traces`, which were divided by `sizes`; or None.

    For its position alone, each trace's misfit may be `hardness` times its neighbours'.
    """
    noise, spans = np.zeros_like(traces), np.zeros(traces.shape, bool)
    for _ in range(ROUNDS):
        clean = traces - noise
        quiet = predicted * ~spans  # a burst has changed its trace's scale
        scale = np.einsum("ij,ij->i", clean, quiet) / (np.einsum("ij,ij->i", quiet, quiet) + 1e-20)
        scale = scale.clip(0.3, 1.3).astype(np.float32)[:, None]
        left, rest = (
            smooth(np.square(x - scale * predicted), round(2 * period), 1) for x in (traces, clean)
        )
        hearts = left.argmax(axis=1)
        peaks, rows = left[np.arange(len(left)), hearts], np.arange(len(left))
        rows = rows[
            np.isfinite(hardness)
            & (peaks > SHORT * left.mean(axis=1))
            & (left.sum(axis=1) > LEAST * np.square(traces).sum(axis=1))
        ]
        if not len(rows):
            break
        # A steep event is at other times on the neighbours.
        times = (hearts[rows, None] + np.rint(period * np.arange(-3, 3.1, 0.75)).astype(int)).clip(
            0, left.shape[1] - 1
        )
        around = rest[near[rows, :, None], times[:, None]].max(axis=2)
        # The power must be more both as recorded, and at the scale that fits the prediction.
        added = np.full(len(rows), np.inf)
        for gains in sizes[:, None], 1 / scale:
            power = smooth(np.square(clean * gains), round(2 * period), 1)
            own = smooth(np.square(traces[rows] * gains[rows]), round(2 * period), 1)[
                np.arange(len(rows)), hearts[rows]
            ]
            beside = np.median(power[near[rows, :4, None], times[:, None, 3:6]].max(axis=2), axis=1)
            added = np.minimum(added, (own - LOUDER * beside) / np.square(gains[rows, 0]))
        found = (peaks[rows] > SURE * hardness[rows] * np.quantile(around, 0.4, axis=1)) & (
            peaks[rows] > ALONE * around[:, :2].max(axis=1)
        )
        signal = smooth(np.square(scale[rows] * predicted[rows]), round(2 * period), 1)
        found &= peaks[rows] > ABOVE * signal[np.arange(len(rows)), hearts[rows]]
        found &= traces[near[rows, :2], hearts[rows, None]].all(axis=1)  # not at a mute's edge
        found &= ~_mistimed(traces[rows], predicted[rows], hearts[rows], period)
        rows = rows[(found & (added > ADDED * peaks[rows])) | spans[rows].any(axis=1)]
        if not len(rows):
            break
        usual = np.median(rest[near[rows]], axis=1) + np.float32(1e-3) * peaks[rows, None]
        for row, level in zip(rows, usual, strict=True):
            runs = np.cumsum(low := left[row] < LIKELY * level)
            spans[row] = ~low & (runs == runs[hearts[row]])
            noise[row] = (
                spans[row]
                * (1 - level / np.maximum(left[row], level))
                * (traces[row] - scale[row] * predicted[row])
            )
        clean = traces - noise
        predicted = predict(clean / (clean.std(axis=1, keepdims=True) + np.float32(1e-20)))
    noise[np.square(noise).sum(axis=1) < LEAST / 2 * np.square(traces).sum(axis=1)] = 0
    return noise if noise.any() else None


def _mistimed(traces: Floats, predicted: Floats, hearts: Array, period: float) -> Flags:
    """Whether each is, around its heart, only a little earlier or later than its prediction."""
    window = np.abs(np.arange(traces.shape[1]) - hearts[:, None]) < 2 * period
    lags = np.arange(-round(period / 2), round(period / 2) + 1)
    moved = np.array([np.roll(predicted, lag, 1) * window for lag in lags])
    sizes = np.square(moved).sum(axis=2) * np.square(traces * window).sum(axis=1) + 1e-30
    misfits = 1 - np.square(np.einsum("lij,ij->li", moved, traces).clip(0)) / sizes
    return np.asarray(misfits.min(axis=0) < MISTIMED * misfits[len(lags) // 2])

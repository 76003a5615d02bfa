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
ROUNDS = 4  # of finding bursts and predicting again; a trace gives up one burst in each
SCALES = 0.3, 1.3  # limits of the factor that fits a prediction to its trace; wider ones fit bursts
USUAL = 0.4  # quantile of the neighbours' misfits; below the median, since some have bursts too


def bursts_in(
    traces: Floats,
    sizes: Floats,
    predicted: Floats,
    near: Array,
    variance: Array,
    predict: Callable[[Floats], Floats],
    period: float,
) -> Floats | None:
    """The bursts of `traces`, which were divided by `sizes`; or None.

    For its position alone, each trace's misfit may be `variance` times its neighbours'.
    """
    noise, spans, clean = np.zeros_like(traces), np.zeros(traces.shape, bool), traces
    energies = np.vecdot(traces, traces)
    for _ in range(ROUNDS):
        quiet = predicted * ~spans if spans.any() else predicted  # a burst has changed the scale
        scale = np.vecdot(clean, quiet) / (np.vecdot(quiet, quiet) + 1e-20)
        scale = scale.clip(*SCALES)[:, None]
        left = _power(traces - scale * predicted, period)
        rest = left if clean is traces else _power(clean - scale * predicted, period)
        hearts = left.argmax(axis=1)
        peaks, misfits = left[np.arange(len(left)), hearts], left.sum(axis=1)
        is_short = peaks > SHORT * misfits / left.shape[1]
        rows = np.flatnonzero(np.isfinite(variance) & is_short & (misfits > LEAST * energies))
        known = rows[spans[rows].any(axis=1)]
        # A steep event is at other times on the neighbours.
        times = hearts[:, None] + np.rint(period * np.arange(-3, 3.1, 0.75)).astype(int)
        times = times.clip(0, left.shape[1] - 1)
        around = rest[near[rows, :, None], times[rows, None]].max(axis=2)
        rows = rows[
            (peaks[rows] > SURE * variance[rows] * np.quantile(around, USUAL, axis=1))
            & (peaks[rows] > ALONE * around[:, :2].max(axis=1))
            & traces[near[rows, :2], hearts[rows, None]].all(axis=1)  # not at a mute's edge
        ]
        if len(rows):
            at = np.arange(len(rows)), hearts[rows]
            own, signal = (_power(x[rows], period)[at] for x in (traces, predicted))
            beside = _power(clean[near[rows, :4]], period)
            beside = np.take_along_axis(beside, times[rows, None, 3:6], 2).max(axis=2)
            found = peaks[rows] > ABOVE * np.square(scale[rows, 0]) * signal
            # The power must be more both as recorded, and at the scale that fits the prediction.
            for gains in sizes, 1 / scale[:, 0]:
                relative = np.square(gains[near[rows, :4]] / gains[rows, None])
                found &= own - LOUDER * np.median(beside * relative, axis=1) > ADDED * peaks[rows]
            rows = rows[found & ~_mistimed(traces[rows], predicted[rows], hearts[rows], period)]
        if not len(rows := np.union1d(rows, known)):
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
    noise[np.vecdot(noise, noise) < LEAST / 2 * energies] = 0
    return noise if noise.any() else None


def _power(traces: Floats, period: float) -> Floats:
    """Smoothed in time."""
    rows = np.square(traces).reshape(-1, traces.shape[-1])
    return smooth(rows, round(2 * period), 1).reshape(traces.shape)


def _mistimed(traces: Floats, predicted: Floats, hearts: Array, period: float) -> Flags:
    """Whether each is, around its heart, only a little earlier or later than its prediction."""
    window = np.abs(np.arange(traces.shape[1]) - hearts[:, None]) < 2 * period
    lags = np.arange(-round(period / 2), round(period / 2) + 1)
    moved = predicted.take(np.arange(traces.shape[1]) - lags[:, None], 1, mode="wrap")
    moved = moved.swapaxes(0, 1) * window
    sizes = np.square(moved).sum(axis=2) * np.square(traces * window).sum(axis=1) + 1e-30
    misfits = 1 - np.square(np.einsum("lij,ij->li", moved, traces).clip(0)) / sizes
    return np.asarray(misfits.min(axis=0) < MISTIMED * misfits[len(lags) // 2])

"""Testing each trace against its neighbours' prediction of it, and mending what can be mended.

A bad trace spoils the predictions around it. So each round rejects only the worst of a
neighbourhood, and the next predicts from the mended traces. A trace beside a fault or a
change of polarity is kept, because it still matches its neighbours on one side.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags, Floats, decibels, energy
from seismend.auto.editing.bursts import bursts_in
from seismend.auto.editing.erratic import TimeFrequencyCells, usual_level
from seismend.gathers.edits import Edit

FEWEST, SHORTEST = 12, 24  # traces and samples; fewer show too little of what is usual
REMOTE = 3  # times the usual distance; from farther away nothing is judged
# A trace's coherence with its neighbours, over theirs: below UNLIKE it is left out of the first
# slopes, and above ALIKE it is never useless.
UNLIKE, ALIKE = 0.6, 0.95
ROUNDS = 7  # at most; a run of bad traces needs one for each, and clean data need one
COVERED = 0.85  # the share of its signal under noise from which a trace is useless
WORSE, POOR = 4.0, 0.3  # a bad trace's misfit: times its neighbours', and its least
INCOHERENT = 0.5  # the misfit of neighbours that can judge nothing; from half of it, only the sign
LOUDER = 3.0  # than the neighbours, or weaker: the least gain that is edited
USUAL = 0.4  # quantile of the neighbours' misfits; below the median, since some of them are bad too
UNSETTLED = 0.002  # share of a survey's traces that may still change class when the rounds end
RELATED = 0.2  # correlation with its prediction, below which a trace has none of the signal
REVERSED = 0.7  # squared negative correlation, from which a trace is reversed however noisy
STATIC = 1 / 8  # periods; a trace that fits after so small a shift is not edited
DEVIATIONS = 7  # median deviations of the neighbours' log amplitudes, that a wrong gain exceeds
# Shares of a trace's excess in log amplitude. It is on a trend if both of its nearest neighbours
# have over LEANING of it, or if one is within HALFWAY of a half.
LEANING, HALFWAY = 0.2, 0.3

# From traces and which of them to use, to each one's prediction, that prediction's relative
# variance, and the trace's correlation with its most similar neighbour.
Predict = Callable[[Floats, Flags], tuple[Floats, Array, Array]]


@dataclass(frozen=True)
class Edited:
    """The mended `traces`, of which the sound ones are untouched.

    A useless one is its prediction.
    """

    traces: Floats
    edits: list[Edit]

    @property
    def useless(self) -> list[int]:
        return [x.trace for x in self.edits if x.kind == "useless"]


def edit(
    traces: Floats,
    near: Array,
    apart: Array,
    predict: Predict,
    period: float,
    on_slopes: bool = False,
) -> Edited:
    """`traces` are rows of about unit size. A row of `near` has each one's nearest others in turn.

    `apart` says how far each is from the others. A prediction `on_slopes` needs more care at the
    start.
    """
    if len(traces) < FEWEST or traces.shape[1] < SHORTEST or not traces.any(axis=1).all():
        return Edited(traces, [])
    cells = TimeFrequencyCells(traces.shape[1], period, near)
    amplitude, steady, work = cells.first_pass(traces, apart <= REMOTE * np.median(apart))
    sign, useless = np.ones(len(traces), np.float32), np.zeros(len(traces), bool)
    # Slopes would bend to fit an unlike trace, and may miss that a like one is beside a fault.
    coherence = cells.coherence(work) if on_slopes else np.full(len(traces), UNLIKE)
    suspects = np.union1d(cells.suspects, np.flatnonzero(coherence < UNLIKE))
    tried = useless.copy()
    for turn in range(ROUNDS):
        predicted, variance, best_correlation = predict(
            work, _usable(useless, suspects if not turn else [])
        )
        variance = np.maximum(variance / (np.median(variance[near], axis=1) + 1e-30), 1)
        clean = traces * (sign / amplitude)[:, None]
        noisy, noise, covered = cells.noise(clean, predicted)
        clean[noisy] -= noise
        noise *= (sign * amplitude)[noisy, None]
        flipped, bad, lost = _classified(
            clean, predicted, variance, best_correlation, near, useless, period
        )
        # A suspect trace is left out for one round, since slopes may have bent to fit it.
        lost = (lost & (coherence < ALIKE)) | (bad & ~tried & (on_slopes and turn < ROUNDS - 2))
        tried |= lost
        lost[noisy[covered > COVERED]] = True
        flipped, lost = flipped & steady, lost & steady
        settled = (
            not flipped.any()
            and np.mean(lost != useless) < UNSETTLED * (not on_slopes) + 1e-9
            and (turn > 1 or not len(noisy))
        )
        sign[flipped], useless = -sign[flipped], lost
        if settled:
            break
        clean[flipped] *= -1
        work = np.where(useless[:, None], predicted, clean)
    in_reach = ~useless & (apart <= REMOTE * np.median(apart))
    clean = np.asarray(np.where(useless[:, None], work, clean) if settled else work)
    # Along slopes, an error that grows with distance is one of timing, and looks like no burst.
    allowed = np.where(in_reach, 1 if on_slopes else variance, np.inf)
    found = bursts_in(
        clean, amplitude, predicted, near, allowed, lambda x: predict(x, ~useless)[0], period
    )
    if found is not None:
        found *= (sign * amplitude)[:, None]
        found[noisy] += noise
        noisy = np.flatnonzero(found.any(axis=1))
        noise = found[noisy]
    fits = np.einsum("ij,ij->i", work, predicted) / (np.einsum("ij,ij->i", work, work) + 1e-20)
    gains, usual = _gains(amplitude, near, useless, fits > RELATED)
    if not (len(noisy) or useless.any() or (sign < 0).any() or (gains != 1).any()):
        return Edited(traces, [])
    mended = traces.copy()
    mended[noisy] -= noise * (traces[noisy] != 0)
    mended *= (sign / gains).astype(np.float32)[:, None]
    mended[useless] = predicted[useless] * usual[useless, None]
    kinds = {
        "scaled": np.flatnonzero(gains != 1),
        "reversed": np.flatnonzero((sign < 0) & ~useless),
        "noise": noisy[~useless[noisy]],
        "useless": np.flatnonzero(useless),
    }
    edits = [
        Edit(
            row,
            kind,
            20 * np.log10(gains[row]) if kind == "scaled" else _size(traces[row], mended[row]),
        )
        for kind, rows in kinds.items()
        for row in rows.tolist()
    ]
    return Edited(mended, sorted(edits))


def _usable(useless: Flags, suspects: Array | list[int]) -> Flags:
    usable = ~useless
    usable[suspects] = False
    return usable if usable.mean() > 0.5 else np.ones_like(usable)


def _size(trace: Floats, mended: Floats) -> float:
    return decibels(energy(trace - mended), energy(mended))


def _classified(
    traces: Floats,
    predicted: Floats,
    variance: Array,
    best_correlation: Array,
    near: Array,
    known: Flags,
    period: float,
) -> tuple[Flags, Flags, Flags]:
    """Which are reversed, suspect, and useless. Those `known` as useless may turn out sound."""
    sizes = np.linalg.norm(traces, axis=1) * np.linalg.norm(predicted, axis=1)
    static = round(STATIC * period)
    alike, *shifted = (
        np.einsum("ij,ij->i", traces, np.roll(predicted, lag, 1)) / (sizes + 1e-20)
        for lag in (0, static, -static)
    )
    misfit, unlike = (
        1 - x * np.abs(x) for x in (np.max([alike, *shifted], axis=0), best_correlation)
    )
    usual, usually_unlike = (np.quantile(x[near], USUAL, axis=1) for x in (misfit, unlike))

    def stands_out(misfit: Array, usual: Array, worse: float) -> Array:
        """By the ratio of what is unexplained to what is explained, which has no ceiling."""
        odds, usual = (x / np.maximum(1 - x, 0.02) for x in (misfit, usual))
        return np.asarray(odds > worse * variance * usual)

    bad = (misfit > POOR) & (usual < INCOHERENT) & stands_out(misfit, usual, 2 * WORSE)
    bad &= (misfit > 2 * POOR) | stands_out(misfit, usual, 6 * WORSE)
    bad &= known | stands_out(unlike, usually_unlike, WORSE)
    bad &= known | (alike <= np.where(bad & ~known, alike, 1)[near[:, :4]].min(axis=1))
    flipped = bad & (alike < 0) & ((alike**2 > REVERSED) | ~stands_out(1 - alike**2, usual, WORSE))
    # Among noisy neighbours, one that still has some of their signal is only noisier.
    bad &= ~flipped
    return (
        flipped,
        bad,
        bad & (usual < INCOHERENT / 2) & ((usual < INCOHERENT / 4) | (alike < RELATED)),
    )


def _gains(amplitude: Floats, near: Array, useless: Flags, coherent: Flags) -> tuple[Array, Array]:
    """How much too strong each trace is, and the amplitude that its neighbours suggest.

    A gain is 1 unless the trace stands out from the scatter and the trend of those neighbours.
    """
    levels = np.log(amplitude)
    around = levels[near]
    middle = np.median(around, axis=1)
    scatter = np.median(np.abs(around - middle[:, None]), axis=1)
    wrong = np.abs(levels - middle) > np.maximum(np.log(LOUDER), DEVIATIONS * scatter)
    # Beside a source, or where polarity turns, the nearest traces lean the same way.
    leaning = (around[:, :2] - middle[:, None]) / np.where(wrong, levels - middle, np.inf)[:, None]
    leaning *= coherent[near[:, :2]] | ~coherent[:, None]  # a trace of noise shows no trend
    wrong &= ~useless & (
        (leaning.min(axis=1) < LEANING) & (np.abs(leaning - 0.5).min(axis=1) > HALFWAY)
    )
    usual = np.exp(usual_level(levels, near, ~(wrong | useless)))
    return np.where(wrong, amplitude / usual, 1), usual

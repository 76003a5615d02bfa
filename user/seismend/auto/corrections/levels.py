"""The stations' gains as the amplitudes of their traces show them (Taner and Koehler, 1981).

A trace's log amplitude is the sum of a term for each of its stations and a trend with offset
and azimuth. Gains that rise toward the survey's edges would pass for such a trend, but for the bowl
that they also leave against midpoint. There is no term for the midpoint, so the bowl tells.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.corrections.normal_equations import conjugate_gradients
from seismend.auto.groups import Groups
from seismend.auto.recording import Recording

OFFSET_BINS = 16  # in which the trend with offset is measured; more would take up the gains
SECTORS = 8  # of azimuth in each; with fewer, the gains would take up its effect on the amplitude
SMOOTH = 6  # samples in a period, from which neighbouring samples share most of the signal
LEAST = 0.1  # of a trace's power, that is taken for signal however white it is
ROUNDS = 6  # of learning the variances, and of turning down the traces that fit badly
OUTLYING = 2  # standard deviations of the misfit, at which a trace counts half
EXACT = 0.01  # nepers; no amplitude is taken to be known better
FOLD = 200  # traces of a group, beyond which more would only cost time and memory


@dataclass(frozen=True)
class Levels:
    """The `gains` of each kind's groups, and the `scatter` that they leave; both in nepers."""

    gains: list[Array]
    scatter: float

    @classmethod
    def of(cls, recording: Recording, kinds: list[Groups]) -> "Levels":
        levels = np.zeros(len(recording.live), np.float32)
        for rows, traces in recording.pieces():
            levels[rows] = _log_amplitudes(traces, recording.period)
        rows = np.unique(np.concatenate([x.sample(recording.live, FOLD) for x in kinds]))
        levels, offsets = levels[rows].astype(float), recording.geometry.offsets(rows)
        edges = np.quantile(offsets, np.linspace(0, 1, OFFSET_BINS + 1)[1:-1])
        bins = np.searchsorted(edges, offsets)
        if any(x.name == "channel" for x in kinds):  # bins would take up the channels' own gains
            distances = np.log1p(offsets)
            levels -= np.polynomial.Polynomial.fit(distances, levels, 3)(distances)
            bins[:] = 0
        labels = [bins, *(x.index[rows] for x in kinds)]
        if recording.geometry.prestack and bins.any():
            along, across = recording.geometry.coordinates[rows, 2:4].T
            sectors = np.rint(np.arctan2(across, along) / np.pi * SECTORS).astype(int) % SECTORS
            labels += [bins * SECTORS + sectors] * bool(sectors.any())
        terms, scatter = decomposed(levels, labels)
        gains = [np.pad(x, (0, y.count - len(x))) for x, y in zip(terms[1:], kinds, strict=False)]
        return cls([x - np.median(x) for x in gains], scatter)


def _log_amplitudes(traces: Floats, period: float) -> Array:
    """Without white noise, which lifts the weak traces: neighbouring samples do not share it."""
    traces = traces - traces.mean(axis=1, keepdims=True)
    power = np.vecdot(traces, traces)
    if period >= SMOOTH:
        power = np.maximum(np.vecdot(traces[:, 1:], traces[:, :-1]), LEAST * power)
    return np.asarray(np.log(power + 1e-24) / 2)


def decomposed(values: Array, labels: list[Array]) -> tuple[list[Array], float]:
    """A term for each label of each kind, whose sums fit the `values`; and the misfit's scatter.

    The terms of the first kind are free, and those of the others have Gaussian priors, whose
    variances are learnt.
    """
    firsts = np.cumsum([0, *(x.max() + 1 for x in labels)])
    members = [x + y for x, y in zip(labels, firsts, strict=False)]

    def summed(by_value: Array) -> Array:
        return np.asarray(sum(np.bincount(x, by_value, firsts[-1]) for x in members))

    def fitted(terms: Array) -> Array:
        return np.asarray(sum(terms[x] for x in members))

    def product(weights: Array, precision: Array, terms: Array) -> Array:
        return np.asarray(summed(weights * fitted(terms)) + precision * terms)

    misfit = values = values - np.median(values)
    scatter = _scatter(misfit)
    variances, terms = np.full(len(labels), scatter**2), np.zeros(firsts[-1])
    for _ in range(ROUNDS):
        weights = 1 / (scatter**2 + np.square(misfit / OUTLYING))
        variances[0] = 1e4
        precision = 1 / np.repeat(variances, np.diff(firsts))
        diagonal = summed(weights) + precision
        terms += conjugate_gradients(
            partial(product, weights, precision),
            diagonal,
            summed(weights * misfit) - precision * terms,
        )
        known = np.add.reduceat(1 - precision / diagonal, firsts[:-1])
        variances = np.add.reduceat(np.square(terms), firsts[:-1]) / (known + 1e-9) + 1e-8
        misfit = values - fitted(terms)
        scatter = _scatter(misfit) / np.sqrt(max(1 - known.sum() / len(values), 0.25))
    return np.split(terms, firsts[1:-1]), float(scatter)


def _scatter(misfit: Array) -> float:
    return max(1.4826 * float(np.median(np.abs(misfit))), EXACT)

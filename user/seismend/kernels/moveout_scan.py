"""The moveout along which the spectra of neighbouring traces stack best.

`spectra` is (segments, frequencies, 2, traces), with the real and the imaginary parts apart, and
zeros that fill the last vector of traces. The frequencies are 1, 2, 3... cycles in the unit of the
`terms`, which are (terms, traces). A segment's delays are its row of `moveout` times the `terms`.
"""

import numpy as np

from seismend.arrays import Floats
from seismend.runtime import kernel, scratch
from seismend.runtime.simd import LANES, Vector, floor, load, ramp, spread, store, where_above

TRIALS = LANES // 2  # on each side of zero


def phase(cycles: Vector) -> tuple[Vector, Vector]:
    """Its cosine and sine, from Taylor's series for a quarter of the angle."""
    x = (cycles - floor(cycles + 0.5)) * (np.pi / 2)
    cos = 1 + x * x * (-1 / 2 + x * x * (1 / 24 + x * x * (-1 / 720 + x * x * (1 / 40320))))
    sin = x * (1 + x * x * (-1 / 6 + x * x * (1 / 120 + x * x * (-1 / 5040))))
    cos, sin = cos * cos - sin * sin, 2 * cos * sin
    return cos * cos - sin * sin, 2 * cos * sin


def _flatten(spectra: Floats, terms: Floats, moveout: Floats, flat: Floats) -> None:
    """One segment, with its delays taken out."""
    traces = terms.shape[1]
    for first in range(0, traces, LANES):
        delay = spread(np.float32(0))
        for term in range(len(terms)):
            delay += moveout[term] * load(terms, term * traces + first)
        cos, sin = turn = phase(delay)
        for at in range(first, spectra.size, 2 * traces):
            real, imaginary = load(spectra, at), load(spectra, at + traces)
            store(flat, at, real * cos - imaginary * sin)
            store(flat, at + traces, real * sin + imaginary * cos)
            cos, sin = cos * turn[0] - sin * turn[1], cos * turn[1] + sin * turn[0]


def _tabulate(term: Floats, step: float, waves: Floats) -> None:
    """For each frequency and trace, the cosines of the trials' phases and then their sines."""
    lane = ramp(1)
    trials = where_above(lane, TRIALS, lane - TRIALS, lane) * step
    for trace in range(len(term)):
        turn = phase(trials * term[trace])
        cos, sin = turn
        for k in range(len(waves)):
            store(waves, (k * len(term) + trace) * LANES, where_above(lane, TRIALS, sin, cos))
            cos, sin = cos * turn[0] - sin * turn[1], cos * turn[1] + sin * turn[0]


def _add_beams(flat: Floats, waves: Floats, sums: Floats, power: Floats) -> None:
    """One frequency's stack along each trial, from the same sums for a trial and its opposite."""
    real = imaginary = spread(np.float32(0))
    for trace in range(flat.shape[1]):
        wave = load(waves, trace * LANES)
        real += flat[0, trace] * wave
        imaginary += flat[1, trace] * wave
    store(sums, 0, real)
    store(sums, LANES, imaginary)
    power[TRIALS] += _total(flat[0]) ** 2 + _total(flat[1]) ** 2
    for i in range(TRIALS):
        for sign in -1, 1:
            along, across = sums[0, i] - sign * sums[1, TRIALS + i], sign * sums[0, TRIALS + i]
            power[TRIALS + sign * (i + 1)] += along**2 + (sums[1, i] + across) ** 2


def _total(values: Floats) -> np.float32:
    total = np.float32(0)
    for i in range(len(values)):
        total += values[i]
    return total


@kernel
def scan(
    spectra: Floats,
    terms: Floats,
    scanned: int,
    step: float,
    preferences: Floats,
    moveout: Floats,
    flat: Floats = scratch(lambda spectra: spectra.shape[1:]),
    waves: Floats = scratch(lambda spectra: (spectra.shape[1], spectra.shape[3] * LANES)),
    sums: Floats = scratch(lambda: (2, LANES)),
    power: Floats = scratch(lambda: 2 * TRIALS + 1),
) -> None:
    """Give each of the first `scanned` terms the best of its trials, which are `step` apart.

    The power of a trial's stack counts times its entry in `preferences`.
    """
    for term in range(scanned):
        _tabulate(terms[term], step, waves)
        for segment in range(len(spectra)):
            moveout[segment, term], power[:], best = 0, 0, TRIALS
            _flatten(spectra[segment], terms, moveout[segment], flat)
            for k in range(len(flat)):
                _add_beams(flat[k], waves[k], sums, power)
            for trial in range(len(power)):
                if power[trial] * preferences[trial] > power[best] * preferences[best]:
                    best = trial
            moveout[segment, term] = step * (best - TRIALS)


@kernel
def refine(
    spectra: Floats,
    terms: Floats,
    inverse: Floats,
    count: int,
    steps: int,
    most: float,
    moveout: Floats,
    flat: Floats = scratch(lambda spectra: spectra.shape[1:]),
    late: Floats = scratch(lambda spectra: spectra.shape[3]),
) -> None:
    """Gauss-Newton `steps` of at `most` this size, toward the mean of the `count` traces.

    The matrix `inverse` gives the moveout that fits some delays, and has the shape of `terms`.
    """
    for segment in range(len(spectra)):
        for _ in range(steps):
            _flatten(spectra[segment], terms, moveout[segment], flat)
            late[:], stiffness = 0, np.float32(1e-30)
            for k in range(len(flat)):
                factor = np.float32(2 * np.pi * (k + 1) / count)
                real, imaginary = factor * _total(flat[k, 0]), factor * _total(flat[k, 1])
                stiffness += real**2 + imaginary**2
                for trace in range(count):
                    late[trace] += flat[k, 0, trace] * imaginary - flat[k, 1, trace] * real
            for term in range(len(terms)):
                change = np.float32(0)
                for trace in range(count):
                    change += inverse[term, trace] * late[trace]
                moveout[segment, term] += min(max(change / stiffness, -most), most)

"""Reading a trace between its samples, with an eight-point sinc-like filter.

A *position* is a time rounded to 1/PHASES sample, or OUTSIDE. A *padded* trace has MARGIN copies of
its end samples on each side. Stored seislet coefficients depend on the filter and on PHASES.
"""

from functools import cache

import numpy as np

from seismend.arrays import Array, Floats
from seismend.runtime import kernel
from seismend.runtime.simd import (
    LANES,
    TAPS,
    Vector,
    floor,
    larger,
    load_part,
    smaller,
    store_part,
    take_taps,
    where_above,
)

MARGIN = TAPS // 2
PHASES = 1024
OUTSIDE = -1

Vectors = tuple[Vector, ...]


def weights(fractions: Array) -> Array:
    """Least-squares taps, to 70% of Nyquist and tightest at low frequencies: (fractions, TAPS)."""
    frequency = np.linspace(-0.35, 0.35, 57)[:, None]
    emphasis = 1 / (np.abs(frequency) + 0.02) ** 1.5
    taps = emphasis * np.exp(2j * np.pi * frequency * np.arange(1 - MARGIN, MARGIN + 1))
    ideal = emphasis * np.exp(2j * np.pi * frequency * fractions)
    found = np.linalg.lstsq(taps, ideal)[0].real.T
    return np.asarray(found / found.sum(axis=1, keepdims=True))


def _lines(fractions: Array) -> Array:
    """The taps of linear interpolation, which the filter equals at both ends of its interval."""
    distances = np.abs(np.arange(1 - MARGIN, MARGIN + 1) - fractions[:, None])
    return np.asarray(np.maximum(1 - distances, 0))


def _bends(fractions: Array) -> Array:
    """Polynomials that are zero at both ends: f (f - 1) times the powers of (f - 1/2)."""
    powers = np.vander(fractions - 0.5, TAPS - 2, increasing=True)
    return np.asarray(powers * (fractions * (fractions - 1))[:, None])


# How much of each bend each tap adds to its line, to match `weights` in single precision.
_NODES = (1 + np.cos(np.pi * np.arange(1, TAPS - 1) / (TAPS - 1))) / 2
BENDS = np.linalg.solve(_bends(_NODES), weights(_NODES) - _lines(_NODES)).astype(np.float32)


@cache
def table() -> Floats:
    """The taps for each phase, of shape (PHASES, TAPS)."""
    fractions = np.arange(PHASES) / PHASES
    return np.asarray(_lines(fractions) + _bends(fractions) @ BENDS, np.float32)


def _bend(power: int, pairs: Vectors) -> Vector:
    total = BENDS[power, 0] * pairs[0] + BENDS[power, 1] * pairs[1] + BENDS[power, 2] * pairs[2]
    return total + BENDS[power, 3] * pairs[3] if power % 2 else total


def even_terms(s: Vectors) -> Vectors:
    """Of the curve between the middle two of TAPS samples: the first, and the even bends.

    Taps k and 7 - k mirror each other, so these need only the sums of their samples. No bend
    changes a constant, so the inner sum can be taken from the others.
    """
    inner = s[3] + s[4]
    pairs = s[0] + s[7] - inner, s[1] + s[6] - inner, s[2] + s[5] - inner, inner
    return s[3], _bend(0, pairs), _bend(2, pairs), _bend(4, pairs)


def odd_terms(s: Vectors) -> Vectors:
    """The difference of the middle two, and the odd bends, which need only differences."""
    pairs = s[0] - s[7], s[1] - s[6], s[2] - s[5], s[3] - s[4]
    return pairs[3], _bend(1, pairs), _bend(3, pairs), _bend(5, pairs)


def value_on(even: Vectors, odd: Vectors, fraction: Vector) -> Vector:
    """On the curve that has these terms, at a `fraction` of the way to the next sample."""
    centred = fraction - 0.5
    square = centred * centred
    level = (even[3] * square + even[2]) * square + even[1]
    tilt = (odd[3] * square + odd[2]) * square + odd[1]
    return even[0] - fraction * odd[0] + (square - 0.25) * (level + centred * tilt)


def read(padded: Floats, trace: int, position: Vector) -> Vector:
    """The values of a trace of a padded gather; zero at positions that are OUTSIDE."""
    whole = floor(position)
    samples = take_taps(padded, trace * padded.shape[1] + 1, whole)
    values = value_on(even_terms(samples), odd_terms(samples), position - whole)
    return where_above(position, OUTSIDE, values, 0)


def locate(time: Vector, samples: int) -> Vector:
    """The positions of times in samples. Up to half a sample past an end counts as the end."""
    position = floor(smaller(larger(time, 0), samples - 1) * PHASES + 0.5) * (1 / PHASES)
    return where_above(-0.5, time, OUTSIDE, where_above(time, samples - 0.5, OUTSIDE, position))


def extend(padded: Floats, trace: int) -> None:
    """Renew the margins of a trace."""
    end = padded.shape[1] - MARGIN
    for t in range(MARGIN):
        padded[trace, t], padded[trace, end + t] = padded[trace, MARGIN], padded[trace, end - 1]


@kernel
def copy_traces(
    first: int, stop: int, source: Floats, rows: Array, gains: Floats, out_rows: Array, out: Floats
) -> None:
    """`out[places[i]]` is `source[rows[i]]` times `gains[i]`. One of the two may be padded."""
    samples = min(source.shape[1], out.shape[1])
    skipped, margin = (source.shape[1] - samples) // 2, (out.shape[1] - samples) // 2
    for i in range(first, stop):
        start, end = rows[i] * source.shape[1] + skipped, out_rows[i] * out.shape[1] + margin
        for t in range(0, samples, LANES):
            values = load_part(source, start + t, samples - t)
            store_part(out, end + t, samples - t, values * gains[i])
        if margin:
            extend(out, out_rows[i])


def pad(gather: Floats) -> Floats:
    """Shape (traces, samples) to (traces, samples + 2 MARGIN)."""
    padded = np.empty((len(gather), gather.shape[1] + 2 * MARGIN), np.float32)
    padded[:, MARGIN:-MARGIN] = gather
    padded[:, :MARGIN] = gather[:, :1]
    padded[:, -MARGIN:] = gather[:, -1:]
    return padded

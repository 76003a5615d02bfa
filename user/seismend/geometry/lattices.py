"""Finding the grid that scattered positions lie on."""

import math

import numpy as np

from seismend.arrays import Array
from seismend.geometry.search import Search

MOST_POINTS = 200_000
ON_LATTICE = 0.6  # the least size of the mean phase factor of points on a lattice


def _refine(points: Array, wave: Array) -> tuple[Array, complex]:
    """The wave vector near `wave` whose crests the points lie on, and their mean phase factor.

    The fit starts near the middle and grows outward, so that no cycle is skipped.
    """
    offsets = points - points[np.argmin(np.square(points - np.median(points, axis=0)).sum(axis=1))]
    cycles = np.linalg.norm(offsets, axis=1) * np.linalg.norm(wave)
    for doubling in range(2, math.ceil(math.log2(cycles.max() + 8)) + 2):
        near = offsets[cycles <= 2**doubling]
        factors = np.exp(2j * np.pi * near @ wave)
        misfit = np.angle(factors * factors.mean().conj()) / (2 * np.pi)
        wave = wave - np.linalg.lstsq(near - near.mean(axis=0), misfit, rcond=1e-3)[0]
    return wave, complex(np.exp(2j * np.pi * points @ wave).mean())


def find_step(values: Array) -> float | None:
    """The widest spacing on which `values` cluster, or None if they are spread evenly."""
    values = values[:: len(values) // MOST_POINTS + 1]
    distinct = np.unique(values.round(6))
    if len(distinct) < 2:
        return 1.0
    if (distinct == distinct.round()).all():
        step = float(np.gcd.reduce(np.diff(distinct).astype(np.int64)))
        if np.median(np.diff(distinct)) == step and np.ptp(distinct) / step < 3 * len(distinct):
            return step
    span = float(np.ptp(distinct))
    counts = np.bincount(((values - distinct[0]) / span * 2**14).astype(int))
    coherence = np.abs(np.fft.rfft(counts, 2**17)) / len(values)  # index / 8 is cycles in the span
    peaks = (coherence[1:-1] >= coherence[:-2]) & (coherence[1:-1] > coherence[2:])
    # Uneven coverage makes long waves fit somewhat, and a few points fit some short one by chance.
    found = (
        np.flatnonzero(peaks & (coherence[1:-1] > max(ON_LATTICE, 0.9 * coherence[8:].max()))) + 1
    )
    found = found[(found >= 7) & (found <= 8 * 4 * len(distinct))]
    if not len(found):
        return None
    wave, _ = _refine(values[:, None], np.array([found[0] / 8 / span]))
    step = float(1 / wave[0])
    return next((x for x in _tidy(step) if abs(x - step) * span / step < 0.05 * step), step)


def _tidy(step: float) -> list[float]:
    """Surveys are laid out in round numbers, and in halves, quarters and eighths of them."""
    halved = (float(f"{step * parts:.2g}") / parts for parts in (1, 2, 4, 8, 16))
    return [*halved, float(f"{step:.3g}")]


def rounded_lattice(values: Array) -> tuple[float, float] | None:
    """The origin and step of a lattice that gives these whole numbers when it is rounded."""
    distinct = np.unique(values).astype(float)
    gaps = np.diff(distinct)
    if len(gaps) < 3 or gaps.min() < 2:
        return None
    step = gaps[gaps <= gaps.min() + 1].mean()
    for longest in 2, 4, 16, np.inf:  # short gaps first, which cannot be miscounted
        counts = np.rint(gaps / step)
        step = gaps[counts <= longest].sum() / counts[counts <= longest].sum()
    nodes = np.cumsum([0, *counts])
    fitted = float(np.polyfit(nodes, distinct, 1)[0])
    # With few neighbours on it, some fine lattice fits any numbers.
    for step in [*_tidy(fitted), fitted] if np.mean(counts == 1) >= 0.3 and fitted > 2.4 else ():
        misfit = distinct - step * nodes
        if np.ptp(misfit) <= 1 + 1e-6 + (step == fitted) / 4:
            low, high = misfit.max() - 0.5, misfit.min() + 0.5
            origins = (round((low + high) / 2 * n) / n for n in (1, 2, 4, 8, 1e6))
            return next((x for x in origins if low <= x <= high), (low + high) / 2), step
    return None


def find_origin(values: Array, step: float) -> float:
    """The first node of the lattice that the values lie on, or of a grid centred on them."""
    factor = np.exp(2j * np.pi * (values - values.min()) / step).mean()
    shift = (
        np.angle(factor) / (2 * np.pi) * step if abs(factor) > 0.3 else np.ptp(values) % step / 2
    )
    return round(float(values.min() + shift), 6)


def find_angle(points: Array, kernel: bool = True) -> float:
    """The rotation of a grid of points (n, 2), in degrees between -45 and 45.

    `kernel` is as for a `Search`.
    """
    points = np.unique(points.round(2), axis=0)
    if len(points) < 2:
        return 0.0
    probes = points[:: len(points) // MOST_POINTS + 1]
    steps = (points[Search(points, kernel).nearest(probes, 2)[1][:, 1]] - probes) @ np.array(
        [1, 1j]
    )
    direction = np.mean((steps / np.abs(steps)) ** 4)
    if abs(direction) < ON_LATTICE:
        return _angle_of_edges(points)
    angle, spacing = np.angle(direction) / 4, np.median(np.abs(steps))
    angles = angle + np.array([0, np.pi / 2])
    fits = [_refine(probes, np.array([np.cos(a), np.sin(a)]) / spacing) for a in angles]
    # Of the two axes, take one on which the points do repeat at their nearest neighbours' distance.
    along = np.abs(np.real(steps * np.exp(-1j * angle))).mean() > spacing / 2
    wave, factor = fits[0 if along else 1]
    if abs(factor) > ON_LATTICE:
        angle = np.arctan2(wave[1], wave[0])
    return round((math.degrees(angle) + 45) % 90 - 45, 4) + 0.0


def _angle_of_edges(points: Array) -> float:
    """The rotation of the smallest rectangle around points that lie on no lattice."""
    angles = np.radians(np.arange(-45, 45, 0.25))
    some = points[:: len(points) // 5000 + 1] @ np.array([1, 1j])
    turned = np.outer(np.exp(-1j * angles), some)
    return round(
        math.degrees(angles[np.argmin(np.ptp(turned.real, axis=1) * np.ptp(turned.imag, axis=1))]),
        4,
    )

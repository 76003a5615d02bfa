"""A sparse parabolic Radon transform of a midpoint gather, at its true offsets.

It is minimum weighted norm interpolation in squared offset. In a short segment that follows the
normal moveout, the spectra y at one frequency w have the covariance

    A W A^H + v I,    A = exp(-i w q h^2)

for the offsets h and a grid of curvatures q. The weights W, which all frequencies share, and the
noise v are the likeliest ones. Few curvatures keep a weight, which carries events across a gap.
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.geometry.velocity import Velocity
from seismend.solvers.scattered.segments import Segments, phases

NEAREST = 8  # traces that predict a window; over more, events are no parabolas
PERIODS = 5  # in a segment
REACH, CURVATURES = 4.0, 61  # periods of residual moveout across a window, each way; their grid
LEARNT = 0.6, 0.85, 1.1, 1.4  # the frequencies on which the weights are, in dominant ones
HIGHEST = 3.0  # and the highest that is predicted
UPDATES = 5
LEAST = 1e-3  # of v; amplitudes change with offset, which no curvature explains


def radon(
    traces: Floats, offsets: Array, targets: Array, period: float, velocity: Velocity | None
) -> tuple[Floats, Floats]:
    """From `traces` of about unit size at `offsets`, those at the `targets`, and their variance."""
    offsets, targets, length = np.abs(offsets), np.abs(targets), 2 * round(PERIODS * period / 2)
    bins = min(round(HIGHEST * length / period), length // 2) + 1
    segments = Segments(traces.shape[1], length, length // 2, bins)
    mean, variance = np.zeros((2, len(targets), traces.shape[1]), np.float32)
    order, ranked = np.argsort(targets, kind="stable"), np.sort(offsets)
    # A window's targets lie among a few recorded offsets; those of one gap stay together.
    windows = np.searchsorted(ranked, targets[order]) // (NEAREST // 4)
    for rows in np.split(order, np.flatnonzero(np.diff(windows)) + 1):
        apart = np.abs(offsets[:, None] - targets[rows]).min(axis=1)
        near = np.argsort(apart, kind="stable")[:NEAREST]
        both = np.concatenate([offsets[near], targets[rows]])
        delays = np.zeros((len(both), len(segments.middles)))
        if velocity:
            delays = velocity.delays(segments.middles, offsets[near[:3]].mean(), both)
        spectra = segments.cut(traces[near], delays[: len(near)])
        found, unsure = _window(spectra, both, segments.omega, period)
        mean[rows] = segments.paste(found, delays[len(near) :])
        variance[rows] = segments.spread(unsure, delays[len(near) :])
    return mean, variance


def _window(spectra: Array, offsets: Array, omega: Floats, period: float) -> tuple[Array, Array]:
    """`spectra` is (traces, segments, frequencies), and the `offsets` go on with the targets'."""
    count, squares = len(spectra), np.square(offsets)
    squares = (squares - squares[:count].mean()) / (np.ptp(squares) + 1e-30)
    curvatures = np.linspace(-REACH, REACH, CURVATURES)
    waves = phases(-omega[:, None, None] * period * np.outer(squares, curvatures))
    power = np.square(np.abs(spectra)).mean(axis=0) + np.float32(1e-30)
    data = np.moveaxis(spectra / np.sqrt(power), 0, -1)[..., None]
    learnt = np.abs(omega[:, None] * period / 2 / np.pi - LEARNT).argmin(axis=0)
    trust = (power / (power + 0.1 * power.max(axis=1, keepdims=True)))[:, learnt, None]

    weights = np.tile((1 + np.square(curvatures)) ** -1.0, (len(power), 1)).astype(np.float32)
    weights /= weights.sum(axis=1, keepdims=True)
    noise, own = np.full(len(power), 0.1, np.float32), waves[learnt, :count]
    for _ in range(UPDATES):
        inverse = np.linalg.inv(_covariance(own, own, weights) + _diagonal(noise, count))
        solved = inverse @ data[:, learnt]
        fitted = np.square(np.abs(solved.conj().swapaxes(2, 3) @ own))[:, :, 0]
        expected = (own.conj() * (inverse @ own)).real.sum(axis=2)
        weights *= (trust * fitted).sum(axis=1) / ((trust * expected).sum(axis=1) + 1e-20)
        misfit = (trust[..., None] * np.square(np.abs(solved))).sum(axis=(1, 2, 3))
        tolerated = (trust * np.diagonal(inverse, 0, 2, 3).real).sum(axis=(1, 2)) + 1e-20
        noise = np.maximum(noise * misfit / tolerated, LEAST)

    joint = _covariance(waves, waves[:, :count], weights)
    across = joint[:, :, count:]
    gains = across @ np.linalg.inv(joint[:, :, :count] + _diagonal(noise, count))
    left = (weights.sum(axis=1) + noise)[:, None, None] - (gains * across.conj()).real.sum(axis=3)
    mean = np.moveaxis((gains @ data)[..., 0], -1, 0) * np.sqrt(power)
    return np.ascontiguousarray(mean), np.moveaxis(left.clip(0), -1, 0) * power


def _covariance(one: Array, other: Array, weights: Floats) -> Array:
    """From (frequencies, traces, curvatures) twice, to (segments, frequencies, traces, traces)."""
    pairs = one[:, :, None] * other[:, None].conj()
    return np.asarray(np.tensordot(weights.astype(np.complex64), pairs, ([1], [3])))


def _diagonal(noise: Floats, count: int) -> Floats:
    return np.asarray(noise[:, None, None, None] * np.eye(count, dtype=np.float32))

"""Predicting a block of traces from its recorded neighbours.

In each segment and at each frequency the steered spectra y have the covariance s (K + v), with K
from the distances between the traces. One factorisation of K serves every segment and
frequency, and each then takes the scale s and the incoherent share v that are likeliest for it.
"""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Floats
from seismend.gathers.mutes import muted_like
from seismend.geometry.velocity import Velocity
from seismend.solvers.noise import NoiseSpectrum
from seismend.solvers.scattered.fit import Fit, real_product
from seismend.solvers.scattered.segments import Segments
from seismend.solvers.scattered.space import Space, TwoScales
from seismend.solvers.scattered.steering import steer
from seismend.solvers.scattered.swaths import Compact

CHANCE = 3  # standard deviations by which the incoherent part of pure noise may come out too high
KIN = 6


@dataclass(frozen=True)
class KrigingModel:
    """What all blocks of a survey share. `period` is the dominant one, in samples.

    `white` is the variance of the white noise in a sample, which is no signal, and so no error.
    """

    space: Space
    segments: Segments
    period: float
    velocity: Velocity | None = None
    white: float = 0.0
    scales: TwoScales | None = (
        None  # in the place of the `space`'s one, which then finds neighbours
    )
    compact: Compact | None = None  # finds the neighbours instead, in a job of several swaths

    def covariance(self, a: Array, b: Array) -> Array:
        """Between each row of the coordinates `a` and each of `b`."""
        return (self.scales or self.space).covariance(a, b)

    def velocity_at(self, coordinates: Array) -> Velocity | None:
        """That in the middle of these traces."""
        return self.velocity and self.velocity.at(coordinates[:, :2].mean(axis=0))


class Steered:
    """Recorded `traces` at `coordinates`, as spectra of segments that follow their events."""

    def __init__(self, model: KrigingModel, traces: Floats, coordinates: Array) -> None:
        self._model, self._centre = model, coordinates.mean(axis=0)
        self._velocity = model.velocity_at(coordinates)
        terms = model.space.moveout_terms(coordinates, self._centre)
        self._mean, spread = terms.mean(axis=0), terms.std(axis=0)
        self._scale = np.where(spread > 1e-9 * np.abs(terms).max(axis=0), spread, np.inf)
        self._offset = np.hypot(*coordinates[:, 2:4].T).mean() if model.velocity else 0.0
        terms = (terms - self._mean) / self._scale
        self._bounds = terms.min(axis=0) - 1, terms.max(axis=0) + 1
        segments, scanned = model.segments, model.space.scanned(coordinates)
        first = segments.cut(traces, self._known_delays(coordinates))
        self._moveout = steer(first, segments.omega, terms, scanned, model.period)
        self.spectra = segments.cut(traces, self.delays(coordinates))

    def terms(self, coordinates: Array) -> Array:
        terms = self._model.space.moveout_terms(coordinates, self._centre)
        return np.asarray((terms - self._mean) / self._scale)

    def _known_delays(self, coordinates: Array) -> Array:
        times = self._model.segments.middles
        velocity = self._velocity
        if velocity is None:
            return np.zeros((len(coordinates), len(times)))
        return velocity.delays(times, self._offset, np.hypot(*coordinates[:, 2:4].T))

    def delays(self, coordinates: Array) -> Array:
        return np.asarray(
            self._known_delays(coordinates)
            + self.terms(coordinates).clip(*self._bounds) @ self._moveout
        )


def krige(
    model: KrigingModel,
    traces: Floats,
    coordinates: Array,
    targets: Array,
    noise: NoiseSpectrum | None = None,
) -> tuple[Floats, Floats]:
    """From `traces` of about unit size at `coordinates`: those at the `targets`, and variances.

    Those leave out the `noise`, or else the model's white noise.
    """
    steered, segments = Steered(model, traces, coordinates), model.segments
    known, points = model.space.scaled(coordinates), model.space.scaled(targets)
    fit = Fit(model.covariance(coordinates, coordinates), steered.spectra.reshape(len(traces), -1))
    mean, variance = fit.predict(model.covariance(targets, coordinates))
    levels = noise(segments.omega / 2 / np.pi) ** 2 if noise else model.white
    levels *= (1 + CHANCE / len(traces) ** 0.5) * np.square(segments.taper).sum()
    unshared = fit.incoherent.reshape(-1, segments.bins) - levels
    variance += unshared.clip(0).astype(np.float32).ravel()
    delays, shape = steered.delays(targets), (len(targets), -1, segments.bins)
    filled = segments.paste(mean.reshape(shape), delays)
    variance = segments.spread(variance.reshape(shape), delays)
    if (mute := muted_like(traces, known, points)) is not None:
        filled[mute] = variance[mute] = 0
    return filled, variance


def leave_each_out(
    model: KrigingModel, traces: Floats, coordinates: Array, rows: Array
) -> tuple[Floats, Array, Array]:
    """Some `rows` of the traces, each predicted from all others.

    Also returns the share of each one's energy that is expected to be missed, and the
    correlation that it reaches with two of its nearest neighbours.
    """
    steered = Steered(model, traces, coordinates)
    spectra, kernel = (
        steered.spectra.reshape(len(traces), -1),
        model.covariance(coordinates, coordinates),
    )
    fit = Fit(kernel, spectra)
    diagonal = fit.inverse_diagonal(rows)
    predicted = spectra[rows] - real_product(fit.basis[rows], fit.weights) / diagonal
    parts = spectra.view(np.float32)
    sizes = np.sqrt(np.vecdot(parts, parts)) + np.float32(1e-20)
    missed = (fit.scale / diagonal).sum(axis=1) / np.square(sizes).mean()
    kernel[rows, rows] = -1
    nearest = np.argsort(kernel[rows], axis=1)[:, : -1 - min(KIN, len(traces) - 1) : -1]
    alike = np.vecdot(parts[rows, None], parts[nearest]) / (sizes[rows, None] * sizes[nearest])
    predicted = predicted.reshape(len(rows), -1, model.segments.bins)
    return (
        model.segments.paste(predicted, steered.delays(coordinates[rows])),
        missed,
        np.sort(alike)[:, -min(2, len(traces) - 1)],
    )

"""Carrying the residuals of the recorded traces to the new traces near them.

A prediction shrinks whatever is weaker than the noise. Migration would have summed that up from
hundreds of traces, and cannot undo the shrinking. The residual, which is a recorded trace less its
own prediction, still holds it, together with the noise.
"""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.recording import Recording
from seismend.geometry.geometry import Geometry
from seismend.geometry.search import Search, nearest
from seismend.solvers.scattered.neighbourhoods import halved

NEAREST = 3  # recorded traces that give a target's residual; more blur it, and fewer are noisier
# What a difference of offset counts, beside one of midpoint. Geology changes with the midpoint.
OFFSET_WEIGHT = 1 / 24
SOFTENING = 0.01  # station spacings added to each distance
REACH = 2.0  # station spacings, beyond which a residual says ever less of a target
TOGETHER = 1000  # targets that share one velocity function
# Targets replace the recorded traces if this share of those has a target within a station spacing,
# and if there is at least one target to each CROWD of them.
COVERED, CROWD = 0.7, 4
SAMPLED = 2000  # recorded traces on which that is measured


def covers(geometry: Geometry, live: Flags) -> bool:
    """Whether the other rows lie all over the midpoints of the `live` ones."""
    known, wanted = np.flatnonzero(live), np.flatnonzero(~live)
    if CROWD * len(wanted) < len(known):
        return False
    places = geometry.coordinates[:, :2] if geometry.prestack else geometry.points
    apart = nearest(places[wanted], places[known[:: len(known) // SAMPLED + 1]])[0]
    return bool(np.mean(apart <= 1) >= COVERED)


@dataclass(frozen=True)
class Residuals:
    """For the targets `rows`, which take from the recorded rows `sources`.

    `which` (targets, NEAREST) indexes the sources, and `weights` has their shares.
    """

    rows: Array
    sources: Array
    which: Array
    weights: Floats

    @classmethod
    def of(cls, recording: Recording, rows: Array) -> "Residuals":
        """By inverse squared distance."""
        geometry, known = recording.geometry, np.flatnonzero(recording.live)
        points = _places(geometry, rows)
        # A block needs only the traces about it.
        low, high = points[:, :2].min(axis=0) - 3 * REACH, points[:, :2].max(axis=0) + 3 * REACH
        places = (geometry.coordinates if geometry.prestack else geometry.points)[known, :2]
        is_near = ((places >= low) & (places <= high)).all(axis=1)
        known = known[is_near] if is_near.any() else known[:1]
        apart, near = Search(_places(geometry, known)).nearest(points, min(NEAREST, len(known)))
        weights = (apart + SOFTENING) ** -2
        fading = np.exp(-np.square((apart[:, :1] / REACH - 1).clip(0)))
        weights *= fading / weights.sum(axis=1, keepdims=True)
        sources, which = np.unique(known[near], return_inverse=True)
        return cls(rows, sources, which.reshape(near.shape), weights.astype(np.float32))

    def carried(self, recording: Recording, predicted: Floats) -> Floats:
        """To the targets, along the normal moveout. The sources were `predicted` so."""
        residuals = recording.read(self.sources) - predicted
        geometry = recording.geometry
        if not (geometry.prestack and (model := recording.covariance.model).velocity):
            return _weighted(residuals, self.which, self.weights)
        found, segments = np.empty((len(self.rows), recording.length), np.float32), model.segments
        for part in halved(geometry.coordinates[self.rows, :2], TOGETHER):
            used, which = np.unique(self.which[part], return_inverse=True)
            rows = np.append(self.sources[used], self.rows[part])
            velocity = model.velocity.at(geometry.coordinates[self.rows[part], :2].mean(axis=0))
            offsets = geometry.offsets(rows)
            delays = velocity.delays(segments.middles, offsets.min(), offsets)
            spectra = segments.cut(residuals[used], delays[: len(used)])
            spectra = _weighted(spectra, which.reshape(len(part), -1), self.weights[part])
            found[part] = segments.paste(spectra, delays[len(used) :])
        return found


def _places(geometry: Geometry, rows: Array) -> Array:
    """Those of a survey's traces do not change if source and receiver change places."""
    if not geometry.prestack:
        return np.asarray(geometry.points[rows], float)
    at, offsets = geometry.coordinates[rows], geometry.offsets(rows)
    turned = np.square(at[:, 2] + 1j * at[:, 3]) / np.maximum(offsets, 1e-9) / 4
    offsets = OFFSET_WEIGHT * np.column_stack([offsets, turned.real, turned.imag])
    return np.hstack([at[:, :2], offsets, at[:, 4:]])


def _weighted(values: Array, which: Array, weights: Floats) -> Array:
    weights = weights.reshape(*weights.shape, *[1] * (values.ndim - 1))
    return np.asarray(sum(weights[:, k] * values[which[:, k]] for k in range(which.shape[1])))

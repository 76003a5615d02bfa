"""Kriging along the slopes: each missing trace is a weighted sum of nearby live ones.

The live traces are first moved along the events to the missing trace's position. How fast they then
stop resembling each other with distance sets the weights. That is measured, for each frequency
band and stretch of time, by the likelihood of a family of covariance models. So clean events are
interpolated to high order, noise is averaged down, and what cannot be predicted fades to zero.
"""

import itertools
import math

import numpy as np

from seismend.arrays import Array, Flags, Floats, unit_gain
from seismend.gathers.filters import bands
from seismend.gathers.measures import dominant_period, live_spacing
from seismend.gathers.sections import along_each_axis
from seismend.kernels import kriging_loops as kernels
from seismend.kernels import sinc
from seismend.runtime import each
from seismend.slopes.estimator import SlopeEstimator
from seismend.slopes.maps import moved_along, shift_maps

NEIGHBOURS = 6
BLOCK = 16  # missing traces that share their covariance models
STRETCH = 4  # dominant periods between the centres of stretches of time
EVIDENCE = 10  # independent samples that a stretch of a band is taken to hold
FARTHEST = 256  # traces; nothing is predicted from farther away

# Matern covariances of order 1/2 (rough) or 3/2 (smooth), with a range in live-trace spacings
# and a share of incoherent energy.
_RANGES, _NUGGETS = 2 ** np.arange(-1, 7.1, 2 / 3), (1e-5, 1e-3, 0.005, 0.02, 0.06, 0.15, 0.35, 0.7)
_MODELS = np.array(list(itertools.product((0, 1), _RANGES, _NUGGETS)))
_FEW_MODELS = np.array(list(itertools.product((0, 1), _RANGES[::2], _NUGGETS[1::2])))


def krige_sections(gather: Floats, live: Flags, slope: Floats | None = None) -> Floats:
    """Fill a gather of any dimension. `slope`, if it is given, is along the fastest axis."""

    def method(section: Floats, flags: Flags, where: tuple[int, tuple[int, ...]]) -> list[Floats]:
        axis, index = where
        if slope is not None and axis == live.ndim - 1:
            return [krige(section, flags, slope[index])[0]]
        return [krige(section, flags, SlopeEstimator()(section, flags))[0]]

    return np.asarray(along_each_axis(method, gather, live, 1, range(live.ndim)[::-1])[0])


def krige(gather: Floats, live: Flags, slope: Floats) -> tuple[Floats, Floats]:
    """A copy of the 2D `gather` with its missing traces filled, and their error variance."""
    index, missing = np.flatnonzero(live), np.flatnonzero(~live)
    if len(index) == 1:  # nothing shows how far an event reaches, so only a trace or two
        fading = np.exp(-np.abs(np.arange(len(live)) - index), dtype=np.float32)
        return np.outer(fading, gather[index]), np.outer(1 - fading**2, gather[index] ** 2)
    count = min(NEIGHBOURS, len(index))
    nearest = np.clip(np.searchsorted(index, missing) - count // 2, 0, len(index) - count)
    sources = index[nearest[:, None] + np.arange(count)]
    in_reach = np.flatnonzero(np.abs(sources - missing[:, None]).min(axis=1) <= FARTHEST)
    filled = gather.copy()
    variance = np.outer(~live, np.square(gather[index]).mean(axis=0))
    if not len(in_reach):
        return filled, variance

    gain, missing = np.float32(unit_gain(gather)), missing[in_reach]
    scaled = gather * gain
    line = _Line(scaled, slope, dominant_period(scaled[live]), missing, sources[in_reach])
    covariances = line.covariances(_MODELS, live_spacing(live))

    def fill(block: slice) -> None:
        mean, spread = line.combined(block, line.moved(block), covariances)
        filled[missing[block]], variance[missing[block]] = mean / gain, spread / gain / gain

    each(fill, line.blocks(BLOCK))
    return filled, variance


class _Line:
    """The `targets` of a 2D gather of unit size, each with its row of `sources`."""

    def __init__(
        self, gather: Floats, slope: Floats, period: float, targets: Array, sources: Array
    ) -> None:
        self._padded, self._maps, self._period = sinc.pad(gather), shift_maps(slope), period
        self._targets, self._sources = targets, sources
        self._nearness = np.abs(sources - targets[:, None]).astype(np.float32) ** -4
        positions = np.column_stack([sources, targets])
        lags = np.abs(positions[:, :, None] - positions[:, None])
        self._distances, self._lags = np.unique(lags, return_inverse=True)
        hop = round(STRETCH * period)
        self._rising = (np.arange(hop, dtype=np.float32) + 0.5) / hop

    def blocks(self, most: int) -> list[slice]:
        """Of the targets."""
        parts = np.array_split(np.arange(len(self._targets)), -(-len(self._targets) // most))
        return [slice(x[0], x[-1] + 1) for x in parts]

    def covariances(self, models: Array, spacing: float) -> Array:
        """Shape (distances, models)."""
        smooth, reach, nugget = models.T
        ranges = self._distances[:, None] / spacing / reach
        return np.where(ranges, (1 - nugget) * (1 + smooth * ranges) * np.exp(-ranges), 1.0)

    def moved(self, block: slice) -> Floats:
        """The sources at their targets: (targets, neighbours, samples)."""
        targets, sources = self._targets[block], self._sources[block]
        moved, reached = moved_along(self._padded, self._maps, targets, sources)
        kernels.stand_in(moved, reached, self._nearness[block])
        return np.asarray(moved)

    def combined(self, block: slice, moved: Floats, covariances: Array) -> Floats:
        """The targets' mean and variance."""
        (targets, count, samples), models = moved.shape, covariances.shape[1]
        inverses = np.empty((targets, count * (count + 1) // 2, models))
        by_model, determinants = np.empty((targets, count + 1, models)), np.empty((targets, models))
        kernels.solve(covariances, self._lags[block], inverses, by_model, determinants)

        parts = list(bands(moved, self._period))
        energies = np.full((len(parts), -(-samples // len(self._rising)) + 1), 1e-30)
        products = np.zeros((*energies.shape, *inverses.shape[:2]))
        for band, sums, energy in zip(parts, products, energies, strict=True):
            kernels.products(band, self._rising, sums, energy)
        misfit = products.reshape(energies.size, -1) @ inverses.reshape(-1, models)
        belief = _belief(misfit, count, np.log(determinants).mean(axis=0))
        weights = by_model.reshape(-1, models) @ belief.T
        weights[count :: count + 1] = by_model[:, -1] @ (belief * misfit).T / energies.ravel()

        weights = weights.reshape(targets, count + 1, *energies.shape).transpose(2, 0, 1, 3)
        found = np.zeros((2, targets, samples), np.float32)
        for band, own in zip(parts, np.ascontiguousarray(weights, np.float32), strict=True):
            kernels.add_weighted(band, self._rising, own, found)
        return found


def _belief(misfit: Array, count: int, log_determinants: Array) -> Floats:
    """In each model (axis 1), by the Gaussian likelihood with the model's best variance put in."""
    relative, least = np.maximum(misfit, 1e-30), math.exp(-60 / (EVIDENCE * count))
    relative *= np.exp(log_determinants / count)
    belief = np.divide(relative.min(axis=1, keepdims=True), relative, dtype=np.float32)
    belief = np.exp(EVIDENCE * count * np.log(np.maximum(belief, least)))
    return np.asarray(belief / belief.sum(axis=1, keepdims=True))


def leave_each_out(
    gather: Floats, index: Array, usable: Array, slope: Floats
) -> tuple[Floats, Array, Array]:
    """Each trace at `index` in a 2D gather of unit size, predicted from the other `usable` ones.

    Also returns how much harder than usual its position makes that, and the correlation that it
    reaches with two of its nearest neighbours.
    """
    count = min(NEIGHBOURS, len(usable) - 1)
    rank, is_usable = np.searchsorted(usable, index)[:, None], np.isin(index, usable)[:, None]
    others = np.clip(rank - count // 2, 0, len(usable) - is_usable - count) + np.arange(count)
    sources, spacing = usable[others + is_usable * (others >= rank)], np.median(np.diff(usable))
    line = _Line(gather, slope, dominant_period(gather[usable]), index, sources)
    covariances = line.covariances(_FEW_MODELS, spacing)
    offsets = (sources - index[:, None]) / spacing
    nearest = np.argsort(np.abs(offsets), axis=1)[:, :5]

    def predict(block: slice) -> tuple[Floats, Array]:
        moved, own = line.moved(block), gather[index[block], None]
        sizes = np.sqrt(np.vecdot(moved, moved) * np.vecdot(own, own))
        alike = np.take_along_axis(np.vecdot(moved, own) / (sizes + 1e-20), nearest[block], 1)
        return line.combined(block, moved, covariances)[0], np.sort(alike)[:, -2]

    found = each(predict, line.blocks(2 * BLOCK))
    predicted, best_correlation = map(np.concatenate, zip(*found, strict=True))
    left, right = (np.where(x > 0, x, np.inf).min(axis=1) for x in (-offsets, offsets))
    return predicted, 2 / (1 / left + 1 / right), best_correlation

"""Kriging along the slopes: each missing trace is a weighted sum of nearby live ones.

The live traces are first moved along the events to the missing trace's position. How fast they then
stop resembling each other with distance sets the weights. That is measured, for each frequency
band and stretch of time, by the likelihood of a family of covariance models. So clean events are
interpolated to high order, noise is averaged down, and what cannot be predicted fades to zero.
"""

import itertools

import numpy as np

from seismend.arrays import Array, Flags, Floats, unit_gain
from seismend.gathers.filters import bands
from seismend.gathers.measures import dominant_period, live_spacing
from seismend.gathers.sections import along_each_axis
from seismend.kernels import kriging as kernels
from seismend.kernels import sinc
from seismend.runtime import each
from seismend.slopes.estimate import SlopeEstimator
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

    gain = np.float32(unit_gain(gather))
    padded, maps = sinc.pad(gather * gain), shift_maps(slope)
    period, spacing = dominant_period(padded[live]), live_spacing(live)

    def fill(block: Array) -> None:
        moved = _align(padded, maps, missing[block], sources[block])
        offsets = (sources[block] - missing[block, None]) / spacing
        mean, spread = _combine(moved, offsets, period, _MODELS)
        filled[missing[block]], variance[missing[block]] = mean / gain, spread / gain / gain

    each(fill, np.array_split(in_reach, -(-len(in_reach) // BLOCK)))
    return filled, variance


def _align(padded: Floats, maps: tuple[Floats, Floats], targets: Array, sources: Array) -> Floats:
    """Shape (targets, neighbours, samples). Where an event misses a neighbour, others stand in."""
    moved, reached = moved_along(padded, maps, targets, sources)
    nearness = reached * np.abs(sources - targets[:, None]).astype(np.float32)[..., None] ** -4
    stand_in = (nearness * moved).sum(axis=1) / (nearness.sum(axis=1) + np.float32(1e-30))
    return np.asarray(np.where(reached > 0, moved, stand_in[:, None]))


def _swept(offsets: Array, models: Array) -> tuple[Array, Array]:
    """By target and model: the matrices of `kernels.sweep`, and the neighbours' determinant."""
    positions = np.pad(offsets, ((0, 0), (0, 1)))  # the target comes last
    lags = np.abs(positions[:, :, None] - positions[:, None]).round(6)
    distinct, which = np.unique(lags, return_inverse=True)
    smooth, reach, nugget = models.T
    ranges = distinct[:, None] / reach
    values = np.where(ranges, (1 - nugget) * (1 + smooth * ranges) * np.exp(-ranges), 1.0)
    joint, determinants = np.zeros((*lags.shape, len(models))), np.ones((len(lags), len(models)))
    kernels.sweep(values, which.reshape(lags.shape), joint, determinants)
    return joint, determinants


def _combine(moved: Floats, offsets: Array, period: float, models: Array) -> Floats:
    """The targets' mean and variance, from their neighbours `moved` to them."""
    targets, count, samples = moved.shape
    joint, determinants = _swept(offsets, models)
    hop = round(STRETCH * period)
    rising = (np.arange(hop, dtype=np.float32) + 0.5) / hop
    found = np.zeros((2, targets, samples), np.float32)
    for band in bands(moved, period):
        products = np.zeros((-(-samples // hop) + 1, *joint.shape[:-1]))
        kernels.products(band, hop, products)
        misfit = -products.reshape(len(products), -1) @ joint.reshape(-1, len(models))
        # The Gaussian log-likelihood, with each model's best variance put in.
        likelihood = -count * np.log(np.maximum(misfit, 1e-30)) - np.log(determinants).mean(axis=0)
        belief = np.exp((EVIDENCE * (likelihood.T - likelihood.max(axis=1))).clip(-60))
        belief /= belief.sum(axis=0)
        weights = (joint[:, -1] @ belief).astype(np.float32)
        energy = np.einsum("ntii->n", products) + 1e-30
        weights[:, -1] = joint[:, -1, -1] @ (belief * misfit.T / energy)
        kernels.add_weighted(band, rising, weights, found)
    return found


def leave_each_out(
    gather: Floats, index: Array, usable: Array, slope: Floats
) -> tuple[Floats, Array, Array]:
    """Each trace at `index` in a 2D gather of unit size, predicted from the other `usable` ones.

    Also returns how much harder than usual its position makes that, and the correlation that it
    reaches with two of its nearest neighbours.
    """
    count, rows = min(NEIGHBOURS, len(usable) - 1), np.arange(len(index))
    rank, is_usable = np.searchsorted(usable, index)[:, None], np.isin(index, usable)[:, None]
    others = np.clip(rank - count // 2, 0, len(usable) - is_usable - count) + np.arange(count)
    sources, spacing = usable[others + is_usable * (others >= rank)], np.median(np.diff(usable))
    padded, maps, period = sinc.pad(gather), shift_maps(slope), dominant_period(gather[usable])
    offsets = (sources - index[:, None]) / spacing

    def predict(block: Array) -> tuple[Floats, Array]:
        moved, own = _align(padded, maps, index[block], sources[block]), gather[index[block]]
        sizes = np.linalg.norm(moved, axis=2) * np.linalg.norm(own, axis=1)[:, None]
        alike = np.einsum("tns,ts->tn", moved, own) / (sizes + 1e-20)
        nearest = np.argsort(np.abs(offsets[block]), axis=1)[:, :5]
        kinship = np.sort(np.take_along_axis(alike, nearest, 1))[:, -2]
        return _combine(moved, offsets[block], period, _FEW_MODELS)[0], kinship

    found = each(predict, np.array_split(rows, -(-len(rows) // (2 * BLOCK))))
    predicted, kinship = map(np.concatenate, zip(*found, strict=True))
    left, right = (np.where(x > 0, x, np.inf).min(axis=1) for x in (-offsets, offsets))
    return predicted, 2 / (1 / left + 1 / right), kinship

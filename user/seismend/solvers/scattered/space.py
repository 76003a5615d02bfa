"""What makes two traces alike: the features of their coordinates, and a length for each."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import DTypeLike

from seismend.arrays import Array
from seismend.kernels import matern

# Where the fit of two scales starts: the broad one's factor on the midpoint's lengths, the fine
# one's length in station spacings, and its share of the power.
BROADER, FINE_LENGTH, FINE_WEIGHT = 3.0, 0.45, 0.02


@dataclass(frozen=True)
class Space:
    """Coordinates have a row for each trace: in a `prestack` survey mx, my, hx, hy and depths.

    A survey's traces change with the size of the offset far more than with its direction, and least
    when source and receiver change places. So the size and the doubled azimuth are features too.
    `lengths` has one for each feature: the distance over which traces stay alike.
    """

    prestack: bool
    lengths: Array

    @classmethod
    def first_guess(cls, coordinates: Array, prestack: bool) -> "Space":
        if prestack:
            offsets = max(np.sqrt(np.mean(coordinates[:, 2:4] ** 2)), 1e-3)
            radius, depths = (
                _radius_holding(300, coordinates[:, :2]),
                4 * coordinates[:, 4:].std(axis=0),
            )
            lengths = [radius, radius, 8 * offsets, 8 * offsets, *depths, offsets]
            return cls(True, np.array([*lengths, 4 * offsets, 4 * offsets]))
        spread = np.where(spread := coordinates.std(axis=0), spread, spread.max() or 1.0)
        if spread.max() < 30 * spread.min():  # then they probably have one unit
            spread[:] = spread.max()
        return cls(False, spread * _radius_holding(12 * len(spread), coordinates / spread))

    def blind_to_direction(self, coordinates: Array, share: float) -> "Space":
        """With the offset's direction given at least this `share` of its first guess's lengths."""
        lengths, turning = self.lengths.copy(), [2, 3, -2, -1]
        least = share * self.first_guess(coordinates, True).lengths
        lengths[turning] = np.maximum(lengths, least)[turning]
        return replace(self, lengths=lengths)

    def features(self, coordinates: Array) -> Array:
        if not self.prestack:
            return coordinates
        offset = coordinates[:, 2] + 1j * coordinates[:, 3]
        doubled = offset**2 / np.maximum(np.abs(offset), 1e-9)
        return np.column_stack([coordinates, np.abs(offset), doubled.real, doubled.imag])

    def scaled(self, coordinates: Array) -> Array:
        return np.asarray(self.features(coordinates) / self.lengths)

    def covariance(self, a: Array, b: Array) -> Array:
        """Between each row of the coordinates `a` and each of `b`."""
        return covariance(self.scaled(a), self.scaled(b))

    def moveout_terms(self, coordinates: Array, centre: Array) -> Array:
        """The functions of place of which an event's time is a sum, the simplest first."""
        apart = coordinates - centre
        if not self.prestack:
            pairs = np.triu_indices(coordinates.shape[1])
            return np.column_stack([apart, apart[:, pairs[0]] * apart[:, pairs[1]]])
        (x, y), (hx, hy) = apart[:, :2].T, coordinates[:, 2:4].T
        terms = [x, y, hx**2 + hy**2, *apart[:, 4:].T, hx**2 - hy**2, hx * hy, x * x, x * y, y * y]
        return np.column_stack(terms)

    def scanned(self, coordinates: Array) -> int:
        """How many of those terms can be large."""
        return int(coordinates.shape[1]) - self.prestack


@dataclass(frozen=True)
class TwoScales:
    """The `broad` one holds the layers and their AVO.

    The `fine` one has `weight` times its power. It is short in midpoint and long in offset, as a
    channel or a fault is.
    """

    broad: Space
    fine: Space
    weight: float

    @classmethod
    def first_guess(cls, one: Space, coordinates: Array) -> "TwoScales":
        """From the `one` scale that was fitted, which lies between the two."""
        is_midpoint = np.arange(len(one.lengths)) < 2
        longest = Space.first_guess(coordinates, True).lengths[2]
        broad = replace(one, lengths=one.lengths * np.where(is_midpoint, BROADER, 1))
        fine = np.where(is_midpoint, FINE_LENGTH, longest)
        fine[4:-3] = one.lengths[4:-3]  # of any depths
        return cls(broad, replace(one, lengths=fine), FINE_WEIGHT)

    def stretched(self, broad: float, fine: float, weight: float) -> "TwoScales":
        """By these factors."""
        return TwoScales(
            replace(self.broad, lengths=broad * self.broad.lengths),
            replace(self.fine, lengths=fine * self.fine.lengths),
            weight * self.weight,
        )

    @property
    def nearby_lengths(self) -> Array:
        """Of the one scale that falls as fast over short distances."""
        curvature = self.broad.lengths**-2 + self.weight * self.fine.lengths**-2
        return np.asarray(np.sqrt((1 + self.weight) / curvature))

    def covariance(self, a: Array, b: Array) -> Array:
        found = self.broad.covariance(a, b) + self.weight * self.fine.covariance(a, b)
        return np.asarray(found / (1 + self.weight))


def _radius_holding(count: int, points: Array) -> float:
    centres, count = points[:: len(points) // 9 + 1], min(count, len(points) - 1)
    radii = [np.partition(np.square(points - x).sum(axis=1), count)[count] for x in centres]
    return float(np.sqrt(np.median(radii)) or points.std(axis=0).max() or 1)


def distances(a: Array, b: Array, dtype: DTypeLike = float) -> Array:
    """Between each row of `a` and each of `b`. Their squares are found in double precision."""
    a, b = a - b[0], b - b[0]
    # |a - b|^2 as one matrix product, since each further pass over the result costs as much.
    left = np.column_stack([-2 * a, np.square(a).sum(axis=1), np.ones(len(a))])
    squares = left @ np.column_stack([b, np.ones(len(b)), np.square(b).sum(axis=1)]).T
    squares = squares.astype(dtype, copy=False)
    return np.asarray(np.sqrt(np.abs(squares, out=squares), out=squares))


def covariance(a: Array, b: Array) -> Array:
    """Matern's, of order 5/2, between each row of `a` and each of `b`."""
    found = np.empty((len(a), len(b)))
    matern.between(np.ascontiguousarray(a, float), np.ascontiguousarray(b.T, float), found)
    return found


def covariance_slope(distance: Array) -> Array:
    """Its derivative by the squared distance."""
    return np.asarray(-(1 + distance) * np.exp(-distance) / 6)

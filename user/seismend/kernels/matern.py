"""Matern's covariance of order 5/2 between points, in double precision."""

from seismend.arrays import Array
from seismend.runtime import kernel
from seismend.runtime.simd import LANES, Vector, load_part, root, smaller, spread, store_part

WIDTH = LANES // 2  # doubles in a vector
FARTHEST = 48.0  # lengths; beyond them the covariance is far below rounding


def _decay(distance: Vector) -> Vector:
    """exp(-distance), from Taylor's series for a 64th of it."""
    x = distance * (-1 / 64)
    found = 1 / 720 + x * (1 / 5040 + x * (1 / 40320))
    found = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * found)))))
    for _ in range(6):
        found *= found
    return found


@kernel
def between(rows: Array, columns: Array, out: Array) -> None:
    """The points `rows` are (points, coordinates), and the `columns` (coordinates, points)."""
    coordinates, count = columns.shape
    for row in range(len(rows)):
        for first in range(0, count, WIDTH):
            square = spread(0.0)
            for axis in range(coordinates):
                step = load_part(columns, axis * count + first, count - first) - rows[row, axis]
                square += step * step
            square = smaller(square, spread(FARTHEST**2))
            distance = root(square)
            found = (1 + distance + square * (1 / 3)) * _decay(distance)
            store_part(out, row * count + first, count - first, found)

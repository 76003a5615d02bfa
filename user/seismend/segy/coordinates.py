"""From the coordinates in trace headers to locations on a flat map, and back.

Locations are x + iy, in the file's unit of length. Longitudes and latitudes are projected onto the
plane that touches the earth in the middle of the survey.
"""

import math
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array

LENGTH, ARC_SECONDS, DEGREES, DMS = 1, 2, 3, 4  # the values of counit
FOOT = 0.3048  # metres
_RADIUS, _ECCENTRICITY2 = 6_378_137.0, 6.69438e-3  # of WGS 84


@dataclass(frozen=True)
class Projection:
    """`centre` is in degrees. `metres` are those of the file's unit of length."""

    counit: int = LENGTH
    centre: complex = 0j
    metres: float = 1.0

    @classmethod
    def of(cls, counits: Array, points: Array, metres: float) -> "Projection":
        """For the traces with these `counits` and scaled coordinates; the commonest kind counts."""
        kinds = kinds_of(counits)
        kind = int(np.bincount(kinds, minlength=1).argmax())
        if kind <= LENGTH or not points.any():
            return cls(metres=metres)
        degrees = cls(kind)._to_degrees(points[points != 0][kinds == kind])
        if np.abs(degrees.imag).max() > 90 or np.abs(degrees.real).max() > 360:
            return cls(metres=metres)  # no angles, whatever counit says
        middle = degrees[len(degrees) // 2].real  # a median would fail across the date line
        return cls(kind, complex(middle, np.median(degrees.imag)), metres)

    def _to_degrees(self, points: Array) -> Array:
        if self.counit == DMS:
            return _from_dms(points.real) + 1j * _from_dms(points.imag)
        return points / 3600 if self.counit == ARC_SECONDS else points

    def _lengths_of_a_degree(self, latitude: Array) -> tuple[Array, float]:
        """East, at each `latitude`; and north."""
        flattening = 1 - _ECCENTRICITY2 * math.sin(math.radians(self.centre.imag)) ** 2
        across = math.radians(_RADIUS) / math.sqrt(flattening) / self.metres
        return across * np.cos(np.radians(latitude)), across * (1 - _ECCENTRICITY2) / flattening

    def rounding(self, quantum: float) -> tuple[float, float]:
        """The lengths, east and north, of that step in the stored coordinates."""
        if self.counit == LENGTH:
            return quantum, quantum
        east, north = self._lengths_of_a_degree(np.array(self.centre.imag))
        degrees = quantum / (1 if self.counit == DEGREES else 3600)
        return degrees * float(east), degrees * north

    def locations(self, points: Array) -> Array:
        if self.counit == LENGTH:
            return points
        degrees = self._to_degrees(points)
        east, north = self._lengths_of_a_degree(degrees.imag)
        apart = degrees - self.centre
        return np.asarray(((apart.real + 180) % 360 - 180) * east + 1j * apart.imag * north)

    def points(self, locations: Array) -> Array:
        if self.counit == LENGTH:
            return locations
        latitude = self.centre.imag + locations.imag / self._lengths_of_a_degree(locations.imag)[1]
        longitude = self.centre.real + locations.real / self._lengths_of_a_degree(latitude)[0]
        if self.counit == DMS:
            return _to_dms(longitude) + 1j * _to_dms(latitude)
        return np.asarray((longitude + 1j * latitude) * (3600 if self.counit == ARC_SECONDS else 1))


def kinds_of(counits: Array) -> Array:
    """Any value that names no angle means a length."""
    return np.where(np.isin(counits, (ARC_SECONDS, DEGREES, DMS)), counits, LENGTH)


def _from_dms(values: Array) -> Array:
    """From DDDMMSS.ss to degrees."""
    size = np.abs(values)
    return np.asarray(np.sign(values) * (size // 1e4 + size // 100 % 100 / 60 + size % 100 / 3600))


def _to_dms(degrees: Array) -> Array:
    seconds = np.round(np.abs(degrees) * 3600, 4)
    packed = seconds // 3600 * 1e4 + seconds // 60 % 60 * 100 + seconds % 60
    return np.asarray(np.sign(degrees) * packed)

"""Synthetic gathers, computed exactly from the arrival time and amplitude of each event."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array, Floats
from seismend.experiments import published
from seismend.geometry.axes import Axis

# From the coordinates of the traces, fastest axis first, to each event's times and amplitudes.
Events = Callable[..., Iterator[tuple[Array, Array | float]]]


@dataclass(frozen=True)
class Synthetic:
    """A synthetic gather. `axes` starts with time; `peak` is the Ricker wavelet's, in hertz.

    >>> MODELS["crossing"].resized(100, 8).compute().shape
    (8, 100)
    """

    axes: tuple[Axis, ...]
    peak: float
    events: Events

    def resized(self, *lengths: int | None) -> "Synthetic":
        """The same events and spacing, on a longer or shorter grid."""
        return replace(self, axes=_resized(self.axes, lengths))

    def compute(self, points: Array | None = None) -> Floats:
        """On the grid, or at `points` of shape (..., spatial axes)."""
        time, *spatial = (axis.coordinates for axis in self.axes)
        position = [*np.meshgrid(*reversed(spatial), indexing="ij")][::-1]
        if points is not None:
            position = [*np.moveaxis(points.astype(float), -1, 0)]
        gather = np.zeros((*position[0].shape, len(time)), np.float32)
        for arrival, amplitude in self.events(*position):
            phase = (np.pi * self.peak * (time - arrival[..., None])) ** 2
            wavelet = np.where(phase < 30, (1 - 2 * phase) * np.exp(-np.minimum(phase, 30)), 0)
            gather += np.asarray(amplitude)[..., None] * wavelet
        return gather


@dataclass(frozen=True)
class PublishedGather:
    """A 2D gather whose `traces` are a function of times and trace numbers."""

    axes: tuple[Axis, ...]
    traces: Callable[[Array, Array], Array]

    def resized(self, *lengths: int | None) -> "PublishedGather":
        return replace(self, axes=_resized(self.axes, lengths))

    def compute(self, points: Array | None = None) -> Floats:
        time, numbers = (axis.coordinates for axis in self.axes)
        return self.traces(time, numbers if points is None else points[..., 0]).astype(np.float32)


def _resized(axes: tuple[Axis, ...], lengths: tuple[int | None, ...]) -> tuple[Axis, ...]:
    padded = (*lengths, *[None] * len(axes))
    return tuple(replace(axis, n=n or axis.n) for axis, n in zip(axes, padded, strict=False))


def _shot(offset: Array) -> Iterator[tuple[Array, Array]]:
    """A marine shot over a compacting earth; its far offsets dip two samples a trace."""
    for index in range(22):
        apex = 0.4 + 0.095 * index + 0.03 * np.sin(2.4 * index)
        arrival = np.hypot(apex, offset / (1500 + 420 * (apex - 0.4)))
        yield arrival, (0.7 + 0.3 * np.cos(1.3 * index)) * (-1) ** (index // 2) * 0.5 / arrival


def _hyperbolas(trace: Array) -> Iterator[tuple[Array, float]]:
    """Dense, gentle hyperbolas, like the first example of Gan et al. (2015)."""
    for index in range(36):
        apex = 0.4 + 0.044 * index + 0.015 * np.sin(2.4 * index)
        yield np.hypot(apex, (trace - 128) / (170 + 10 * apex)), float(np.cos(0.9 * index**2))


def _crossing(trace: Array) -> Iterator[tuple[Array, float]]:
    """Straight events that cross, like their second."""
    for start, slope in (0.4, -0.0012), (0.636, 0), (0.8, 0.0012), (0.25, 0.004):
        yield start + slope * trace, 0.5


def _layers(offset: Array) -> Iterator[tuple[Array, Array]]:
    """The three reflections of a four-layer earth, on the grid of Wang et al. (2014, 2015)."""
    for apex, velocity, reflectivity in (0.45, 1700, 1), (0.85, 2000, -0.7), (1.35, 2400, 0.7):
        arrival = np.hypot(apex, offset / velocity)
        yield arrival, reflectivity * apex / arrival


def _seabed(x: Array, y: Array) -> Iterator[tuple[Array, Array]]:
    """Receivers on a sea floor at 300 m: the direct wave, dipping reflections, and diffractions."""
    for depth, speed, dip_x, dip_y, reflectivity in (
        (300, 1500, 0, 0, 1.0),
        (620, 1900, 180, -60, -0.5),
        (900, 1500, 0, 0, -0.6),
        (1250, 2400, -320, 140, 0.6),
        (1800, 2900, 260, 200, -0.6),
        (2500, 3300, -150, -260, 0.7),
    ):
        distance = np.sqrt((x - dip_x) ** 2 + (y - dip_y) ** 2 + depth**2)
        yield distance / speed, reflectivity * 300 / distance
    for index in range(10):
        at_x, at_y, depth = 1300 * np.sin(2.4 * index), 600 * np.cos(3.1 * index), 450 + 45 * index
        up = np.sqrt((x - at_x) ** 2 + (y - at_y) ** 2 + (depth - 300) ** 2)
        yield (np.sqrt(at_x**2 + at_y**2 + depth**2) + up) / 2100, (-1) ** index * 25 / up


def _volume(*position: Array) -> Iterator[tuple[Array, float]]:
    """Dipping, curved events over midpoint and offset, two of which cross."""
    for index, (apex, reflectivity) in enumerate(
        ((0.15, 1), (0.33, -0.8), (0.38, 0.6), (0.6, 0.5))
    ):
        dips = (5e-5 * np.sin(2.1 * index + 1.7 * axis) * x for axis, x in enumerate(position))
        curvature = 1e-7 / (1 + index) * sum(x**2 for x in position)
        yield np.asarray(apex + sum(dips) + curvature), reflectivity


def _time(n: int, d: float) -> Axis:
    return Axis(n, 0, d, "Time", "s")


_FOUR_AXES = (
    Axis(16, -187.5, 25, "Midpoint x", "m"),
    Axis(12, -137.5, 25, "Midpoint y", "m"),
    Axis(8, -175, 50, "Offset x", "m"),
    Axis(8, -175, 50, "Offset y", "m"),
)
_TRACES = Axis(256, 0, 1, "Trace")

MODELS: dict[str, Synthetic | PublishedGather] = {
    "shot": Synthetic((_time(751, 0.004), Axis(241, 100, 12.5, "Offset", "m")), 25, _shot),
    "hyperbolas": Synthetic((_time(501, 0.004), _TRACES), 15, _hyperbolas),
    "crossing": Synthetic((_time(401, 0.004), _TRACES), 20, _crossing),
    "layers": Synthetic((_time(1001, 0.002), Axis(201, -1250, 12.5, "Offset", "m")), 30, _layers),
    "seabed": Synthetic(
        (_time(160, 0.008), Axis(176, -1750, 20, "x", "m"), Axis(80, -790, 20, "y", "m")),
        18,
        _seabed,
    ),
    "five": Synthetic((_time(200, 0.004), *_FOUR_AXES), 25, _volume),
    "gan-hyperbolas": PublishedGather((_time(501, published.DT), _TRACES), published.hyperbolas),
    "gan-crossing": PublishedGather((_time(401, published.DT), _TRACES), published.crossing),
}

"""Wavelet lifting across the traces of a section, along its events (Fomel and Liu, 2010).

Lifting is invertible whatever predicts one trace from another. So the slopes are composed once
into a shift map for each pair of neighbours at each level, and a prediction is one interpolation
however far apart the traces are. That makes the transform O(N).
"""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from seismend.arrays import Array, Floats
from seismend.kernels import shifts, sinc
from seismend.kernels.lifting import lift, lift_adjoint
from seismend.parallel import split
from seismend.slopes.maps import shift_maps
from seismend.transforms.base import COARSE_EMPHASIS

EVEN, ODD = 0, 1


@dataclass(frozen=True)
class Wavelet:
    """Lifting weights, for odd and even traces in turn, and the gain of the even traces after."""

    weights: tuple[float, ...]
    gain: float
    two_sided: bool = True


# The gains make a flat event grow by sqrt(2) a level, as in an orthonormal transform.
# CDF 9/7 is the factorisation of Daubechies and Sweldens (1998).
WAVELETS = {
    "haar": Wavelet((-1 / 2, 1 / 4), sqrt(2), two_sided=False),
    "linear": Wavelet((-1 / 2, 1 / 4), sqrt(2)),
    "biorthogonal": Wavelet(
        (-1.586134342, -0.05298011854, 0.8829110762, 0.4435068522), 1.149604398
    ),
}


@dataclass(frozen=True)
class _Level:
    """Every `stride`-th trace, and the positions of its events on its neighbours."""

    stride: int
    from_left: Array
    from_right: Array


def _positions(maps: Floats, first_row: int) -> Array:
    """Positions for a level's traces; the one at the edge has no neighbour on this side."""
    intervals, samples = maps.shape
    out = np.empty((intervals + 1, samples), np.int32)
    out[0 if first_row else -1] = sinc.OUTSIDE
    split(shifts.positions, intervals, samples // 4, maps, out[first_row : first_row + intervals])
    return out


def _compose(maps: Floats, rows: Array, then_rows: Array) -> Floats:
    out = np.empty((len(rows), maps.shape[1]), np.float32)
    split(shifts.compose, len(rows), maps.shape[1], maps, rows, maps, then_rows, out)
    return out


def _levels(slope: Floats, two_sided: bool) -> list[_Level]:
    rightward, leftward = shift_maps(slope)
    levels: list[_Level] = []
    while len(rightward):
        level = _Level(2 ** len(levels), _positions(leftward, 1), _positions(rightward, 0))
        if not two_sided:
            level.from_left[EVEN::2] = level.from_right[ODD::2] = sinc.OUTSIDE
        levels.append(level)
        near = np.arange(0, len(rightward) - 1, 2)
        rightward, leftward = (
            _compose(rightward, near, near + 1),
            _compose(leftward, near + 1, near),
        )
    return levels


class Lifting:
    """The transform of one section, for slopes of shape (traces, samples) in samples a trace.

    Coefficients have the same shape: the coarsest trace first, the finest residuals last. They are
    scaled as in an orthonormal transform; `emphasis` has each trace's weight against a threshold.
    """

    def __init__(self, slope: Floats, wavelet: str) -> None:
        basis = WAVELETS[wavelet]
        levels = _levels(slope, basis.two_sided)
        self._steps = [
            (level, ODD if index % 2 == 0 else EVEN, weight)
            for level in levels
            for index, weight in enumerate(basis.weights)
        ]
        details = [np.arange(level.stride, len(slope), 2 * level.stride) for level in levels]
        scales = [np.array([0]), *reversed(details)]
        depths = np.repeat(np.arange(len(levels), -1, -1), [len(traces) for traces in scales])
        self._order = np.concatenate(scales)
        self._places = np.argsort(self._order)
        # Gains commute with lifting, so all of a trace's gains are applied at the end.
        self._gains = (basis.gain ** (depths - (self._order > 0))).astype(np.float32)[:, None]
        self.emphasis = (COARSE_EMPHASIS**depths).astype(np.float32)[:, None]

    def forward(self, gather: Floats) -> Floats:
        padded = sinc.pad(gather)
        for level, parity, weight in self._steps:
            _lift(padded, level, parity, weight)
        coefficients = padded[self._order, sinc.MARGIN : -sinc.MARGIN]
        coefficients *= self._gains
        return coefficients

    def inverse(self, coefficients: Array) -> Floats:
        padded = sinc.pad((coefficients / self._gains)[self._places])
        for level, parity, weight in reversed(self._steps):
            _lift(padded, level, parity, -weight)
        return padded[:, sinc.MARGIN : -sinc.MARGIN]

    def adjoint(self, coefficients: Array) -> Floats:
        gather = np.ascontiguousarray((coefficients * self._gains)[self._places])
        for level, parity, weight in reversed(self._steps):
            lift_adjoint(gather, level.stride, parity, weight, level.from_left, level.from_right)
        return gather


def _lift(padded: Floats, level: _Level, parity: int, weight: float) -> None:
    traces, samples = level.from_left.shape
    rows = (traces + 1 - parity) // 2
    arguments = padded, level.stride, parity, weight, level.from_left, level.from_right
    split(lift, rows, 2 * samples, *arguments)

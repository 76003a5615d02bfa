"""What a solver needs of a transform."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array

# In a multiscale transform, each coarser level across traces counts this much more against a
# threshold. Otherwise a missing trace is as sparse as a filled one (docs/methods.md).
COARSE_EMPHASIS = 2.0
_POWER_STEPS = 20


@dataclass(frozen=True)
class Design:
    """A user's choices for a transform, in NumPy's order of axes. None is its default."""

    win: tuple[int, ...] | None = None
    step: tuple[int, ...] | None = None
    pad: tuple[float, ...] | None = None
    wavelet: str | None = None
    emphasis: float | None = None


class Transform(ABC):
    """A linear map from a gather to coefficients, most of which are small for seismic events.

    It acts on the last axes of an array; axes before them are a batch. A transform may want a grid
    of a larger `shape` than the data's. Past the gather's edges solvers treat the extra traces as
    missing, so that events run on instead of being cut off.
    """

    # Coefficient sizes are multiplied by this before they are compared with a threshold.
    emphasis: Array | None = None
    # A gather is the sum of this many parts, on an axis before those of `shape` if more than one.
    components = 1

    def __init__(self, data: Sequence[int], shape: Sequence[int] | None = None) -> None:
        self.shape = tuple(shape or data)
        margins = [(full - n) // 2 for full, n in zip(self.shape, data, strict=True)]
        self.inner = tuple(slice(start, start + n) for start, n in zip(margins, data, strict=True))

    @abstractmethod
    def forward(self, gather: Array) -> Array:
        """Coefficients, real or complex, in a new array that the caller may overwrite."""

    @abstractmethod
    def inverse(self, coefficients: Array) -> Array:
        """A new array, such that `inverse(forward(gather))` is `gather`."""

    def adjoint(self, coefficients: Array) -> Array:
        """The inverse, for a tight frame. Any other transform overrides this and `norm`."""
        return self.inverse(coefficients)

    @property
    def norm(self) -> float:
        """The most by which `forward` can lengthen a gather."""
        return 1.0

    def frequencies(self) -> list[Array] | None:
        """For each axis, each coefficient's cycles a sample; None if it has no one frequency."""
        return None

    def adapted(self, iteration: int, estimate: Array) -> "Transform":
        """The transform for this iteration. One that learns from the estimate overrides this."""
        return self

    def embed(self, data: Array) -> Array:
        """A copy of the data on this transform's grid."""
        grid = np.zeros((*data.shape[: -len(self.shape)], *self.shape), data.dtype)
        self.crop(grid)[...] = data
        return grid

    def crop(self, grid: Array) -> Array:
        return grid[(slice(None),) * (grid.ndim - len(self.shape)) + self.inner]


def norm_by_power_method(transform: Transform, shape: tuple[int, ...]) -> float:
    """On arrays of `shape`, with some room because the method converges from below."""
    vector: Array = np.random.default_rng(0).standard_normal(shape, np.float32)
    for _ in range(_POWER_STEPS):
        vector = transform.adjoint(transform.forward(vector / np.linalg.norm(vector)))
    return 1.05 * float(np.sqrt(np.linalg.norm(vector)))

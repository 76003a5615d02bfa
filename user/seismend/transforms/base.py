"""What a solver needs of a transform."""

from abc import ABC, abstractmethod

from seismend.arrays import Array, Floats


class Transform(ABC):
    """A linear map from a gather to coefficients, most of which are small for seismic events."""

    @abstractmethod
    def forward(self, gather: Floats) -> Array:
        """Coefficients, real or complex, in a new array that the caller may overwrite."""

    @abstractmethod
    def inverse(self, coefficients: Array) -> Floats:
        """A new gather, such that `inverse(forward(gather))` is `gather`."""

    def adapted(self, iteration: int, estimate: Floats) -> "Transform":
        """The transform for this iteration. One that learns from the estimate overrides this."""
        return self

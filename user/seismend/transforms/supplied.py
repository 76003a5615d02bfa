"""A transform that the user supplies, as a linear operator of SciPy or PyLops."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np

from seismend.arrays import Array, describe, energy
from seismend.errors import SeismendError
from seismend.transforms.transform import Transform, norm_by_power_method

EXACT = 1e-3  # relative error within which two results in single precision count as equal
MOST_STEPS = 200  # of conjugate gradients, in the inverse of a frame that is not tight


@runtime_checkable
class Operator(Protocol):
    """From a flattened gather to its coefficients, and the adjoint of that."""

    shape: tuple[int, int]

    def matvec(self, gather: Array) -> Array: ...

    def rmatvec(self, coefficients: Array) -> Array: ...


class Supplied(Transform):
    """The `operator` on windows of the shape `data`. Its inverse is that of least squares."""

    def __init__(self, operator: Operator, data: Sequence[int]) -> None:
        super().__init__(data)
        self._operator, size = operator, math.prod(data)
        if operator.shape[1] != size:
            advice = "give its adjoint, .H" if operator.shape[0] == size else "check its shape"
            raise SeismendError(
                f"transform= must take the {size} samples of a window ({describe(self.shape)}),"
                f" and this operator takes {operator.shape[1]}; {advice}"
            )
        probe = np.random.default_rng(0).standard_normal(size, np.float32)
        self._gain = energy(np.abs(self._forward(probe))) / energy(probe)
        there_and_back = self._normal(probe)
        if not abs(there_and_back @ probe / energy(probe) - self._gain) < 10 * EXACT * self._gain:
            raise SeismendError("transform= fails the dot test; make rmatvec the adjoint of matvec")
        misfit = energy(there_and_back / self._gain - probe) / energy(probe)
        self._is_tight = misfit < EXACT**2

    def _forward(self, gather: Array) -> Array:
        found = np.ravel(self._operator.matvec(gather))
        return found.astype(np.complex64 if np.iscomplexobj(found) else np.float32)

    def _adjoint(self, coefficients: Array) -> Array:
        return np.ravel(self._operator.rmatvec(coefficients)).real.astype(np.float32)

    def _normal(self, gather: Array) -> Array:
        return self._adjoint(self._forward(gather))

    def _least_squares(self, coefficients: Array) -> Array:
        from scipy.sparse.linalg import LinearOperator, cg

        right = self._adjoint(coefficients)
        normal = LinearOperator((len(right),) * 2, self._normal, dtype=np.float32)
        gather, unsolved = cg(normal, right, rtol=EXACT / 10, maxiter=MOST_STEPS)
        if unsolved:
            raise SeismendError(
                "transform= is too ill-conditioned to invert; solver='pd' needs no inverse"
            )
        return np.asarray(gather, np.float32)

    def _gathers(self, function: Callable[[Array], Array], coefficients: Array) -> Array:
        found = [function(x) for x in coefficients.reshape(-1, coefficients.shape[-1])]
        return np.reshape(found, (*coefficients.shape[:-1], *self.shape))

    def forward(self, gather: Array) -> Array:
        found = [self._forward(x) for x in gather.reshape(-1, math.prod(self.shape))]
        return np.reshape(found, (*gather.shape[: -len(self.shape)], -1))

    def adjoint(self, coefficients: Array) -> Array:
        return self._gathers(self._adjoint, coefficients)

    def inverse(self, coefficients: Array) -> Array:
        if self._is_tight:
            return np.asarray(self.adjoint(coefficients) / np.float32(self._gain))
        return self._gathers(self._least_squares, coefficients)

    @cached_property
    def norm(self) -> float:
        return math.sqrt(self._gain) if self._is_tight else norm_by_power_method(self, self.shape)

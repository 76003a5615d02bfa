"""The likeliest covariance s (K + v) for each segment and frequency of some traces.

K comes from the distances between the traces. It is reduced once to Q T Q', with T tridiagonal,
and each incoherent share v then costs only a few operations for each trace.
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.kernels import tridiagonal
from seismend.runtime.simd import LANES

SHARES = np.logspace(-5.5, 3, 7 * tridiagonal.TOGETHER)  # the values of v that are tried


def real_product(matrix: Floats, spectra: Array) -> Array:
    """A real matrix times complex columns, for a quarter of the work."""
    return np.asarray(matrix @ np.ascontiguousarray(spectra).view(np.float32)).view(np.complex64)


class Fit:
    """For the `kernel` K, and `spectra` with a row for each trace and a column for each fit.

    `share` indexes SHARES. `projected` is Q' times the spectra, where Q is the `basis`, and
    `weights` is the inverse of T + v times that. `cost` is the negative log-likelihood of a trace.
    """

    def __init__(self, kernel: Array, spectra: Array) -> None:
        count = len(kernel)
        diagonal, beside = np.empty((2, count))
        reflectors = np.empty((count, count + -count % LANES), np.float32)
        tridiagonal.reduce(np.ascontiguousarray(kernel, float), diagonal, beside, reflectors)
        self.basis = np.empty((count, count), np.float32)
        tridiagonal.basis(reflectors, self.basis)
        self._links, self._inverses = np.empty((2, count, len(SHARES)), np.float32)
        tridiagonal.factorise(diagonal, beside, SHARES, self._links, self._inverses)
        self._sizes = np.exp(-np.log(self._inverses).mean(axis=0))  # the determinant, for a trace
        self.refit(spectra)

    def refit(self, spectra: Array) -> None:
        self.projected = real_product(self.basis.T, spectra)
        parts = self._quadratic_forms(self.projected.view(np.float32))
        scales = (parts[:, ::2] + parts[:, 1::2]) / len(spectra) + np.float32(1e-30)
        self.share = (scales * self._sizes[:, None]).argmin(axis=0)
        self.scale = scales[self.share, np.arange(spectra.shape[1])]
        self.cost = np.log(self.scale) + np.log(self._sizes[self.share])
        self.weights = self.solved(self.projected)

    def _quadratic_forms(self, columns: Floats) -> Floats:
        found = np.empty((len(SHARES), columns.shape[1]), np.float32)
        tridiagonal.quadratic_forms(
            self._links, self._inverses, np.ascontiguousarray(columns), found
        )
        return found

    def _solved(self, columns: Floats, shares: Array) -> Floats:
        sets = np.ascontiguousarray(columns).reshape(-1, *columns.shape[-2:])
        tridiagonal.solve(self._links, self._inverses, shares, sets, found := np.empty_like(sets))
        return found.reshape(columns.shape)

    def solved(self, projected: Array) -> Array:
        """The inverse of each fit's T + v, times its column of (..., traces, fits)."""
        return self._solved(projected.view(np.float32), self.share.repeat(2)).view(np.complex64)

    def inverse(self, shares: Array, weights: Floats) -> Floats:
        """The sum of the inverses of K + v, for these `shares` and with these `weights`."""
        rows = np.ascontiguousarray(self.basis.T)
        parts = (
            weights[shares == x].sum() * self._solved(rows, np.full(len(rows), x))
            for x in np.unique(shares)
        )
        return np.asarray(self.basis @ sum(parts))

    def inverse_diagonal(self, rows: Array | slice = slice(None)) -> Floats:
        """These `rows` of that of K + v, for each fit: (rows, fits)."""
        return np.asarray(self._quadratic_forms(self.basis[rows].T)[self.share].T, order="C")

    @property
    def incoherent(self) -> Array:
        """The variance of each column that no neighbour predicts."""
        return np.asarray(self.scale * SHARES[self.share])

    def predict(self, kernel: Array) -> tuple[Array, Array]:
        """At targets with this covariance with the traces: the mean, and its error's variance."""
        projected = kernel.astype(np.float32, copy=False) @ self.basis
        unexplained = (1 - self._quadratic_forms(projected.T).T).clip(0)
        return real_product(projected, self.weights), unexplained.take(self.share, 1) * self.scale

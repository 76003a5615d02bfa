"""The normal equations of a Gauss-Newton step on the terms of all shots and stations.

There is a sparse matrix for each moment, or power of the frequency, with a row for each group.
They share one table of entries, which takes half the memory that separate matrices would.
"""

from collections.abc import Callable, Sequence

import numpy as np

from seismend.arrays import Array
from seismend.kernels import moments
from seismend.runtime import split
from seismend.solvers.scattered.likelihood import MOMENTS

DENSE = 500  # groups, up to which they are solved for directly; that takes 200 bytes a pair
ITERATIONS, SOLVED = 300, 1e-4  # of conjugate gradients; and the relative residual that ends them


class Hessians:
    """Of so many groups. Two of them have an entry if one of the `blocks` lists both."""

    def __init__(self, count: int, blocks: Sequence[Array]) -> None:
        self._count, self._pairs = count, self._all_pairs(count, blocks)
        self._values = np.zeros((len(self._pairs), MOMENTS), np.float32)

    @classmethod
    def _all_pairs(cls, count: int, blocks: Sequence[Array]) -> Array:
        """Sorted, as row times `count` plus column. Halves are merged, to hold few repeats."""
        if len(blocks) < 2:
            return np.ravel([x[:, None] * np.int64(count) + x for x in blocks]).astype(np.int64)
        halves = blocks[: len(blocks) // 2], blocks[len(blocks) // 2 :]
        pairs = np.concatenate([cls._all_pairs(count, x) for x in halves])
        pairs.sort(kind="stable")
        return np.asarray(pairs[np.append(True, pairs[1:] != pairs[:-1])])

    def add(self, groups: Array, values: Array) -> None:
        """The (MOMENTS, groups, groups) of one of the blocks."""
        at = np.searchsorted(self._pairs, self._all_pairs(self._count, [groups]))
        self._values[at] += values.reshape(MOMENTS, -1).T

    def step(
        self, gradient: Array, basis: Array, now: Array, priors: Array, firsts: Array
    ) -> Array:
        """From the terms `now`. The `priors`, by kind and term, are updated (MacKay).

        A row of `basis` is a term as a polynomial, and `firsts` has the first group of each kind.
        """
        # Between two kinds of term, the matrix is the sum of the hessians with these weights.
        weights = np.array([[np.convolve(x, y) for y in basis] for x in basis], float).T
        precision, count = 1 / np.repeat(priors, np.diff(firsts), axis=0), self._count
        rows, columns = np.divmod(self._pairs, count)
        diagonal = precision.copy()
        diagonal[rows[rows == columns]] += self._values[rows == columns] @ weights.diagonal(0, 1, 2)
        right = gradient @ basis.T - precision * now
        if count <= DENSE:
            by_group = np.zeros((count, len(basis)) * 2)
            by_group[rows, :, columns] = np.tensordot(self._values, weights, 1)
            system = by_group.reshape(right.size, -1)
            system.flat[:: right.size + 1] += precision.ravel()
            step = np.linalg.solve(system, right.ravel()).reshape(right.shape)
        else:
            starts = np.searchsorted(rows, np.arange(count + 1))

            def product(terms: Array) -> Array:
                sums = np.empty((*terms.shape, MOMENTS), np.float32)
                given = starts, columns, self._values, terms.astype(np.float32, order="C"), sums
                split(moments.products, count, len(columns) // count, *given)
                return np.asarray(np.tensordot(sums, weights.swapaxes(0, 1)) + precision * terms)

            step = conjugate_gradients(product, diagonal, right)
        known = 1 - precision / diagonal
        sizes, counts = (np.add.reduceat(x, firsts[:-1]) for x in (np.square(now + step), known))
        priors[:] = (sizes / (counts + 1e-9)).clip(1e-8, 4)
        return step


def conjugate_gradients(product: Callable[[Array], Array], diagonal: Array, right: Array) -> Array:
    """With the matrix's `diagonal` as the preconditioner."""
    solution, direction = np.zeros((2, *right.shape))
    residual, before = right.copy(), 1.0
    for _ in range(ITERATIONS):
        if np.linalg.norm(residual) <= SOLVED * np.linalg.norm(right):
            break
        size = float(np.vdot(residual, residual / diagonal))
        direction, before = residual / diagonal + size / before * direction, size
        image = product(direction)
        length = size / np.vdot(direction, image)
        solution += length * direction
        residual -= length * image
    return np.asarray(solution)

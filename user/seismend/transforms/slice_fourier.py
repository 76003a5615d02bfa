"""Fourier transforms across the traces of frequency slices, which go through in groups.

A group has GROUP slices on its last axis: a vector's worth of complex numbers.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from seismend.arrays import Array, Floats
from seismend.kernels import dft
from seismend.runtime import aligned, split
from seismend.runtime.simd import LANES

GROUP = LANES // 2


def whole_groups(slices: Array) -> Array:
    """With zeros after the last axis's slices, up to a multiple of GROUP."""
    count = slices.shape[-1]
    padded = np.zeros((*slices.shape[:-1], -(-count // GROUP) * GROUP), slices.dtype)
    padded[..., :count] = slices
    return padded


@lru_cache(64)
def _table(traces: int, cells: int, forward: bool, gain: float) -> Floats:
    """Cosines and sines for an even and the next odd distance, in the kernel's order."""
    k, distance = np.arange(cells // 4 + 1)[:, None], np.arange(traces // 4 * 2 + 2)
    angles = 2 * np.pi / cells * k * distance
    # A row that is its own mirror image gets added to itself.
    counts = 1 + (distance == 0) if forward else (1 + (k == 0)) * (1 + (2 * k == cells // 2))
    terms = np.stack([np.cos(angles), np.sin(angles)], axis=-1) * (gain / counts)[..., None]
    terms = terms.reshape(len(k), -1, 4).swapaxes(0, int(not forward))
    return np.ascontiguousarray(terms.reshape(-1, 4), np.float32)


def _quads(traces: int, cells: int, forward: bool, stride: int) -> Array:
    """The offsets of the rows that fold together in the source, and then in the result."""
    k, even = np.arange(cells // 4 + 1), 2 * np.arange(traces // 4 + 1)
    wavenumbers = np.stack([k, -k, cells // 2 - k, cells // 2 + k], axis=1) % cells
    trace_offsets = traces // 2 + (-1 if forward else 1) * np.stack(
        [even, -even, even + 1, -even - 1], axis=1
    )
    trace_offsets = np.where(
        (trace_offsets >= 0) & (trace_offsets < traces), trace_offsets * stride, dft.ABSENT
    )
    both = (
        [trace_offsets, wavenumbers * stride] if forward else [wavenumbers * stride, trace_offsets]
    )
    return np.concatenate(both)


class _Stage:
    """Steps for one piece of an array after another. A move is (axis, forward); None weighs."""

    def __init__(
        self,
        traces: Sequence[int],
        grid: Sequence[int],
        moves: Sequence[tuple[int, bool] | None],
        shape: Sequence[int],
        unitary: bool,
    ) -> None:
        self._size, shape = 2 * math.prod(shape), list(shape)
        steps, self._largest, self._longest = [], 0, max(grid)
        tables: list[Floats] = []
        quads: list[Array] = []
        for move in moves:
            if move is None:
                steps.append((0, dft.WEIGH, 0, 0, 0, 0, 0))
                continue
            axis, forward = move
            n, cells = traces[axis], grid[axis]
            old, shape[axis] = (n, cells) if forward else (cells, n)
            before, after = math.prod(shape[:axis]), 2 * math.prod(shape[axis + 1 :])
            steps.append(
                (
                    before,
                    old,
                    shape[axis],
                    after,
                    sum(map(len, tables)),
                    forward,
                    sum(map(len, quads)),
                )
            )
            quads.append(_quads(n, cells, forward, after))
            tables.append(_table(n, cells, forward, cells**-0.5 if unitary else 1.0))
            self._largest = max(self._largest, 2 * math.prod(shape))
        self._steps, self._table, self.shape = np.array(steps), np.concatenate(tables), shape
        self._rows = np.concatenate(quads)
        self._cost = int(self._steps[:, :4].prod(axis=1).sum()) // 32  # from arithmetic operations

    def __call__(self, array: Array, weights: Floats | None = None, spent: bool = False) -> Array:
        """The result may overwrite an array that is `spent`, which keeps less in the cache."""
        rows = np.ascontiguousarray(array, np.complex64).view(np.float32).reshape(-1, self._size)
        size = 2 * math.prod(self.shape)
        # A step reads a column whole before it writes it, so a lone piece may shrink in place.
        if spent and (size == self._size or (size < self._size and len(rows) == 1)):
            out = rows[:, :size]
        else:
            out = aligned((len(rows), size), np.float32)
        factors = np.ascontiguousarray(rows[:, :0] if weights is None else weights)
        factors = factors.reshape(len(rows), factors.size // len(rows))

        def run(first: int, stop: int) -> None:
            spare = aligned((2, self._largest * (len(self._steps) > 1)), np.float32)
            plan, part = (self._steps, self._longest, self._table, self._rows), slice(first, stop)
            dft.run_steps(rows[part], *plan, factors[part], spare, out[part])

        split(run, len(rows), self._cost)
        return out.view(np.complex64)


_stage = lru_cache(64)(_Stage)


class SliceFourier:
    """Between groups on `traces` and their spectra on a `grid`, whose lengths are even or 1.

    Arrays are (batch, *axes, GROUP). Phases count from trace n // 2. The transforms are each
    other's adjoints, and are not scaled unless they are `unitary`.
    """

    def __init__(self, traces: Sequence[int], grid: Sequence[int], unitary: bool = False) -> None:
        self.traces, self.grid = tuple(traces), tuple(grid)
        # With many axes, the first is done alone, and the others piece by piece in the cache.
        alone = self._alone = len(traces) > 2
        there = tuple((axis, True) for axis in range(len(traces) - alone))
        back = tuple((axis, False) for axis, _ in reversed(there))
        small, large = (*traces[alone:], GROUP), (*grid[alone:], GROUP)
        self._there, self._back, self._round = (
            _stage(small, large, moves, shape, unitary)
            for moves, shape in ((there, small), (back, large), ((*there, None, *back), small))
        )
        self._enter, self._leave = (
            _stage(self.traces, self.grid, ((0, forward),), (n, *small), unitary)
            for forward, n in ((True, traces[0]), (False, grid[0]))
        )

    def forward(self, slices: Array) -> Array:
        spectra = self._there(self._enter(slices) if self._alone else slices)
        return spectra.reshape(-1, *self.grid, GROUP)

    def adjoint(self, spectra: Array) -> Array:
        slices = self._back(spectra)
        if self._alone:
            slices = self._leave(slices, spent=True)
        return slices.reshape(-1, *self.traces, GROUP)

    def filtered(self, slices: Array, weights: Floats) -> Array:
        """`adjoint(weights * forward(slices))`, without ever holding the whole spectrum."""
        if not self._alone:
            return self._round(slices, weights).reshape(slices.shape)
        inner = self._round(self._enter(slices), weights, spent=True)
        return self._leave(inner, spent=True).reshape(slices.shape)

"""Pieces of a survey's work.

Each needs only a way to read its traces, so a worker can be sent it.
"""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.anywhere.grids import Patch
from seismend.auto.anywhere.recorded import Read
from seismend.auto.field import Taught, fill_sound
from seismend.auto.sparse_gather import SparseGather
from seismend.runtime import each
from seismend.solvers.scattered.kriging import Model, krige


@dataclass(frozen=True)
class Filled:
    """The part's wanted traces, their errors' `variance`, and the energy that each `signal` has."""

    traces: Floats
    variance: Floats
    signal: Array

    @classmethod
    def joined(cls, pieces: "list[Filled]") -> "Filled":
        return cls(*map(np.concatenate, zip(*(vars(x).values() for x in pieces), strict=True)))

    @property
    def snr(self) -> Array:
        """That expected of each trace, in dB."""
        error = self.variance.sum(axis=1, dtype=float)
        return np.asarray(
            10 * np.log10((self.signal + 1e-30) / (error + 1e-14 * self.signal + 1e-30))
        )

    def with_bias(self, bias: float) -> "Filled":
        if not bias:
            return self
        traces = self.traces + np.float32(bias) * (self.traces != 0)
        return Filled(traces, self.variance, self.signal + bias**2 * traces.shape[1])


@dataclass(frozen=True)
class KrigedPart:
    """`known` are the rows of the recorded traces that it needs, and `places` are theirs.

    Each of the `blocks` is its neighbours among those, and its wanted places. `calibration`
    is from `variance_factor`.
    """

    model: Model
    calibration: tuple[float, float]
    known: Array
    places: Array
    blocks: list[tuple[Array, Array]]

    def fill(self, read: Read) -> Filled:
        traces = read(self.known)

        def one(block: tuple[Array, Array]) -> Filled:
            near, wanted = block
            found, variance = krige(self.model, traces[near], self.places[near], wanted)
            factor, least = map(np.float32, self.calibration)
            lacking = (
                least * np.square(found).sum(axis=1) / (factor * variance.sum(axis=1) + 1e-30)
            ).clip(1, 1e6)
            variance *= factor * lacking[:, None]
            power, usual = np.square(found).sum(axis=1), np.square(traces[near]).sum(axis=1).mean()
            # An estimate and its error add up to the truth, unless the error is overstated.
            return Filled(
                found,
                variance,
                np.maximum(np.minimum(power + variance.sum(axis=1), 1.5 * usual), power),
            )

        return Filled.joined(each(one, self.blocks))


@dataclass(frozen=True)
class GriddedPart:
    patches: list[Patch]
    effort: str

    @property
    def known(self) -> Array:
        return np.unique(np.concatenate([patch.known for patch in self.patches]))

    def fill(self, read: Read) -> Filled:
        def one(patch: Patch) -> Filled:
            gather = gather_of(patch, read, self.effort)
            outcome = fill_sound(gather, None, False, lambda share: None, Taught())
            rows = (
                x.reshape(gather.live.size, -1)[patch.wanted_cells]
                for x in (outcome.estimate, outcome.variance())
            )
            return Filled(
                next(rows), next(rows), outcome.signal(gather.live).ravel()[patch.wanted_cells]
            )

        return Filled.joined(each(one, self.patches))


def gather_of(patch: Patch, read: Read, effort: str) -> SparseGather:
    traces = read(patch.known)
    samples, live = (
        np.zeros((*patch.shape, traces.shape[1]), np.float32),
        np.zeros(patch.shape, bool),
    )
    samples.reshape(live.size, -1)[patch.known_cells], live.flat[patch.known_cells] = traces, True
    shifts = None
    if patch.shifts is not None:
        shifts = np.zeros((2, live.size, live.ndim))
        shifts[0, patch.known_cells], shifts[1, patch.wanted_cells] = patch.shifts
        shifts = shifts.reshape(2, *live.shape, -1)
    return SparseGather(samples, live, effort=effort, shifts=shifts)

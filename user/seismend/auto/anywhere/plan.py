"""Choosing how each wanted trace is predicted, and cutting the work into parts."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from seismend.arrays import Array, energy
from seismend.auto.anywhere.grids import Patch, smaller, ways_to_grid
from seismend.auto.anywhere.holdout import variance_factor
from seismend.auto.anywhere.parts import GriddedPart, KrigedPart, gather_of
from seismend.auto.anywhere.recorded import Recorded
from seismend.auto.effort import EFFORTS
from seismend.auto.holdout import plan_holdout
from seismend.auto.predictions import Predictor
from seismend.solvers.scattered.blocks import Neighbours
from seismend.solvers.scattered.kriging import Model, krige

Item = TypeVar("Item")

BLOCK, PATCH = 300_000, 2_000_000  # the most samples of wanted traces in a block; in a patch
MOST_BLOCKS, MOST_PATCHES = 32, 8  # in a part
TRIED, TRIAL = 2, 150_000  # patches on which gather methods and kriging are compared; their samples
MARGIN = 1.25  # by which kriging must beat one gather method, since a blend of them does better


class Plan:
    """For the `wanted` places, in parts of about `most` samples. `rows` has each part's places."""

    def __init__(
        self, recorded: Recorded, model: Model, wanted: Array, effort: str, most: int
    ) -> None:
        self._recorded, self._model, self._wanted, self._effort = recorded, model, wanted, effort
        spent, samples = EFFORTS[effort], model.segments.samples
        self._neighbours = Neighbours(model.space.scaled(recorded.places), spent.neighbours)
        patches = self._best_patches(PATCH // samples)
        rest = np.setdiff1d(
            np.arange(len(wanted)), np.concatenate([[], *(x.wanted for x in patches)])
        )
        self.gridded_share, self._factor, blocks = (
            1 - len(rest) / max(len(wanted), 1),
            (1.0, 0.0),
            [],
        )
        size = max(BLOCK // samples, 32)
        if len(rest):
            self._factor = variance_factor(
                recorded, model, self._neighbours, wanted[rest], spent.tests
            )
            blocks = [
                rest[x]
                for x in self._neighbours.blocks(model.space.scaled(wanted[rest]), spent.core, size)
            ]
        largest = max((int(np.prod(x.shape)) for x in patches), default=1)
        self._patches = _in_groups(patches, min(most // (8 * largest * samples), MOST_PATCHES))
        self._blocks = _in_groups(
            blocks, min(most // ((size + spent.neighbours) * samples), MOST_BLOCKS)
        )
        self.rows = [np.concatenate([x.wanted for x in group]) for group in self._patches]
        self.rows += [np.concatenate(group) for group in self._blocks]

    def part(self, index: int) -> GriddedPart | KrigedPart:
        if index < len(self._patches):
            return GriddedPart(self._patches[index], self._effort)
        wanted = [self._wanted[rows] for rows in self._blocks[index - len(self._patches)]]
        near = [self._neighbours.of(self._model.space.scaled(places)) for places in wanted]
        known = np.unique(np.concatenate(near))
        blocks = [(np.searchsorted(known, rows), x) for rows, x in zip(near, wanted, strict=True)]
        return KrigedPart(self._model, self._factor, known, self._recorded.places[known], blocks)

    def _best_patches(self, most: int) -> list[Patch]:
        """None, unless the gather methods predict the same held-out traces better than kriging."""
        recorded, best, found = self._recorded, MARGIN, []
        for patches in (
            ways_to_grid(recorded.places, self._wanted, recorded.prestack, most)
            if len(self._wanted)
            else ()
        ):
            tried = [
                patches[(2 * i + 1) * len(patches) // (2 * TRIED)] for i in range(TRIED) if patches
            ]
            errors = np.sum(
                [self._errors(x) for x in {id(x): x for x in tried}.values()] or [(1, 0)], axis=0
            )
            if errors[0] <= best * errors[1]:
                best, found = errors[0] / (errors[1] + 1e-30), patches
        return found

    def _errors(self, patch: Patch) -> tuple[float, float]:
        """Of the gather methods and of kriging."""
        recorded, space = self._recorded, self._model.space
        patch = smaller(patch, TRIAL // self._model.segments.samples)
        gather = gather_of(patch, recorded.read, self._effort)
        if not (folds := plan_holdout(gather.live, 1).folds):
            return 0.0, 0.0
        row_of = np.zeros(gather.live.size, int)
        row_of[patch.known_cells] = patch.known
        held, truth, errors = row_of[folds[0].ravel()], gather.samples[folds[0]], np.zeros(2)
        names = ["mwni"] if patch.shifts or gather.live.ndim > 1 else ["flattened"]
        gridded, points = (
            Predictor(gather, names).predict(folds[0]).of(names)[0],
            space.scaled(recorded.places[held]),
        )
        for rows in self._neighbours.blocks(points, 0.2, 300)[:8]:
            near = self._neighbours.of(points[rows], more=2)
            near = near[~np.isin(near, held)][: self._neighbours.count]
            found = krige(
                self._model, recorded.read(near), recorded.places[near], recorded.places[held[rows]]
            )[0]
            errors += energy(gridded[rows] - truth[rows]), energy(found - truth[rows])
        return errors[0], errors[1]


def _in_groups(items: Sequence[Item], size: int) -> list[list[Item]]:
    return [list(items[i : i + max(size, 1)]) for i in range(0, len(items), max(size, 1))]

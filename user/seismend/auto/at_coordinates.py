"""The engine's run on an irregular geometry, with the traces counted as the caller gave them."""

from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array, Flags
from seismend.auto import engine
from seismend.auto.executor import Executor
from seismend.auto.preserving import covers
from seismend.auto.recipe.learnt import LearntRecipe
from seismend.auto.recording import Options, Read
from seismend.geometry.irregular import Irregular
from seismend.paging import Paged, by_pieces


@dataclass(frozen=True)
class _Reordered:
    read: Read
    order: Array

    def __call__(self, rows: Array) -> Array:
        return self.read(self.order[rows])


class AtCoordinates(Paged):
    """`read` gives recorded traces. Those and the targets each count from 0, in the given order.

    A target is `made`, unless it `copies` the trace that was recorded at just its position.
    Those that are `skipped` are left to a subclass, which has them from elsewhere.
    """

    def __init__(
        self,
        geometry: Irregular,
        read: Read,
        options: Options,
        repair: bool,
        copies: bool = True,
        executor: Executor | None = None,
        learnt: LearntRecipe | None = None,
        skipped: Flags | None = None,
    ) -> None:
        self.geometry, self.read, live = geometry, read, geometry.recorded
        self._rows, count = np.argsort(geometry.order), int(live.sum())
        twins = geometry.twins() if copies else np.full(len(live), -1)
        if (velocity := options.velocity) is not None:
            options = replace(
                options, velocity=velocity.moved(geometry.midpoints_of, geometry.unit)
            )
        options = replace(options, acquisition=options.acquisition.reordered(geometry.order))
        if options.preserve is None:
            options = replace(options, preserve=not options.denoise and covers(geometry, live))
        self.preserves, targets = bool(options.preserve), ~live & (twins < 0)
        self.made = targets[self._rows[count:]]
        self._sources = np.where(self.made, self._rows[count:], twins[self._rows[count:]])
        del twins
        if skipped is not None:
            targets[self._rows[count:][skipped]] = False
        self.estimate = engine.mend(
            geometry,
            live,
            targets,
            _Reordered(read, geometry.order),
            options,
            executor,
            learnt=learnt,
        )
        self.edits = sorted(
            x._replace(trace=int(geometry.order[x.trace])) for x in self.estimate.edits
        )
        self.changed = np.full(
            count, options.denoise
        )  # the recorded traces that do not stay as they are
        self.changed[[x.trace for x in self.edits]] |= repair
        self.changed[[x.trace for x in self.edits if x.kind == "misplaced"]] = False

    def recorded(self, numbers: Array, error: bool = False) -> Array:
        """Recorded traces as they are repaired or denoised, or their `error`."""
        return (self.estimate.error if error else self.estimate.samples)(self._rows[numbers])

    def samples(self, targets: Array) -> Array:
        found = self.estimate.samples(self._sources[targets])
        which, numbers = self._copies(targets)
        if len(which):
            found[which] = self.read(numbers)
        return found

    def error(self, targets: Array) -> Array:
        found = self.estimate.error(self._sources[targets])
        found[self._copies(targets)[0]] = 0
        return found

    def _copies(self, targets: Array) -> tuple[Array, Array]:
        which = np.flatnonzero(~self.made[targets])
        numbers = self.geometry.order[self._sources[targets[which]]]
        return which[~self.changed[numbers]], numbers[~self.changed[numbers]]

    def energies(self, targets: Array) -> Array:
        return by_pieces(
            lambda x: self.estimate.energies(self._sources[x]) * self.made[x, None], targets
        )

    @staticmethod
    def trace_snr(energies: Array) -> Array:
        signal, error = energies[:, 0], energies[:, 1]
        return np.asarray(10 * np.log10((signal + 1e-300) / (error + 1e-14 * signal + 1e-300)))

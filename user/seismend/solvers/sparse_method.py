"""The method behind `pocs` and `denoise`, for one gather: start, shift, windows and transform."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.measures import dominant_period
from seismend.gathers.runner import Gather
from seismend.gathers.windows import Tiling, Windows
from seismend.geometry.moveout import TimeShift
from seismend.geometry.receivers import Receivers
from seismend.solvers.batch import Recipe
from seismend.solvers.proximal import pocs
from seismend.solvers.schedules import Schedule
from seismend.solvers.sparse import fill_sparse
from seismend.transforms.catalogue import entry_of
from seismend.transforms.lifting_plan import USUAL_WAVELET
from seismend.transforms.supplied import Operator, Supplied
from seismend.transforms.transform import COARSE_EMPHASIS, Design, Transform

NSIGMA = 1.8

_Latest = dict[tuple[int, ...], Floats]  # the slopes of each batch of windows


def adaptive_recipe(
    noise: Callable[[Array], Array],
    cold: bool,
    niter: int,
    nsigma: float = NSIGMA,
    mode: str = "hard",
) -> Recipe:
    """POCS without its last reinsertion, down to a threshold that the noise sets."""
    # A high first threshold would wipe out a good start.
    schedule = Schedule("exponential", mode, niter, 0.9 if cold else 1e-4, 1e-4)
    return Recipe(partial(pocs, reinserted=False), schedule, noise=noise, final=nsigma)


@dataclass(frozen=True)
class Slopes:
    """How the seislet gets its slopes. `given` has shape (count, gathers, *gather_shape).

    With an `order` they are found as Gan et al. (2015) find them: by an all-pass filter, and at
    first on the zero-filled data. The `last` ones are written to an array like `given`.
    """

    cutoff: float = 0.5
    rect1: int | None = None
    rect2: int | None = None
    count: int = 1
    every: int = 0
    given: Floats | None = None
    order: int | None = None
    last: Floats | None = None


@dataclass(frozen=True)
class SparseMethod:
    """`start`, `receivers` and `delays` (in samples) have an item for each gather."""

    transform: str | Operator
    design: Design
    tiling: Tiling
    recipe: Recipe
    start: str | Array = "zero"
    slopes: Slopes = field(default_factory=Slopes)
    receivers: Sequence[Receivers] | None = None
    delays: Array | None = None

    def __call__(self, gather: Gather) -> Iterator[Floats]:
        recorded, live, index = gather.samples, gather.live, gather.index
        start = recorded
        if not isinstance(self.start, str):
            start = gather.like_the_samples(self.start[index])
        receivers = None
        if self.receivers is not None:
            traces = gather.like_the_samples(self.receivers[index].traces)
            receivers = replace(self.receivers[index], traces=traces)

        restore: Callable[[Floats], Floats] = np.asarray
        if self.delays is not None:
            delays = self.delays[index]
            shift = TimeShift(recorded.shape[-1], delays.min(), delays.max())
            recorded, start = shift.apply(recorded, delays), shift.apply(start, delays)
            restore = partial(shift.undo, delays=delays)
            if receivers is not None:
                traces = shift.apply(receivers.traces, receivers.sample(delays))
                receivers = replace(receivers, traces=traces)

        dip = None if self.slopes.given is None else self.slopes.given[:, index]
        if isinstance(self.start, str) and self.start == "auto":
            from seismend.solvers.slope_kriging import krige_sections

            start = krige_sections(
                recorded, live, slope=dip[0] if dip is not None and len(dip) == 1 else None
            )
        windows, design = self._plan(recorded, live)
        latest: _Latest = {}
        if self.transform == "seislet":
            transform_for = partial(self._seislet, windows, recorded, live, start, dip, latest)
        else:
            transform_for = partial(_always, self._fixed(windows.size, design))
        arguments = windows, transform_for, recorded, live, start, receivers, gather.watch
        yield from map(restore, fill_sparse(self.recipe, *arguments))
        if self.slopes.last is not None:
            self.slopes.last[:, index] = _pasted(windows, latest, self.slopes.count)

    def _plan(self, recorded: Floats, live: Flags) -> tuple[Windows, Design]:
        entry, shape = entry_of(self.transform), recorded.shape
        size, design = entry.window(live, dominant_period(recorded[live])) or shape, self.design
        if "win" in entry.designs:  # the windows are the transform's own
            if design.win is None:
                step = (size[0] // 3, size[1] // 2) if live.ndim == 1 else None
                design = replace(design, win=size, step=design.step or step)
            size = shape
        return self.tiling.windows(shape, size, entry.fourier), design

    def _fixed(self, window: Sequence[int], design: Design) -> Transform:
        """A transform that is the same for all windows."""
        if isinstance(self.transform, str):
            return entry_of(self.transform).make(window, design)
        return Supplied(self.transform, window)

    def _seislet(
        self,
        windows: Windows,
        recorded: Floats,
        live: Flags,
        start: Floats,
        dip: Floats | None,
        latest: _Latest,
        indices: Sequence[int],
    ) -> Transform:
        from seismend.slopes.allpass import AllPassEstimator
        from seismend.slopes.crossing import two_slopes
        from seismend.slopes.estimator import SlopeEstimator
        from seismend.transforms.seislet import Seislet

        slopes = self.slopes
        smoothing = slopes.cutoff, slopes.rect1, slopes.rect2
        estimator: AllPassEstimator | SlopeEstimator = SlopeEstimator(*smoothing)
        pieces, flags = windows.cut(recorded, indices), windows.cut_traces(live, indices)
        if slopes.order:
            estimator = AllPassEstimator(*smoothing, order=slopes.order)
            pieces, flags = windows.cut(start, indices), np.ones_like(flags)
        if dip is not None:
            first = np.stack([windows.cut(field, indices, tapered=False) for field in dip])
        elif slopes.count == 1:
            first = estimator(pieces, flags)[None]
        else:
            first = two_slopes(estimator, pieces, flags)

        def noted(slope: Floats) -> Floats:
            if slopes.last is not None:
                latest[tuple(indices)] = slope
            return slope

        return Seislet(
            noted(first[0] if slopes.count == 1 else first.swapaxes(0, 1)),
            self.design.wavelet or USUAL_WAVELET,
            recorded.ndim,
            slopes.count,
            lambda estimate, slope: noted(estimator.update(estimate, slope)),
            slopes.every,
            self.design.emphasis or COARSE_EMPHASIS,
        )


def _always(transform: Transform, indices: Sequence[int]) -> Transform:
    return transform


def _pasted(windows: Windows, latest: _Latest, count: int) -> Floats:
    """The `count` slope fields of a gather, as the weighted mean of its windows'."""
    sums = np.zeros((count + 1, *windows.shape), np.float32)
    for indices, slope in sorted(latest.items()):
        fields = slope.reshape(len(indices), count, *windows.size).swapaxes(0, 1)
        for total, pieces in zip(sums, [*fields, np.ones_like(fields[0])], strict=True):
            windows.paste(pieces, indices, total)
    return np.asarray(sums[:-1] / np.maximum(sums[-1], np.float32(1e-30)))

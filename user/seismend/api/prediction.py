"""Filling by linear prediction in the f-x domain: MWNI, and Spitz's method."""

from collections.abc import Iterator
from typing import Annotated

from numpy.typing import ArrayLike

from seismend.arrays import Array, Floats
from seismend.errors import SeismendError
from seismend.gathers.layout import lay_out
from seismend.gathers.measures import dominant_period, lattice, window_length
from seismend.gathers.progress import Progress
from seismend.gathers.runner import Callback, Gather, solve
from seismend.parameters.common import Dim, Mask, Overlap, Ratio, Threads, Win, several
from seismend.parameters.options import Flag, Number, checked
from seismend.parameters.settings import tiling_of


@checked
def mwni(
    data: ArrayLike,
    mask: Mask = None,
    *,
    pocs: Annotated[bool, Flag("finish with a few POCS iterations")] = True,
    antialias: Annotated[
        bool, Flag("start from a scan over slopes, which tells events from aliases")
    ] = True,
    niter: Annotated[
        int, Number("number of updates of the spectral weights", least=1, whole=True)
    ] = 7,
    ncg: Annotated[
        int,
        Number(
            "most conjugate-gradient steps in each update, for windows of many traces",
            least=1,
            whole=True,
        ),
    ] = 15,
    win: Win = None,
    overlap: Overlap = None,
    ratio: Ratio = 1,
    dim: Dim = None,
    threads: Threads = None,
    callback: Callback | None = None,
    progress: Progress | None = None,
) -> Array:
    """Fill missing traces by minimum weighted norm interpolation (Liu and Sacchi, 2004).

    `data` has one to four spatial axes and then time, with zeros for missing traces. The result has
    the same shape. See `mend` for `mask`, `ratio` and the callbacks.

    >>> import seismend
    >>> truth = seismend.synth("crossing", n1=200, n2=48)
    >>> seen, _ = seismend.sample(truth, type="jitter")
    >>> seismend.snr(seismend.mwni(seen), truth) > 20
    True
    """
    survey = lay_out(data, mask, several(ratio), dim)
    tiling = tiling_of(survey, win, overlap)

    from seismend.solvers.mwni import windowed
    from seismend.solvers.mwni.slices import Settings

    def method(gather: Gather) -> Iterator[Floats]:
        samples, live = gather.samples, gather.live
        period = dominant_period(samples[live])
        windows = tiling.windows(samples.shape, windowed.default_window(live, period))
        settings = Settings(period, niter, antialias, windowed.POCS_ITERATIONS * pocs, ncg)
        return windowed.mwni(samples, live, windows, settings, gather.watch)

    return solve(survey, method, callback=callback, progress=progress)


@checked
def spitz(
    data: ArrayLike,
    mask: Mask = None,
    *,
    order: Annotated[
        int,
        Number(
            "length of the prediction filter: how many dips a window may hold",
            least=1,
            most=32,
            whole=True,
        ),
    ] = 3,
    win: Win = None,
    overlap: Overlap = None,
    ratio: Ratio = 1,
    dim: Dim = None,
    threads: Threads = None,
    callback: Callback | None = None,
    progress: Progress | None = None,
) -> Array:
    """Fill between evenly spaced traces by f-x prediction (Spitz, 1991), along each axis in turn.

    `data` has the shape (..., traces, samples). `ratio=2` turns n traces into 2n - 1. See `mend`
    for `mask` and the callbacks.

    >>> import seismend
    >>> truth = seismend.synth("crossing", n1=200, n2=49)
    >>> seismend.snr(seismend.spitz(truth[::2], ratio=2), truth) > 20
    True
    """
    survey = lay_out(data, mask, several(ratio), dim)
    tiling = tiling_of(survey, win, overlap)
    lattices = [lattice(live) if live.any() else [] for live in survey.live_by_gather]
    if None in lattices:
        raise SeismendError(
            "Spitz's method needs evenly spaced live traces, and these are not;"
            " use sfmend or sfmendmwni"
        )

    from seismend.solvers import spitz as solver

    def method(gather: Gather) -> Iterator[Floats]:
        found = lattices[gather.index] or []
        traces = [max(solver.LIVE_TRACES, 3 * order) * step for _, step in found]
        length = window_length(solver.PERIODS, dominant_period(gather.samples[gather.live]))
        size, laps = tiling.sizes((*traces, length), share=0.5)
        yield solver.spitz(gather.samples, found, order, size, laps, gather.watch)

    return solve(survey, method, callback=callback, progress=progress)

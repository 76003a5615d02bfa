"""The methods that `sfmend` tries. Each estimates the `predicted` traces of a gather."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from seismend.arrays import Flags, Floats
from seismend.auto.effort import EFFORTS, SHORT_WAVES
from seismend.auto.holdout import clusters_of
from seismend.auto.sparse_gather import SparseGather
from seismend.gathers.engine import Gather
from seismend.gathers.iterates import Watch, last
from seismend.gathers.measures import aliased, live_spacing, window_length
from seismend.gathers.sections import along_each_axis
from seismend.gathers.windows import Tiling
from seismend.slopes.estimate import SlopeEstimator
from seismend.solvers import proximal
from seismend.solvers.batch import Recipe
from seismend.solvers.kriging import krige
from seismend.solvers.linear import linear
from seismend.solvers.mwni import windowed
from seismend.solvers.mwni.flattened import flattened_mwni
from seismend.solvers.mwni.slices import Settings
from seismend.solvers.schedules import Schedule
from seismend.solvers.sparse_method import SparseMethod, adaptive_recipe
from seismend.transforms.base import Design

# Among four or five axes, sections shorter than this are too short to find slopes in.
SHORTEST_SECTION = 48
ALIASED = 0.3  # the size of an alias, over its event's


class Estimate(NamedTuple):
    """A row for each trace; its error's `variance` if that is modelled, else the `whole` gather."""

    rows: Floats
    variance: Floats | None = None
    whole: Floats | None = None


def _flattened(gather: SparseGather) -> Floats:
    fallback, _, first_slopes = gather.kriged
    first_axis, period = gather.axis_order[0], gather.period

    def method(section: Floats, live: Flags, where: tuple[int, tuple[int, ...]]) -> list[Floats]:
        axis, index = where
        spacing, view = live_spacing(live), partial(np.moveaxis, source=axis, destination=-2)
        start = view(first_slopes)[index] if axis == first_axis and not gather.live.all() else None
        # Smoother slopes than kriging's: what they miss, the weights of MWNI pick up.
        slope = SlopeEstimator.broad(period, spacing)(section, live, start)
        size = round(12 * spacing), min(window_length(12, period), section.shape[1])
        if (win := gather.tiling.win) is not None:
            size = win[axis], min(win[-1], section.shape[1])
        noise = gather.window_noise(size[1]) if axis == first_axis else None
        settings = Settings(period, niter=6, steepest=0.4, usual=0.05, noise=noise)
        return [flattened_mwni(section, live, slope, view(fallback)[index], size, settings)]

    order, denoise = gather.axis_order, gather.noise is not None
    return np.asarray(along_each_axis(method, gather.samples, gather.live, 1, order, denoise)[0])


def _level(gather: SparseGather) -> Floats:
    """With no slopes: where events are flat, estimated ones only follow the noise.

    Kriging and a straight line err differently, so their mean beats both.
    """
    kriged = krige(gather.samples, gather.live, np.zeros_like(gather.samples))[0]
    return np.asarray((kriged + linear(gather.samples)) / 2)


def _mwni(gather: SparseGather) -> Floats:
    live, period, kept = gather.live, gather.period, None
    if live.ndim > 2 and gather.effort != "thorough":
        whole = gather.whole if gather.whole and gather.hidden is not None else gather
        period, kept = whole.period, whole.reached if whole is gather or not whole.reached else None
    windows = gather.tiling.windows(gather.samples.shape, windowed.default_window(live, period))
    noise, updates = gather.window_noise(windows.size[-1]), EFFORTS[gather.effort].updates
    if kept is not None and gather.hidden is not None:
        updates -= 1  # the run with all traces adds to them
    pocs = windowed.POCS_ITERATIONS * (live.ndim > 2)  # on fewer axes it changes nothing
    settings = Settings(period, niter=updates, ncg=2 * updates + 1, pocs=pocs, noise=noise)
    runs = windowed.mwni(gather.samples, live, windows, settings, Watch(), gather.shifts, kept)
    return last(runs)


def _dreamlet(gather: SparseGather) -> Floats:
    regular = aliased(gather.live)
    if gather.noise is not None:
        recipe = adaptive_recipe(gather.noise, cold=not regular, niter=30)
    else:
        schedule = Schedule("exponential", "garrote", 30, 0.03 if regular else 0.5, 3e-3)
        recipe = Recipe(partial(proximal.pocs, momentum=proximal.MOMENTUM), schedule)
    start = gather.kriged[:1] if regular else "zero"
    method = SparseMethod("dreamlet", Design(gather.tiling.win), Tiling(), recipe, start)
    return last(method(Gather(gather.samples, gather.live, 0, 1.0, Watch())))


def _rows(whole: Floats, variance: Floats | None = None, *, of: SparseGather) -> Estimate:
    if variance is None:
        return Estimate(whole[of.predicted], whole=whole)
    return Estimate(whole[of.predicted], variance[of.predicted])


CANDIDATES: dict[str, Callable[[SparseGather], Estimate]] = {
    "waves": lambda gather: Estimate(*gather.plane_waves(EFFORTS[gather.effort].waves, True)),
    "short-waves": lambda gather: Estimate(*gather.plane_waves(SHORT_WAVES, False)),
    "kriging": lambda gather: _rows(gather.kriged[0], gather.kriged[1], of=gather),
    "level": lambda gather: _rows(_level(gather), of=gather),
    "flattened": lambda gather: _rows(_flattened(gather), of=gather),
    "mwni": lambda gather: _rows(_mwni(gather), of=gather),
    "dreamlet": lambda gather: _rows(_dreamlet(gather), of=gather),
    "scattered": lambda gather: _rows(*gather.steered, of=gather),
}


def suitable(gather: SparseGather) -> list[str]:
    """The candidates that are worth trying, the cheapest first."""
    live, denoise = gather.live, gather.noise is not None
    if gather.shifts is not None:
        return ["mwni"]
    sections = live.ndim < 3 or max(live.shape) >= SHORTEST_SECTION
    # A survey's crossing lines sample periodically. An alias then fits held-out traces as well as
    # its event.
    periodic = live.ndim == 4 and clusters_of(live) is not None and _has_aliases(live)
    periodic = periodic and gather.node_kriging.model.space.prestack
    sections &= not periodic
    waves = live.ndim == 2 and gather.tiling == Tiling()  # they have windows of their own
    wanted = {
        "waves": waves,
        "short-waves": waves,
        "kriging": sections and not denoise,
        "flattened": sections,
        "level": live.ndim == 1 and not denoise,
        "mwni": not periodic,
        "scattered": live.ndim > 2 and live.sum() > 20,
        "dreamlet": live.ndim == 2 or (live.ndim == 1 and denoise),
    }
    names = [name for name in CANDIDATES if wanted[name]]
    if gather.effort == "quick":
        if waves:
            return [name for name in names if name in ("waves", "kriging")]
        return ["mwni"] if live.ndim > 1 and "mwni" in names else names[:1]
    return names


def _has_aliases(live: Flags) -> bool:
    """Whether the pattern has a strong wave of more than two cycles across the gather."""
    waves = np.abs(np.fft.fftn(live))
    waves[np.ix_(*(np.abs(np.fft.fftfreq(n, 1 / n)) <= 2 for n in live.shape))] = 0
    return bool(waves.max() > ALIASED * live.sum())

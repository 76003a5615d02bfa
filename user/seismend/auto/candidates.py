"""The methods that `sfmend` tries. Each takes a gather, and returns an estimate of all of it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from seismend.arrays import Flags, Floats
from seismend.auto.effort import EFFORTS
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
    size = windowed.default_window(gather.live, gather.period)
    spent, tiling = EFFORTS[gather.effort], gather.tiling
    if gather.live.ndim == 2 and tiling == Tiling():
        tiling = Tiling(size, tuple(int(n * spent.lap) for n in size))
    windows = tiling.windows(gather.samples.shape, size)
    noise = gather.window_noise(windows.size[-1])
    pocs = windowed.POCS_ITERATIONS * (gather.live.ndim > 2)  # on fewer axes it changes nothing
    settings = Settings(
        gather.period, niter=spent.updates, ncg=2 * spent.updates + 1, pocs=pocs, noise=noise
    )
    return last(
        windowed.mwni(gather.samples, gather.live, windows, settings, Watch(), gather.shifts)
    )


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


CANDIDATES: dict[str, Callable[[SparseGather], Floats]] = {
    "kriging": lambda gather: gather.kriged[0],
    "level": _level,
    "flattened": _flattened,
    "mwni": _mwni,
    "dreamlet": _dreamlet,
    "scattered": lambda gather: gather.steered[0],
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
    wanted = {
        "kriging": sections and not denoise,
        "flattened": sections,
        "level": live.ndim == 1 and not denoise,
        "mwni": not periodic,
        "scattered": live.ndim > 2 and live.sum() > 20,
        "dreamlet": (live.ndim == 2 and (denoise or not gather.is_large))
        or (live.ndim == 1 and denoise),
    }
    names = [name for name in CANDIDATES if wanted[name]]
    if gather.effort == "quick":
        return ["mwni"] if live.ndim > 1 and "mwni" in names else names[:1]
    return names


def _has_aliases(live: Flags) -> bool:
    """Whether the pattern has a strong wave of more than two cycles across the gather."""
    waves = np.abs(np.fft.fftn(live))
    waves[np.ix_(*(np.abs(np.fft.fftfreq(n, 1 / n)) <= 2 for n in live.shape))] = 0
    return bool(waves.max() > ALIASED * live.sum())

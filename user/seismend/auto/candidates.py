"""The methods that `sfmend` tries. Each takes a gather, and returns an estimate of all of it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from seismend.arrays import Flags, Floats
from seismend.auto.sparse_gather import SparseGather
from seismend.gathers.engine import Gather
from seismend.gathers.iterates import Watch, last
from seismend.gathers.measures import aliased, live_spacing, window_length
from seismend.gathers.sections import along_each_axis
from seismend.gathers.windows import Tiling
from seismend.slopes.estimate import SlopeEstimator
from seismend.solvers import proximal
from seismend.solvers.batch import Recipe
from seismend.solvers.mwni import windowed
from seismend.solvers.mwni.flattened import flattened_mwni
from seismend.solvers.mwni.slices import Settings
from seismend.solvers.schedules import Schedule
from seismend.solvers.sparse_method import SparseMethod, adaptive_recipe
from seismend.transforms.base import Design

# Among four or five axes, sections shorter than this are too short to find slopes in.
SHORTEST_SECTION = 48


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


def _mwni(gather: SparseGather) -> Floats:
    size = windowed.default_window(gather.live, gather.period)
    windows = gather.tiling.windows(gather.samples.shape, size)
    noise = gather.window_noise(windows.size[-1])
    pocs = windowed.POCS_ITERATIONS * (gather.live.ndim > 2)  # on fewer axes it changes nothing
    settings = Settings(gather.period, niter=windowed.UPDATES, pocs=pocs, noise=noise)
    return last(windowed.mwni(gather.samples, gather.live, windows, settings, Watch()))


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
    "flattened": _flattened,
    "mwni": _mwni,
    "dreamlet": _dreamlet,
}


def suitable(live: Flags, denoise: bool) -> list[str]:
    """The candidates that are worth trying, the cheapest first."""
    sections = live.ndim < 3 or max(live.shape) >= SHORTEST_SECTION
    wanted = {
        "kriging": sections and not denoise,
        "flattened": sections,
        "mwni": True,
        "dreamlet": live.ndim == 2 or (live.ndim == 1 and denoise),
    }
    return [name for name in CANDIDATES if wanted[name]]

"""The methods that `sfmend` tries."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.engine import Gather
from seismend.gathers.iterates import Watch, last
from seismend.gathers.measures import aliased, dominant_period, live_spacing, window_length
from seismend.gathers.mutes import muted
from seismend.gathers.sections import along_each_axis
from seismend.gathers.windows import Tiling
from seismend.runtime import once
from seismend.slopes.estimate import SlopeEstimator
from seismend.solvers import proximal
from seismend.solvers.batch import Recipe
from seismend.solvers.kriging import krige
from seismend.solvers.mwni import windowed
from seismend.solvers.mwni.flattened import flattened_mwni
from seismend.solvers.mwni.slices import Settings
from seismend.solvers.noise import NoiseSpectrum
from seismend.solvers.schedules import Schedule
from seismend.solvers.sparse_method import SparseMethod, adaptive_recipe
from seismend.transforms.base import Design

# Among four or five axes, sections shorter than this are too short to find slopes in.
SHORTEST_SECTION = 48


@dataclass(frozen=True)
class Trial:
    """A gather with some traces to fill. With `noise`, the live ones are estimated too."""

    gather: Floats
    live: Flags
    noise: NoiseSpectrum | None = None
    tiling: Tiling = field(default_factory=Tiling)

    def without(self, hidden: Flags) -> "Trial":
        live = self.live & ~hidden
        return Trial(self.gather * live[..., None], live, self.noise, self.tiling)

    @once
    def period(self) -> float:
        return dominant_period(self.gather[self.live])

    @once
    def kriged(self) -> Array:
        """Kriging's estimate, its variance, and the slopes that it followed."""

        def method(section: Floats, live: Flags, where: object) -> tuple[Floats, ...]:
            slope = SlopeEstimator()(section, live)
            return *krige(section, live, slope), slope

        return along_each_axis(method, self.gather, self.live, outputs=3, order=self.axis_order)

    @once
    def mute(self) -> Flags:
        return muted(self.gather, self.live)

    @property
    def axis_order(self) -> list[int]:
        """The longest first, and of equal ones the fastest."""
        return sorted(range(self.live.ndim), key=lambda axis: (-self.live.shape[axis], -axis))

    @property
    def noise_variance(self) -> float:
        return self.noise.sigma**2 if self.noise else 0.0

    def window_noise(self, samples: int) -> Array | None:
        """The noise's variance in the spectrum of a window, whose taper halves the energy."""
        return self.noise(np.fft.rfftfreq(samples)) ** 2 * samples / 2 if self.noise else None


def _flattened(trial: Trial) -> Floats:
    fallback, _, first_slopes = trial.kriged
    first_axis, period = trial.axis_order[0], trial.period

    def method(section: Floats, live: Flags, where: tuple[int, tuple[int, ...]]) -> list[Floats]:
        axis, index = where
        spacing, view = live_spacing(live), partial(np.moveaxis, source=axis, destination=-2)
        start = view(first_slopes)[index] if axis == first_axis and not trial.live.all() else None
        # Smoother slopes than kriging's: what they miss, the weights of MWNI pick up.
        slope = SlopeEstimator.broad(period, spacing)(section, live, start)
        size = round(12 * spacing), min(window_length(12, period), section.shape[1])
        if (win := trial.tiling.win) is not None:
            size = win[axis], min(win[-1], section.shape[1])
        noise = trial.window_noise(size[1]) if axis == first_axis else None
        settings = Settings(period, niter=6, steepest=0.4, usual=0.05, noise=noise)
        return [flattened_mwni(section, live, slope, view(fallback)[index], size, settings)]

    order, denoise = trial.axis_order, trial.noise is not None
    return np.asarray(along_each_axis(method, trial.gather, trial.live, 1, order, denoise)[0])


def _mwni(trial: Trial) -> Floats:
    size = windowed.default_window(trial.live, trial.period)
    windows = trial.tiling.windows(trial.gather.shape, size)
    noise = trial.window_noise(windows.size[-1])
    pocs = windowed.POCS_ITERATIONS * (trial.live.ndim > 2)  # on fewer axes it changes nothing
    settings = Settings(trial.period, niter=windowed.UPDATES, pocs=pocs, noise=noise)
    return last(windowed.mwni(trial.gather, trial.live, windows, settings, Watch()))


def _dreamlet(trial: Trial) -> Floats:
    regular = aliased(trial.live)
    if trial.noise is not None:
        recipe = adaptive_recipe(trial.noise, cold=not regular, niter=30)
    else:
        schedule = Schedule("exponential", "garrote", 30, 0.03 if regular else 0.5, 3e-3)
        recipe = Recipe(partial(proximal.pocs, momentum=proximal.MOMENTUM), schedule)
    start = trial.kriged[:1] if regular else "zero"
    method = SparseMethod("dreamlet", Design(trial.tiling.win), Tiling(), recipe, start)
    return last(method(Gather(trial.gather, trial.live, 0, 1.0, Watch())))


CANDIDATES: dict[str, Callable[[Trial], Floats]] = {
    "kriging": lambda trial: trial.kriged[0],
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

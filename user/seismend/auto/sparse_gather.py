"""A gather with traces to fill, and what several candidates need to know of it, measured once."""

from dataclasses import dataclass, field

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.measures import dominant_period
from seismend.gathers.mutes import muted
from seismend.gathers.sections import along_each_axis
from seismend.gathers.windows import Tiling
from seismend.runtime import once
from seismend.slopes.estimate import SlopeEstimator
from seismend.solvers.kriging import krige
from seismend.solvers.noise import NoiseSpectrum


@dataclass(frozen=True)
class SparseGather:
    """`samples` is (*traces, time), at about unit size, and zero where a trace is not `live`.

    With `noise`, the live traces are to be estimated too. `tiling` has the user's windows.
    """

    samples: Floats
    live: Flags
    noise: NoiseSpectrum | None = None
    tiling: Tiling = field(default_factory=Tiling)

    def without(self, hidden: Flags) -> "SparseGather":
        live = self.live & ~hidden
        return SparseGather(self.samples * live[..., None], live, self.noise, self.tiling)

    @once
    def period(self) -> float:
        return dominant_period(self.samples[self.live])

    @once
    def kriged(self) -> Array:
        """Kriging's estimate, its variance, and the slopes that it followed."""

        def method(section: Floats, live: Flags, where: object) -> tuple[Floats, ...]:
            slope = SlopeEstimator()(section, live)
            return *krige(section, live, slope), slope

        return along_each_axis(method, self.samples, self.live, outputs=3, order=self.axis_order)

    @once
    def mute(self) -> Flags:
        return muted(self.samples, self.live)

    @property
    def wanted(self) -> Flags:
        return ~self.live if self.noise is None else np.ones_like(self.live)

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

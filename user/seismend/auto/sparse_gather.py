"""A gather with traces to fill, and what several candidates need to know of it, measured once."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from seismend.auto.on_nodes import NodeKriging


@dataclass(frozen=True)
class SparseGather:
    """`samples` is (*traces, time), at about unit size, and zero where a trace is not `live`.

    With `noise`, the live traces are to be estimated too.
    `tiling` has the user's windows. `shifts` are for traces off the grid, as in MWNI's `Slices`.
    `whole` is the gather of which this is what remains after some traces are `hidden`.
    """

    samples: Floats
    live: Flags
    noise: NoiseSpectrum | None = None
    tiling: Tiling = field(default_factory=Tiling)
    effort: str = "normal"
    shifts: Array | None = None
    whole: "SparseGather | None" = None
    hidden: Flags | None = None

    def without(self, hidden: Flags) -> "SparseGather":
        live = self.live & ~hidden
        shifts = None if self.shifts is None else self.shifts[[0, 0]]
        samples = self.samples * live[..., None]
        return replace(self, samples=samples, live=live, shifts=shifts, whole=self, hidden=hidden)

    @once
    def node_kriging(self) -> "NodeKriging":
        from seismend.auto.on_nodes import NodeKriging

        return (
            self.whole.node_kriging if self.whole else NodeKriging.learnt(self.samples, self.live)
        )

    @once
    def steered(self) -> tuple[Floats, Floats]:
        """The estimate of kriging on all axes at once, and its variance."""
        wanted = self.wanted if self.hidden is None else self.hidden
        return self.node_kriging.fill(
            self.samples, self.live, wanted, "quick" if self.effort != "thorough" else "normal"
        )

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
        return ~self.live if self.noise is None and self.shifts is None else np.ones_like(self.live)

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

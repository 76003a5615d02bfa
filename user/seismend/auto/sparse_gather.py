"""A gather with traces to fill, and what several candidates need to know of it, measured once."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.effort import EFFORTS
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

THINNEST = 100, 20  # traces across a slab, in 2D and 3D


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

    @property
    def is_large(self) -> bool:
        """Whether it is tested in a slab.

        On four or five axes a slab is too thin to stand for it.
        """
        gather = self.whole or self
        return self.live.ndim < 3 and gather.samples.size > 2 * EFFORTS[self.effort].tested

    @property
    def slab(self) -> tuple[slice, ...]:
        """The traces that are tested: the middle of the longest axis, or all."""
        axis, box = self.axis_order[0], [slice(None)] * self.live.ndim
        if self.is_large and self.shifts is None:
            length = self.live.shape[axis]
            width = max(
                round(length * EFFORTS[self.effort].tested / self.samples.size),
                THINNEST[self.live.ndim - 1],
            )
            box[axis] = slice(max(length - width, 0) // 2, (length + width) // 2)
        return tuple(box) if self.live[tuple(box)].mean() > self.live.mean() / 2 else (slice(None),)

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

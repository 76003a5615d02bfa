"""A gather with traces to fill, and what several candidates need to know of it, measured once."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.effort import EFFORTS
from seismend.auto.holdout import axis_of_missing_lines
from seismend.gathers.measures import dominant_period
from seismend.gathers.mutes import muted
from seismend.gathers.sections import along_each_axis
from seismend.gathers.windows import Tiling
from seismend.runtime import once
from seismend.slopes.estimate import SlopeEstimator
from seismend.solvers.kriging import krige
from seismend.solvers.mwni.columns import Columns
from seismend.solvers.mwni.plane_waves import Plan
from seismend.solvers.mwni.slices import Reached
from seismend.solvers.noise import NoiseSpectrum, estimate_noise

if TYPE_CHECKING:
    from seismend.auto.on_nodes import NodeKriging

THINNEST = 100, 20  # traces across a slab, in 2D and 3D


@dataclass(frozen=True)
class SparseGather:
    """`samples` is (*traces, time), at about unit size, and zero where a trace is not `live`.

    With `noise`, the live traces are to be estimated too.
    `tiling` has the user's windows. `shifts` are for traces off the grid, as in MWNI's `Slices`.
    `whole` is the gather of which this is what remains after some traces are `hidden`.
    One that `teaches` chooses for others too.
    """

    samples: Floats
    live: Flags
    noise: NoiseSpectrum | None = None
    tiling: Tiling = field(default_factory=Tiling)
    effort: str = "normal"
    shifts: Array | None = None
    whole: "SparseGather | None" = None
    hidden: Flags | None = None
    teaches: bool = False

    def without(self, hidden: Flags) -> "SparseGather":
        live = self.live & ~hidden
        shifts = None if self.shifts is None else self.shifts[[0, 0]]
        samples = self.samples * live[..., None]
        whole = self.whole if self.is_large and self.whole else self
        return replace(self, samples=samples, live=live, shifts=shifts, whole=whole, hidden=hidden)

    def within(self, box: tuple[slice, ...]) -> "SparseGather":
        """Some of the traces, and of the samples if the box has an axis for them."""
        samples, live = self.samples[box].copy(), self.live[box[: self.live.ndim]]
        return replace(self, samples=samples, live=live, whole=self)

    @property
    def is_large(self) -> bool:
        """Whether it is tested in a slab.

        On four or five axes a slab is too thin to stand for it.
        """
        return self.live.ndim < 3 and (self.whole or self).samples.size > 2 * self._tested

    @property
    def _tested(self) -> float:
        return EFFORTS[self.effort].tested[self.live.ndim - 1]

    @property
    def slab(self) -> tuple[slice, ...]:
        """The traces that are tested: the middle of a long axis, across any missing lines."""
        axis, box = self.axis_order[0], [slice(None)] * self.live.ndim
        if self.is_large and self.shifts is None:
            if self.live.ndim == 2 and axis_of_missing_lines(self.live) == axis:
                axis = 1 - axis if self.live.shape[1 - axis] > 2 * THINNEST[1] else axis
            length = self.live.shape[axis]
            width = round(length * self._tested / self.samples.size)
            width = max(width, THINNEST[self.live.ndim - 1])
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
        effort = "quick" if self.effort != "thorough" else "normal"
        return self.node_kriging.fill(self.samples, self.live, self.predicted, effort)

    @once
    def least_noise(self) -> NoiseSpectrum:
        """What the noise is at least, whether or not it is to be removed."""
        if self.noise or self.whole:
            return self.noise or (self.whole or self).least_noise
        return estimate_noise(self.samples, self.live).cautious()

    def plane_waves(self, plan: Plan, doubting: bool) -> tuple[Floats, Floats | None]:
        """Rows for the `predicted` traces of a cube, as `Columns.fill` gives them."""
        columns = Columns(self.samples, self.live, self.period, plan, self.least_noise)
        return columns.fill(self.predicted, doubting)

    def some(self, count: int) -> Floats:
        """At most so many of the live traces, evenly spread."""
        index = np.argwhere(self.live)
        return np.asarray(self.samples[tuple(index[:: (len(index) - 1) // count + 1].T)])

    @once
    def period(self) -> float:
        return dominant_period(self.some(4000))

    @once
    def kriged(self) -> Array:
        """Kriging's estimate, its variance, and the slopes that it followed."""

        def method(section: Floats, live: Flags, where: object) -> tuple[Floats, ...]:
            slope = SlopeEstimator()(section, live)
            return *krige(section, live, slope), slope

        return along_each_axis(method, self.samples, self.live, outputs=3, order=self.axis_order)

    @once
    def reached(self) -> dict[tuple[int, ...], Reached]:
        """By MWNI without the first traces that were hidden; the run with all goes on from it."""
        return {}

    @once
    def mute(self) -> Flags:
        return muted(self.samples, self.live)

    @property
    def wanted(self) -> Flags:
        return ~self.live if self.noise is None and self.shifts is None else np.ones_like(self.live)

    @property
    def predicted(self) -> Flags:
        return self.wanted if self.hidden is None else self.hidden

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

"""The recorded traces as the engine sees them, and what its parts need to know of them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.covariance import Covariance, LeftOut
from seismend.auto.effort import NORMAL, Effort
from seismend.auto.policy import Policy, policy_for
from seismend.gathers.measures import dominant_period, periodic
from seismend.gathers.windows import Tiling
from seismend.geometry.domains import Section
from seismend.geometry.geometry import Geometry
from seismend.geometry.velocity import Velocity
from seismend.paging import Paged, paged
from seismend.runtime import once
from seismend.solvers.noise import NoiseSpectrum, estimate_noise, white_variance
from seismend.solvers.scattered.kriging import KrigingModel
from seismend.solvers.steady_noise import SteadyNoise, steady_noise

PIECE = 2**21  # samples that are read at once
ONLY_NOISE = 0.85  # share of the power that is white, beyond which no signal can be told from it
RAW = 0.1  # share of the energy that kriging misses, from which much is taken to be incoherent
DEAD_LINES = 0.3  # share of a grid in dead lines, from which tests hide lines and so see aliases
# Live traces of a survey. With fewer, all that kriging misses counts as error, though some may be
# noise: the stated SNR is then too low, and not too high.
FEWEST_FOR_NOISE = 128
SAMPLED = 1000  # traces that stand for all, in a spectrum or a level
TESTED = 1.5e6  # samples that the tests take about as long to predict

Read = Callable[[Array], Array]  # from rows of the geometry to those traces


@dataclass(frozen=True)
class Acquisition(Paged):
    """What a survey's headers say beside its coordinates. Arrays have a row for each trace.

    `records`, `channels` and `files` number the recorded traces and the dead ones; other targets
    have -1. `terms` (traces, 2, 5) are those that sources and receivers are said to have. They are
    tested, unless they are `certain`. Others are sought only if they are `solved`. If the output
    is `corrected`, they are tested on single traces: a hidden shot would hide its own terms.
    """

    records: Array | None = None
    channels: Array | None = None
    files: Array | None = None
    terms: Array | None = None
    certain: bool = False
    solved: bool = True
    corrected: bool = False

    def reordered(self, order: Array) -> "Acquisition":
        arrays: dict[str, Any] = {
            a: b[order] for a, b in vars(self).items() if isinstance(b, np.ndarray)
        }
        return replace(self, **arrays)


@dataclass(frozen=True)
class Options:
    """`method` is the one predictor to use, and `tiling` has the user's windows for it.

    The traces begin `start` samples after the shot. They are kept in memory if they need no more
    than `memory` bytes. What is learnt from them is `shared` if other gathers will use it.

    With `preserve`, new traces get the residuals of the recorded ones near them; None leaves that
    to whether they cover those. The expected SNR is that of the `judged` samples.
    """

    effort: Effort = NORMAL
    denoise: bool = False
    method: str | None = None
    tiling: Tiling = field(default_factory=Tiling)
    velocity: Velocity | None = None
    model: KrigingModel | None = None  # of a recipe, whose lengths and moveout are not learnt
    in_swaths: bool = False  # whether other runs must give the same traces from some of these
    start: float = 0.0
    memory: float = math.inf
    shared: bool = False
    preserve: bool | None = False
    judged: tuple[int, int | None] = (0, None)
    offsets: tuple[float, float] = (0.0, 1.0)  # the first and the step, if a grid's axis has them
    acquisition: Acquisition = field(default_factory=Acquisition)


@dataclass(frozen=True)
class InMemory:
    """Reads `traces`, which has a row for each of the sorted `rows`."""

    rows: Array
    traces: Array

    def __call__(self, rows: Array) -> Array:
        return self.traces[np.searchsorted(self.rows, rows)]


@dataclass(frozen=True)
class Recording:
    """`read` gives the `live` rows of the `geometry`: `length` samples each, of about unit size.

    With `noise`, predictors leave that out of what they predict. `steady` is coloured noise that
    predictions have shown, which is no error. `learnt` is a covariance that still holds, and
    `earlier` a model that nearly does. A view for a test has fewer live traces than the `whole`,
    since some are `hidden`. It may also be cut to `halo` nodes around its targets, and to some
    `times`.
    """

    geometry: Geometry
    live: Flags
    read: Read
    length: int
    options: Options
    policy: Policy
    noise: NoiseSpectrum | None = None
    steady: SteadyNoise | None = None
    learnt: Covariance | None = None
    earlier: KrigingModel | None = None
    removed: tuple[Any, ...] = ()  # the corrections, in their order
    whole: "Recording | None" = None
    hidden: Flags | None = None
    halo: int | None = None
    times: tuple[int, int | None] = (0, None)
    cache: dict[object, Any] = field(default_factory=dict)  # of predictors, between their runs

    @classmethod
    def of(
        cls, geometry: Geometry, live: Flags, read: Read, length: int, options: Options
    ) -> "Recording":
        """This is where a run looks up its policy."""
        return cls(geometry, live, read, length, options, policy_for(geometry, options.effort))

    def __getstate__(self) -> dict[str, Any]:
        """For a worker. Locks cannot be sent, and the cache is of one process."""
        state = {key: x for key, x in vars(self).items() if not key.endswith("_lock")}
        return state | {"cache": {}}

    def view(self, hidden: Flags | None = None, **cut: Any) -> "Recording":
        live = self.live if hidden is None else self.live & ~hidden
        return replace(self, live=live, whole=self.root, hidden=hidden, cache={}, **cut)

    def at_quick_effort(self) -> "Recording":
        """For predictions that only have to rank their options."""
        return replace(self, policy=self.policy.quick or self.policy, whole=self.root, cache={})

    def changed(self, read: Read, live: Flags | None = None, relearn: bool = True) -> "Recording":
        """With other samples, which are loaded if they fit."""
        live = self.live if live is None else live
        learnt = vars(self).get("covariance", self.learnt)
        earlier = learnt.model if learnt and self.policy.refines_covariance else None
        length = read(np.flatnonzero(live)[:1]).shape[1]
        found = replace(self, read=read, live=live, length=length, cache={})
        found = replace(found, learnt=None if relearn else learnt, earlier=earlier)
        if 4 * length * int(live.sum()) > self.options.memory:
            return found
        rows = np.flatnonzero(live)
        traces = np.empty((len(rows), length), np.float32)
        for some, piece in found.pieces():
            traces[np.searchsorted(rows, some)] = piece
        return replace(
            found, read=InMemory(rows, paged(traces) if self.policy.in_blocks else traces)
        )

    def on_two_scales(self) -> "Recording":
        """With a covariance that has a second scale, if the traces have one."""
        found = self.covariance.on_two_scales(self.read, bool(self.options.preserve))
        return self if found is self.covariance else self.knowing(learnt=found)

    def knowing(self, **learnt: Any) -> "Recording":
        """With more that was learnt of the same traces, which need not be measured again."""
        found = replace(self, learnt=vars(self).get("covariance", self.learnt))
        found = replace(found, **learnt)
        measured = "period", "white", "white_share", "measured_noise", "_left_out"
        vars(found).update({key: x for key, x in vars(self).items() if key in measured})
        return found

    def pieces(self) -> Iterator[tuple[Array, Floats]]:
        """All live traces, with their rows."""
        rows = np.flatnonzero(self.live)
        for some in np.array_split(rows, min(len(rows) * self.length // PIECE + 1, len(rows))):
            yield some, self.read(some)

    def some(self, count: int = SAMPLED) -> Floats:
        """At most so many of the live traces, evenly spread."""
        rows = np.flatnonzero(self.live)
        return self.read(rows[:: (len(rows) - 1) // count + 1])

    def as_recorded(self, rows: Array) -> Floats:
        """These live traces with the corrections restored."""
        traces = self.read(rows)
        for correction in self.removed[::-1]:
            traces = correction.restore(traces, rows)
        return np.asarray(traces)

    def gather(self, section: Section) -> tuple[Floats, Flags]:
        """Its samples, with zeros in the empty cells, and which cells are live."""
        traces = self.read(section.known)[:, slice(*self.times)]
        live = np.zeros(section.shape, bool)
        samples = np.zeros((live.size, traces.shape[1]), np.float32)
        samples[section.known_cells], live.flat[section.known_cells] = traces, True
        return samples.reshape(*live.shape, -1), live

    @property
    def root(self) -> "Recording":
        return self.whole or self

    @property
    def sampled_share(self) -> float:
        """Of the traces, in those that are tested. It foretells time, and decides nothing."""
        return min(TESTED / (len(self.geometry) * self.length), 1)

    @property
    def noise_variance(self) -> float:
        return self.noise.sigma**2 if self.noise else 0.0

    @once
    def period(self) -> float:
        """The dominant one, in samples."""
        return self.whole.period if self.whole else dominant_period(self.some(4 * SAMPLED))

    @once
    def white(self) -> float:
        """The variance of the white noise."""
        return self.whole.white if self.whole else white_variance(self.some())

    @once
    def white_share(self) -> float:
        """Its share of the power."""
        return self.white / (float(np.mean(np.square(self.some()))) + 1e-30)

    @once
    def measured_noise(self) -> NoiseSpectrum:
        """In the fullest gather about the middle; only its white part, if there is no gather."""
        if self.whole:
            return self.whole.measured_noise
        rows = np.flatnonzero(self.live)
        rows = rows[max(len(rows) - SAMPLED, 0) // 2 :][:SAMPLED]
        found = [x for y in self.geometry.domains for x in y.sections(self.live, rows, None)]
        if not (found := [x for x in found if x.shifts is None]):
            return NoiseSpectrum(np.full(2, math.sqrt(self.white)))
        return estimate_noise(*self.gather(max(found, key=lambda x: len(x.known))))

    @once
    def is_checkered(self) -> bool:
        """Whether a grid is sampled periodically, although all its lines have live traces.

        An alias then fits held-out traces as well as its event, so no test would reject it.
        """
        if self.whole or not self.policy.may_be_checkered or self.live.all():
            return bool(self.whole and self.whole.is_checkered)
        lacks_lines = any(x.absent(self.live).mean() > DEAD_LINES for x in self.geometry.keys)
        return not lacks_lines and periodic(self.live.reshape(self.geometry.shape))

    @once
    def is_aliased_survey(self) -> bool:
        """Whether a grid holds a survey's midpoints and offsets, which crossing lines alias."""
        is_periodic = self.geometry.has_crossing_lines(self.live)
        return is_periodic and self.covariance.model.space.prestack

    @once
    def _left_out(self) -> LeftOut:
        return self.whole._left_out if self.whole else self.covariance.left_out(self.read, 3)

    @property
    def missed(self) -> float:
        """The share of the energy that kriging misses, on a few recorded traces."""
        return self._left_out.missed

    @property
    def coherent(self) -> Floats:
        """What it predicts of those traces."""
        return self._left_out.predicted

    def noise_beside_kriging(self) -> SteadyNoise | None:
        """On those traces."""
        if self.live.sum() < FEWEST_FOR_NOISE:
            return None
        return steady_noise(self._left_out.recorded, self._left_out.predicted, self.period)

    @property
    def noise_share(self) -> float:
        """Of the power, white or coloured."""
        return self.steady.share if self.steady else self.white_share

    @property
    def is_raw(self) -> bool:
        return self.policy.may_be_raw and self.missed > RAW

    @once
    def covariance(self) -> Covariance:
        """Of the traces at their true coordinates."""
        if self.whole:
            return self.whole.covariance
        options, policy = self.options, self.policy
        if options.model and not self.learnt:
            coordinates = self.geometry.coordinates
            return Covariance.like(options.model, coordinates, self.live, self.read, policy.kriging)
        start = options.start if policy.scans_velocity else None
        arguments = self.geometry.readings(self.live), self.live, self.read, policy.kriging
        return self.learnt or Covariance.learnt(*arguments, options.velocity, start, self.earlier)

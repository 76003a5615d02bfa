"""How alike traces are at their true coordinates, learnt from a sample of the recorded ones."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.effort import KrigingEffort
from seismend.auto.policy import Policy
from seismend.errors import warn
from seismend.gathers.measures import SHORTEST_PERIOD
from seismend.gathers.spectra import power_of
from seismend.geometry.velocity import Velocity
from seismend.runtime import each
from seismend.solvers.noise import white_variance
from seismend.solvers.scattered import lengths, velocity_scan
from seismend.solvers.scattered.kriging import KrigingModel, Steered, leave_each_out
from seismend.solvers.scattered.neighbourhoods import Neighbours
from seismend.solvers.scattered.segments import Segments
from seismend.solvers.scattered.space import Space, TwoScales
from seismend.solvers.scattered.swaths import Compact

PERIODS = 4  # in a segment: longer ones resolve frequency, and shorter ones follow the events
LEFT_OUT = 1e-5  # share of the signal's energy in the frequencies that are not predicted
FITTED_ON = 220  # traces in a neighbourhood; a fit costs their cube
SHORTER = 0.6  # the likeliest lengths suit the nearest neighbours, and targets are farther
SUPERGATHERS, SUPERGATHER = 4, 120  # of the velocity scan, and the traces in each
UNLIKELY = 0.8  # share of the error that a grid's less likely reading must leave, to be taken
CHANCE = 1.15  # by which the power of white noise at one frequency may exceed its mean
LEFT_OUT_TRACES = 80  # in each neighbourhood, from which the missed share is measured
SAMPLED = 1000  # traces that stand for all, in the first guess
APART = 8  # factor between two scales' lengths in midpoint, below which one scale predicts better
# Factors on the broad lengths, the fine ones and the fine weight, for an image. The fit is on the
# strongest events, most of which have no fine part. It suits the traces' SNR, but not weak geology.
STRETCHES = 2.0, 1.3, 2.0
NEARBY = 4.0  # factor on that weight when neighbours are sought, so that they have all offsets
LOUD = 1.5  # times the median amplitude, to which louder traces are turned down


@dataclass(frozen=True)
class LeftOut:
    """Some `recorded` traces, each `predicted` from the others. The usual one is `missed` by this
    share of its energy.
    """

    missed: float
    recorded: Floats
    predicted: Floats


@dataclass(frozen=True)
class Covariance:
    """The `model` of traces at `coordinates`. `neighbours` searches among the rows `known`."""

    model: KrigingModel
    coordinates: Array
    known: Array
    neighbours: Neighbours
    effort: KrigingEffort

    @classmethod
    def learnt(
        cls,
        readings: list[tuple[Array, bool]],
        live: Flags,
        read: Callable[[Array], Floats],
        effort: KrigingEffort,
        velocity: Velocity | None,
        start: float | None,
        earlier: KrigingModel | None = None,
    ) -> "Covariance":
        """With no `velocity`, a prestack survey's is sought, if its traces' `start` is known.

        The `earlier` model is of nearly the same traces. Its moveout stays, and its lengths are the
        first guess.
        """
        known = np.flatnonzero(live)

        def tried(reading: tuple[Array, bool]) -> Covariance:
            at, prestack = reading[0][known], reading[1]

            def recorded(rows: Array) -> Floats:
                return read(known[rows])

            model = _first_guess(at, prestack, recorded, effort)
            if earlier:
                space = replace(earlier.space, lengths=earlier.space.lengths / SHORTER)
                model = replace(model, space=space, velocity=earlier.velocity)
            elif prestack and start is not None:
                model = replace(
                    model, velocity=_moveout(at, recorded, model.period, velocity, start)
                )
            for _ in range(1 if earlier else 2):  # the lengths decide which traces are neighbours
                found = _neighbourhoods(at, recorded, model, effort.samples)
                model = replace(model, space=lengths.fitted(model.space, found, effort.steps))
            space = replace(model.space, lengths=SHORTER * model.space.lengths)
            neighbours = Neighbours(space.scaled(at), effort.neighbours)
            return cls(replace(model, space=space), reading[0], known, neighbours, effort)

        found = each(tried, readings)
        if not found[1:]:
            return found[0]
        factors = [1 if prestack == readings[0][1] else UNLIKELY for _, prestack in readings]
        missed = [x.left_out(read).missed / y for x, y in zip(found, factors, strict=True)]
        return found[int(np.argmin(missed))]

    @classmethod
    def like(
        cls,
        model: KrigingModel,
        coordinates: Array,
        live: Flags,
        read: Callable[[Array], Floats],
        effort: KrigingEffort,
    ) -> "Covariance":
        """With the lengths and the moveout of a `model` of other traces."""
        known, space = np.flatnonzero(live), model.space
        own = _first_guess(coordinates[known], space.prestack, lambda x: read(known[x]), effort)
        neighbours = Neighbours(space.scaled(coordinates[known]), effort.neighbours)
        model = replace(own, space=space, velocity=model.velocity)
        return cls(model, coordinates, known, neighbours, effort)

    def under(self, model: KrigingModel) -> "Covariance":
        """With all of the `model` that it is `like`, but its own noise and all its frequencies."""
        own, theirs = self.model.segments, model.segments
        bins = min(own.bins * theirs.length // own.length, theirs.length // 2 + 1)
        segments = replace(theirs, samples=own.samples, bins=max(bins, theirs.bins))
        model = replace(model, segments=segments, white=self.model.white)
        return replace(self, model=model).for_swaths()

    def for_swaths(self) -> "Covariance":
        """With neighbours and blocks that do not depend on traces far away."""
        at, count = self.coordinates[self.known], self.effort.neighbours
        compact = self.model.compact or Compact.of(self.model.space, at, count)
        neighbours = Neighbours(compact.space.scaled(at), count, fixed=True)
        return replace(self, model=replace(self.model, compact=compact), neighbours=neighbours)

    def on_two_scales(self, read: Callable[[Array], Floats], for_image: bool) -> "Covariance":
        """With a fine scale beside the broad one, if that makes the traces likelier.

        One scale follows the strongest events, which are flat, and smooths weaker geology away.
        """
        model, at = self.model, self.coordinates[self.known]
        if model.scales or not model.space.prestack:
            return self
        one = replace(model.space, lengths=model.space.lengths / SHORTER)
        found = _neighbourhoods(at, lambda x: read(self.known[x]), model, self.effort.samples)
        two = TwoScales.first_guess(one, at)
        if lengths.cost_of(two, found) > lengths.cost_of(one, found):
            return self
        two = lengths.fitted_on_two_scales(two, found, self.effort.steps)
        if two.broad.lengths[:2].min() < APART * two.fine.lengths[0]:
            return self
        two = two.stretched(*STRETCHES) if for_image else two
        space = replace(one, lengths=SHORTER * two.stretched(1, 1, NEARBY).nearby_lengths)
        neighbours = Neighbours(space.scaled(at), self.effort.neighbours)
        return replace(self, model=replace(model, space=space, scales=two), neighbours=neighbours)

    def across_stations(self, policy: Policy) -> "Covariance":
        """For seeking statics, which show only between traces of different stations.

        A station's traces share its delay, so in 3D the likeliest lengths keep to one azimuth, and
        so to few stations.
        """
        if not (policy.across_azimuths and self.model.space.prestack):
            return self
        at = self.coordinates[self.known]
        space = self.model.space.blind_to_direction(at, SHORTER)
        neighbours = Neighbours(space.scaled(at), self.effort.neighbours)
        return replace(self, model=replace(self.model, space=space), neighbours=neighbours)

    def points(self, rows: Array) -> Array:
        """Their coordinates, in the lengths over which traces stay alike."""
        return (self.model.compact or self.model).space.scaled(self.coordinates[rows])

    def left_out(self, read: Callable[[Array], Floats], count: int = 8) -> LeftOut:
        """Predicts some traces in `count` neighbourhoods, each from the others."""

        def around(centres: Array) -> tuple[Floats, Floats, Floats]:
            near = self.known[self.neighbours.of(self.points(centres))]
            traces, rows = read(near), np.arange(len(near))[: LEFT_OUT_TRACES * len(centres)]
            found = leave_each_out(self.model, traces, self.coordinates[near], rows)[0]
            misfit, size = (np.square(x).sum(axis=1) for x in (traces[rows] - found, traces[rows]))
            return np.median(misfit / (size + 1e-30)), traces[rows], found

        rows = self.known[_some(len(self.known), count)]
        are_one = self.neighbours.count == len(self.known)  # each would hold all traces
        shares, *traces = zip(*each(around, [rows] if are_one else [*rows[:, None]]), strict=True)
        return LeftOut(float(np.mean(shares)), *map(np.concatenate, traces))


def _some(total: int, count: int) -> Array:
    return np.sort(np.random.default_rng(0).choice(total, min(count, total), replace=False))


def _first_guess(
    at: Array, prestack: bool, read: Callable[[Array], Floats], effort: KrigingEffort
) -> KrigingModel:
    sample = evened(read(_some(len(at), SAMPLED)))
    white = white_variance(sample)
    period, highest = _band(sample, white)
    length = 2 * effort.overlap * max(round(PERIODS * period / 2 / effort.overlap), 2)
    bins = min(int(highest * length) + 3, length // 2 + 1)
    segments = Segments(sample.shape[1], length, length // effort.overlap, bins)
    return KrigingModel(Space.first_guess(at, prestack), segments, period, None, white)


def evened(traces: Floats, tolerated: float = 1) -> Floats:
    """With the traces turned down that are much louder than most, so that no bad one decides."""
    sizes = np.linalg.norm(traces, axis=1, keepdims=True)
    excess = sizes / (LOUD * np.median(sizes) + 1e-30)
    return np.asarray(traces / np.where(excess > tolerated, excess, 1), np.float32)


def _band(traces: Floats, white: float) -> tuple[float, float]:
    """The signal's dominant period, and its highest frequency in cycles a sample."""
    samples = traces.shape[1]
    power = power_of(traces - traces.mean(axis=1, keepdims=True)).mean(axis=0)
    frequency, signal = np.fft.rfftfreq(samples), (power - CHANCE * white * samples).clip(0)
    if not signal[1:].any():
        return SHORTEST_PERIOD, 0.5
    period = np.sqrt(signal.sum() / (signal @ frequency**2))
    last = np.searchsorted(np.cumsum(signal), (1 - LEFT_OUT) * signal.sum())
    highest = frequency[min(last, len(signal) - 1)]  # a long sum may round below its own total
    return max(min(float(period), samples / 2), SHORTEST_PERIOD), float(highest)


def _moveout(
    at: Array, read: Callable[[Array], Floats], period: float, given: Velocity | None, start: float
) -> Velocity | None:
    gathers = []
    centres = at[_some(len(at), SUPERGATHERS), :2]
    for centre in centres:
        rows = np.argsort(np.square(at[:, :2] - centre).sum(axis=1), kind="stable")[:SUPERGATHER]
        gathers.append((evened(read(rows)), np.hypot(*at[rows, 2:4].T)))
    if given is None:
        return velocity_scan.scan_velocity(gathers, period, start)
    gains = [
        velocity_scan.stacks_better([x], given.at(y), period)
        for x, y in zip(gathers, centres, strict=True)
    ]
    if given.slowness.any() and np.mean(gains) < 0.5:
        warn("the traces stack better without the moveout of velocity=, so it is not used")
        return None
    return given if given.slowness.any() else None


def _neighbourhoods(
    at: Array, read: Callable[[Array], Floats], model: KrigingModel, count: int
) -> list[tuple[Array, Array]]:
    points = model.space.scaled(at)
    neighbours = Neighbours(points, FITTED_ON)

    def around(row: int) -> tuple[Array, Array]:
        rows = neighbours.of(points[row : row + 1])
        return at[rows], Steered(model, evened(read(rows), tolerated=2), at[rows]).spectra

    return each(around, _some(len(at), min(count, 1 + (len(at) - 1) // FITTED_ON)).tolist())

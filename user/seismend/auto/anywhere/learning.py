"""What the kriging of a whole survey shares, learnt from a sample of it."""

from dataclasses import replace

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.anywhere.recorded import Recorded
from seismend.auto.effort import Effort
from seismend.errors import warn
from seismend.gathers.measures import SHORTEST_PERIOD
from seismend.geometry.velocity import Velocity
from seismend.runtime import each
from seismend.solvers.noise import white_variance
from seismend.solvers.scattered import lengths, velocity_scan
from seismend.solvers.scattered.blocks import Neighbours
from seismend.solvers.scattered.kriging import Model, Steered
from seismend.solvers.scattered.segments import Segments
from seismend.solvers.scattered.space import Space

PERIODS = 4  # in a segment
LEFT_OUT = 1e-5  # share of the signal's energy in the frequencies that are not predicted
FITTED_ON = 220  # traces in a neighbourhood
SHORTER = 0.6  # the likeliest lengths suit the nearest neighbours; wanted traces are farther
SUPERGATHERS, SUPERGATHER = 4, 120


def learn(recorded: Recorded, effort: Effort, velocity: Velocity | None = None) -> Model:
    """With no `velocity`, a prestack survey's is sought."""
    sample = recorded.read(recorded.some(1000))
    sample = sample / _excess(sample)
    white = white_variance(sample)
    period, highest = _band(sample, white)
    length = 2 * effort.overlap * max(round(PERIODS * period / 2 / effort.overlap), 2)
    bins = min(int(highest * length) + 3, length // 2 + 1)
    segments = Segments(sample.shape[1], length, length // effort.overlap, bins)
    velocity = _moveout(recorded, period, velocity) if recorded.prestack else None
    model = Model(
        Space.first_guess(recorded.places, recorded.prestack), segments, period, velocity, white
    )
    for _ in range(2):  # the lengths decide which traces are neighbours
        found = lengths.fitted(
            model.space, _neighbourhoods(recorded, model, effort.samples), effort.steps
        )
        model = replace(model, space=found)
    return replace(model, space=replace(model.space, lengths=SHORTER * model.space.lengths))


def _excess(traces: Floats) -> Floats:
    """By how much each trace is louder than most, so that no bad one decides anything."""
    sizes = np.linalg.norm(traces, axis=1, keepdims=True)
    return np.asarray(np.maximum(sizes / (1.5 * np.median(sizes) + 1e-30), 1), np.float32)


def _band(traces: Floats, white: float) -> tuple[float, float]:
    """The signal's dominant period, and its highest frequency in cycles a sample."""
    samples = traces.shape[1]
    power = np.mean(np.abs(np.fft.rfft(traces - traces.mean(axis=1, keepdims=True))) ** 2, axis=0)
    frequency, signal = np.fft.rfftfreq(samples), (power - 1.15 * white * samples).clip(0)
    if not signal.any():
        return SHORTEST_PERIOD, 0.5
    period = np.sqrt(signal.sum() / (signal @ frequency**2))
    highest = frequency[np.searchsorted(np.cumsum(signal), (1 - LEFT_OUT) * signal.sum())]
    return max(min(float(period), samples / 2), SHORTEST_PERIOD), float(highest)


def _moveout(recorded: Recorded, period: float, given: Velocity | None) -> Velocity | None:
    if recorded.start is None:
        return None
    gathers, places = [], recorded.places
    for centre in places[recorded.some(SUPERGATHERS), :2]:
        rows = np.argsort(np.square(places[:, :2] - centre).sum(axis=1), kind="stable")[
            :SUPERGATHER
        ]
        traces = recorded.read(rows)
        gathers.append((traces / _excess(traces), np.hypot(*places[rows, 2:].T)))
    if given is None:
        return velocity_scan.scan_velocity(gathers, period, recorded.start)
    if given.slowness.any() and velocity_scan.stacks_better(gathers, given, period) < 0.5:
        warn("the traces stack better without the moveout of velocity=, so it is not used")
        return None
    return given if given.slowness.any() else None


def _neighbourhoods(recorded: Recorded, model: Model, count: int) -> list[tuple[Array, Array]]:
    points = model.space.scaled(recorded.places)
    neighbours = Neighbours(points, FITTED_ON)

    def around(row: int) -> tuple[Array, Array]:
        rows = neighbours.of(points[row : row + 1])
        traces, places = recorded.read(rows), recorded.places[rows]
        return places, Steered(
            model, traces / _excess(traces) ** (_excess(traces) > 2), places
        ).spectra

    return each(around, recorded.some(count if len(points) > FITTED_ON else 1).tolist())

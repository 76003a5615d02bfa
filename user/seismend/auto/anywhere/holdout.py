"""How far kriging's own variance is off, from held-out traces that are as hard as the wanted ones.

Each test takes one wanted place as its example. If no source or receiver was recorded within some
distance of that place's, it hides all stations within that distance of a recorded trace's.
"""

import numpy as np

from seismend.arrays import Array, Flags
from seismend.auto.anywhere.recorded import Recorded, ends_of
from seismend.auto.estimate import UNMODELLED
from seismend.geometry.lines import nearest_among
from seismend.runtime import each
from seismend.solvers.scattered.blocks import Neighbours
from seismend.solvers.scattered.kriging import Model, krige
from seismend.solvers.scattered.space import distances

REACH = 0.6  # a hidden trace loses the neighbours on its own lines too, so less is hidden
EASIEST = 0.75  # share of the tested traces that count; the rest are harder than any wanted one
TESTED = 40  # traces in each test
NOISE_DOUBT = 0.1  # errors below this share of the white noise cannot be measured


def variance_factor(
    recorded: Recorded, model: Model, neighbours: Neighbours, wanted: Array, tests: int
) -> tuple[float, float]:
    """The held-out traces' squared error, over the variance that was expected for them.

    Also returns the least share of a trace's energy that is taken to be error.
    """
    if len(recorded.places) < 8:
        return 2.0, UNMODELLED
    examples = wanted[np.random.default_rng(1).choice(len(wanted), tests)]
    reaches = _distances_to_stations(recorded, examples)

    def test(number: int) -> Array:
        example = model.space.scaled(examples[number : number + 1])
        near = neighbours.of(example, more=3)
        places = recorded.places[near]
        hidden = _like_a_gap(model.space.scaled(places), example, number)
        for end, reach in zip(ends_of(places) if recorded.prestack else (), reaches, strict=False):
            hidden |= np.abs(end - end[0]) < reach[number]
        hidden[np.flatnonzero(hidden)[len(near) // 2 :]] = False
        held, rest = near[hidden][:TESTED], near[~hidden][: neighbours.count]
        truth = recorded.read(held)
        found, variance = krige(
            model, recorded.read(rest), recorded.places[rest], recorded.places[held]
        )
        sums = np.square(found - truth), variance, model.white * (truth != 0), np.square(truth)
        return np.stack([x.sum(axis=1, dtype=float) for x in sums], axis=1)

    rows = np.concatenate(each(test, range(tests)))
    hardness = rows[:, 1] / (rows[:, 3] + 1e-30)
    misfit, expected, noise, power = rows[hardness <= np.quantile(hardness, EASIEST)].sum(axis=0)
    doubt = NOISE_DOUBT * noise + 1e-30
    least = min(max(misfit - noise, 0) / (power + 1e-30), UNMODELLED)
    return float((max(misfit - noise, 0) + doubt) / (expected + doubt)), float(least)


def _distances_to_stations(recorded: Recorded, wanted: Array) -> list[Array]:
    """For sources and for receivers. Those that are never used twice are no stations."""
    found = []
    for known, places in (
        zip(ends_of(recorded.places), ends_of(wanted), strict=True) if recorded.prestack else ()
    ):
        stations = np.unique(known)
        apart = nearest_among(stations, places)[0]
        found.append(REACH * apart * (apart > 0.01) * (1 < len(stations) <= len(known) / 1.5))
    return found


def _like_a_gap(points: Array, example: Array, seed: int) -> Flags:
    """The nearest trace and a few others, each with all as near to it as the example is."""
    reach = distances(example, points).min()
    others = np.random.default_rng(seed).integers(0, max(len(points) // 10, 1), len(points) // 100)
    hidden = distances(points[:1], points)[0] <= reach
    if hidden.sum() <= 3:
        hidden |= (distances(points[[0, *others]], points) <= reach + 1e-6).any(axis=0)
    hidden[0] = True
    return np.asarray(hidden)

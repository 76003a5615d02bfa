"""Small random surveys, each with several oddities of field data at once."""

from dataclasses import dataclass, field

import numpy as np

from support.surveys import ORIGIN, earth, line, save, set_word

SAMPLES = 90
ODDITIES = []


@dataclass
class OddSurvey:
    """`truth` is the signal of every trace, and `samples` what the file has of the `live` ones.

    `sources` and `receivers` are as its headers have them. `names` are those of its oddities.
    """

    rng: np.random.Generator
    sources: np.ndarray
    receivers: np.ndarray
    shot: np.ndarray
    channel: np.ndarray
    live: np.ndarray
    truth: np.ndarray
    names: list
    order: np.ndarray  # of the traces in the file
    samples: np.ndarray = None
    words: dict = field(default_factory=dict)
    others: dict = field(default_factory=dict)  # by first byte
    scale: float = 100

    @classmethod
    def of(cls, seed):
        rng = np.random.default_rng(seed)
        shots, channels, kind = rng.integers(8, 12), rng.integers(12, 17), rng.integers(3)
        sources, receivers = line(shots, channels, fixed=kind == 0)
        receivers = receivers - (kind == 1) * (10 * channels // 20 * 20 + 10)
        shot, channel = (x.ravel() for x in np.indices((shots, channels)))
        live = rng.random(len(shot)) > rng.uniform(0.15, 0.35)
        truth = earth(sources, receivers, SAMPLES)
        chosen = np.sort(rng.choice(len(ODDITIES), rng.integers(3, 6), replace=False))
        names = [("fixed", "split", "end-on")[kind], *(ODDITIES[i][1].__name__ for i in chosen)]
        survey = cls(
            rng, sources, receivers, shot, channel, live, truth, names, np.arange(len(shot))
        )
        survey.words = {"fldr": 101 + shot, "tracf": 1 + channel}
        survey.words["offset"] = np.rint(np.abs(receivers - sources))
        for stage in "earth", "recorder":
            for own, spoil in (ODDITIES[i] for i in chosen):
                if own == stage:
                    spoil(survey)
            if stage == "earth":
                noise = 10 ** rng.uniform(-1.7, -0.5) * survey.truth.std()
                survey.samples = survey.truth + rng.normal(0, noise, truth.shape)
        return survey

    def by_station(self, size):
        """A random value for each trace's source, and one for its receiver."""
        stations = np.unique(self.receivers, return_inverse=True)[1]
        return [self.rng.normal(0, size, x.max() + 1)[x] for x in (self.shot, stations)]

    def one_live(self):
        return self.rng.choice(np.flatnonzero(self.live))

    def write(self, path):
        order = self.order
        words = {x: np.broadcast_to(y, len(order))[order] for x, y in self.words.items()}
        arrays = (x[order] for x in (self.sources, self.receivers, self.samples, self.live))
        save(path, *arrays, self.scale, **words)
        for byte, (kind, values) in self.others.items():
            set_word(path, byte, kind, np.broadcast_to(values, len(order))[order])


def oddity(stage):
    """Those of the `earth` change the truth. Noise follows, and then those of the `recorder`."""
    return lambda function: ODDITIES.append((stage, function))


@oddity("earth")
def dead_shots(x):
    x.live &= ~np.isin(x.shot, x.rng.choice(x.shot.max(), 2))


@oddity("earth")
def dead_stations(x):
    x.live &= ~np.isin(x.receivers, x.rng.choice(x.receivers, 2))


@oddity("earth")
def statics(x):
    """They are unknown, or are in the headers with either sign."""
    delays, sign = np.rint(x.by_station(x.rng.uniform(2, 6))), x.rng.integers(-1, 2)
    x.truth = earth(x.sources, x.receivers, SAMPLES, 1e-3 * sum(delays))
    x.words |= {"sstat": sign * delays[0], "gstat": sign * delays[1]}


@oddity("earth")
def gains(x):
    x.truth = x.truth * np.exp(sum(x.by_station(0.25)))[:, None]


@oddity("recorder")
def bias(x):
    level = x.rng.uniform(-0.5, 0.5)
    x.truth, x.samples = x.truth + level, x.samples + level


@oddity("recorder")
def spike(x):
    x.samples[x.one_live(), x.rng.integers(SAMPLES)] = 10 ** x.rng.uniform(2, 9)


@oddity("recorder")
def loud_trace(x):
    x.samples[x.one_live()] *= 10 ** x.rng.uniform(1, 7)


@oddity("recorder")
def reversed_trace(x):
    x.samples[x.one_live()] *= -1


@oddity("recorder")
def not_a_number(x):
    x.samples[x.one_live(), x.rng.integers(SAMPLES)] = np.nan


@oddity("recorder")
def earlier_run(x):
    """It has made half of the dead traces, too smooth and too weak."""
    made = ~x.live & (x.rng.random(len(x.live)) < 0.5)
    x.samples[made], x.live = 0.7 * x.truth[made], x.live | made
    x.others |= {233: (">i4", made), 237: (">i4", 1200 * made)}


@oddity("recorder")
def another_unit(x):
    factor = 10 ** x.rng.uniform(-12, 12)
    x.truth, x.samples = factor * x.truth, factor * x.samples


@oddity("recorder")
def padding(x):
    """Dead traces have the coordinates of the live channel before them."""
    for row in np.flatnonzero(~x.live[1:] & x.live[:-1] & (x.channel[1:] > 0)):
        x.receivers[row + 1] = x.receivers[row]


@oddity("recorder")
def rounded_coordinates(x):
    turn = np.exp(1j * x.rng.uniform(0, 7))
    x.sources, x.receivers, x.scale = turn * x.sources, turn * x.receivers, 1


@oddity("recorder")
def zeroed_coordinates(x):
    x.sources, x.receivers = (np.where(x.live, y, -ORIGIN) for y in (x.sources, x.receivers))


@oddity("recorder")
def wild_coordinate(x):
    x.receivers[x.one_live()] += 10 ** x.rng.uniform(2.5, 6.5)


@oddity("recorder")
def pilots(x):
    """The first channel of each record is a vibrator's sweep, and has no receiver."""
    own = x.channel == 0
    x.samples[own] = np.abs(x.truth).max() * np.sin(np.arange(SAMPLES) ** 2 / 200)
    x.live, x.receivers = x.live | own, np.where(own, -ORIGIN, x.receivers)
    x.words["trid"] = np.where(own, x.rng.choice([-1, 1, 6]), 2 - x.live)


@oddity("recorder")
def numbers_in_the_time_scalar(x):
    x.others |= {109: (">i2", 8), 213: (">i4", 95 + x.channel)}


@oddity("recorder")
def one_wrong_unit(x):
    """A trace says that it is in degrees, which is refused; or mostly says nothing."""
    unit = x.rng.choice([0, 0, 0, 3])
    x.words["counit"] = np.where(np.arange(len(x.live)) == x.one_live(), unit, 1)


@oddity("recorder")
def shuffled(x):
    x.order = x.rng.permutation(x.order)

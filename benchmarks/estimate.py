"""The SNR that the engine states, against the true one, in 144 runs: about 8 minutes.

Gathers, cubes and surveys are sampled regularly, at random, in a checkered pattern and with a gap.
Others have noise in the signal's band, from 0 to 20 dB. Each is run with fresh seeds at all three
efforts. Words choose among the runs' names.
"""

import itertools
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import seismend
from cases import marine, noise, surveys
from cases.events import traces_of
from cases.gathers import DATA
from cases.land import Land
from cases.patterns import generator
from cases.prestack import Prestack
from harness import HERE, chosen, command_line, heading, row, workspace
from seismend.arrays import Array, Flags
from seismend.flows import fielddata

NEAR = 2  # dB, by which the stated SNR may miss
LEVELS = 0, 7, 13, 20  # dB; the SNRs under coloured noise
KINDS = "gathers", "cubes", "surveys"
EFFORTS = "quick", "normal", "thorough"
PICTURE = HERE.parent / "docs" / "estimate.png"


class Outcome(NamedTuple):
    kind: str
    stated: float
    low: float
    high: float
    true: float
    is_coloured: bool = False

    @classmethod
    def of(
        cls, kind: str, result: seismend.Assessment | seismend.MendedSurvey, true: float
    ) -> "Outcome":
        assert not (result.snr is None or result.snr_low is None or result.snr_high is None)
        return cls(kind, result.snr, result.snr_low, result.snr_high, true)


def sampled(pattern: str, shape: tuple[int, ...], rng: np.random.Generator) -> Flags:
    index = np.indices(shape)
    longest = index[np.argmax(shape)]
    if pattern == "regular":
        return np.asarray(longest % 2 == rng.integers(2))
    if pattern == "checkered":
        return np.asarray(index.sum(axis=0) % 2 == rng.integers(2))
    if pattern == "random":
        return rng.random(shape) < rng.uniform(0.4, 0.7)
    middle = round(longest.max() * rng.uniform(0.3, 0.7))
    return np.asarray(np.abs(longest - middle) > (3 if len(shape) == 1 else 2))


def layered(shape: tuple[int, ...], throw: float, rng: np.random.Generator) -> Array:
    """Curved and dipping reflections, cut by a fault that shifts them by `throw` seconds."""
    x = np.indices(shape).reshape(len(shape), -1).T - np.array(shape) / 2
    side = np.sign(x @ rng.normal(size=len(shape)) + 0.1)
    events = []
    for time in rng.uniform(0.08, 0.45, 8):
        dip = rng.normal(0, 0.002, len(shape))
        bend = rng.normal(0, 6e-5, len(shape))
        events.append((time + x @ dip + x**2 @ bend + throw * side / 2, rng.uniform(-1, 1)))
    return traces_of(events, len(x), 128, 27).reshape(*shape, -1)


def on_a_grid(data: str, pattern: str, effort: str, seed: int) -> Outcome:
    rng = generator(seed)
    level = None
    if data in DATA:
        truth = DATA[data]()
        truth = truth[:, 20:80, :200] if truth.ndim > 2 else truth[:160, :600]
    else:
        truth = layered((6, 12, 6, 6) if data == "5D" else (24, 32), 0.012 * (data == "fault"), rng)
        level = {"fault": 30, "5D": 25, "light noise": 18}[data]
    live = sampled(pattern, truth.shape[:-1], rng)
    seen = truth * live[..., None]
    if level is not None:
        seen[live] = noise.white(level)(seen[live], rng)
    result = seismend.assess(seen, live, effort=effort)
    kind = "gathers" if truth.ndim == 2 else "cubes"
    return Outcome.of(kind, result, seismend.snr(result.data, truth, live))


def short_line(targets: surveys.Targets, seed: int) -> Prestack:
    """Half of the shots, channels and time of the marine line."""
    whole = marine.line(seed, lambda shot, channel: shot < 0)
    shot, channel = np.indices((marine.SHOTS, marine.CHANNELS)).reshape(2, -1)
    kept = (shot < 36) & (channel < 32)
    truth = whole.truth[kept, :250]
    live = ~targets(seed, shot[kept], channel[kept])
    return Prestack(whole.sources[kept], whole.receivers[kept], truth, truth * live[:, None], live)


def land(seed: int) -> Land:
    return Land(seed, avo=True, half_width=150, reflectors=15, samples=150)


def checkered(seed: int, gather: Array, channel: Array) -> Flags:
    return np.asarray((gather + channel + seed) % 2 == 0)


SURVEYS: dict[str, Callable[[int], Prestack]] = {
    "marine regular": partial(short_line, surveys.second_shots),
    "marine random": partial(short_line, surveys.at_random(0.5)),
    "marine checkered": partial(short_line, checkered),
    "marine gap": partial(short_line, surveys.shot_gap),
    "marine near offsets": partial(short_line, surveys.near_offsets),
    "texas random": partial(surveys.field, fielddata.texas_line, surveys.at_random(0.3)),
    "land random": lambda seed: land(seed).dead_traces(),
    "land statics": lambda seed: replace(land(seed), statics=3, gains=2).dead_traces(),
    "land gap": lambda seed: replace(land(seed), noise=15).obstacle(120),
    "land tiles": lambda seed: land(seed).tiles(every=7),
}
GRIDS = [
    *itertools.product(["viking", "gomshot", "gomcmp", "stack"], ["regular", "random", "gap"]),
    *itertools.product(["cube", "fault", "light noise"], ["regular", "random", "checkered", "gap"]),
    *itertools.product(["5D"], ["random", "checkered"]),
]


def in_a_survey(name: str, effort: str, seed: int) -> Outcome:
    return _surveyed(SURVEYS[name](seed), effort)


def _surveyed(case: Prestack, effort: str) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        case.write(path := Path(folder, "in.sgy"))
        result = seismend.Survey.read(path).mend(effort=effort)
        return Outcome.of("surveys", result, case.snr(result.samples))


def under_coloured_noise(kind: str, level: float, effort: str, seed: int) -> Outcome:
    """On synthetics, whose truth holds no noise of its own. Half the traces are hidden."""
    rng = generator(seed)
    if kind == "surveys":
        case = short_line(surveys.at_random(0.5), seed) if seed % 2 else land(seed).dead_traces(0.5)
        seen = case.seen.copy()
        seen[case.live] = noise.coloured(level)(seen[case.live], rng)
        return _surveyed(replace(case, seen=seen), effort)._replace(is_coloured=True)
    truth = layered((24, 32), 0, rng) if kind == "cubes" else marine_shot(seed)
    live, seen = rng.random(truth.shape[:-1]) < 0.5, np.zeros_like(truth)
    seen[live] = noise.coloured(level)(truth[live], rng)
    result = seismend.assess(seen, live, effort=effort)
    found = Outcome.of(kind, result, seismend.snr(result.data, truth, live))
    return found._replace(is_coloured=True)


def marine_shot(seed: int) -> Array:
    """Twelve hyperbolas on 160 traces."""
    rng, offsets = generator(seed, 3), 12.5 * np.arange(160)
    events = (
        (np.hypot(time, offsets / (1600 + 900 * time)), rng.uniform(-1, 1))
        for time in rng.uniform(0.3, 1.8, 12)
    )
    return traces_of(events, len(offsets), 500, 25)


def runs(seed: int) -> Iterator[tuple[str, Callable[[], Outcome]]]:
    seeds = itertools.count(1000 * seed + 1)
    for (data, pattern), effort in itertools.product(GRIDS, EFFORTS):
        yield f"{data} {pattern} {effort}", partial(on_a_grid, data, pattern, effort, next(seeds))
    for name, effort in itertools.product(SURVEYS, EFFORTS):
        yield f"{name} {effort}", partial(in_a_survey, name, effort, next(seeds))
    for kind, level, effort in itertools.product(KINDS, LEVELS, EFFORTS):
        run = partial(under_coloured_noise, kind, level, effort, next(seeds))
        yield f"coloured {kind} {level} dB {effort}", run


def draw(outcomes: list[Outcome]) -> None:
    from matplotlib.figure import Figure

    figure = Figure((5.5, 5), layout="constrained")
    axes = figure.subplots()
    ends = np.array([-1, max(max(x.stated, x.true) for x in outcomes) + 2])
    ranges = np.transpose([(x.true, x.low, x.high) for x in outcomes])
    axes.vlines(*ranges, color="0.8", linewidth=0.8, zorder=0, label="the stated range")
    axes.plot(ends, ends, color="0.5", linewidth=0.8)
    for kind, marker in zip(KINDS, "os^", strict=True):
        own = [x for x in outcomes if x.kind == kind]
        axes.scatter([x.true for x in own], [x.stated for x in own], 16, marker=marker, label=kind)
    axes.set(xlim=ends, ylim=ends, xlabel="true SNR (dB)", ylabel="stated SNR (dB)")
    axes.legend(frameon=False)
    figure.savefig(PICTURE, dpi=100)


def summarise(name: str, outcomes: list[Outcome]) -> None:
    if not outcomes:
        return
    stated, low, high, true = np.transpose([(x.stated, x.low, x.high, x.true) for x in outcomes])
    row(
        name,
        str(len(outcomes)),
        f"{np.mean((low <= true) & (true <= high)):.0%}",
        float(np.median(high - low)),
        max((low - true).max(), 0),
        f"{np.mean(np.abs(stated - true) <= NEAR):.0%}",
        float(np.median(np.abs(stated - true))),
        max((stated - true).max(), 0),
    )


def main() -> None:
    parser = command_line(__doc__, seeded=True)
    parser.add_argument("--each", action="store_true", help="print a row for each run")
    arguments = parser.parse_args()
    outcomes = []
    with workspace():
        for name, run in chosen(dict(runs(arguments.seed)), arguments.words).items():
            outcomes.append(found := run())
            if arguments.each:
                misses = (f"{x - found.true:+.1f}" for x in (found.stated, found.low, found.high))
                row(name, found.true, *misses)
    titles = "runs", "in the range", "median width", "most under it", f"within {NEAR} dB"
    heading("data", *titles, "median miss", "most over")
    for kind in KINDS:
        summarise(kind, [x for x in outcomes if x.kind == kind and not x.is_coloured])
    for kind in KINDS:
        own = [x for x in outcomes if x.kind == kind and x.is_coloured]
        summarise(f"{kind} with coloured noise", own)
    summarise("all", outcomes)
    if not (arguments.words or arguments.seed):
        draw(outcomes)


if __name__ == "__main__":
    main()

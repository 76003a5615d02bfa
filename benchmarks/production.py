"""Whole runs at production sizes, on two threads and on one: about four minutes.

`--beside FOLDER` also times another installed release, in turns with this one. FOLDER holds its
programs, as the `bin` of its environment does. The rate counts the samples of the new traces.
"""

import shlex
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import seismend
from cases.gathers import gather
from cases.prestack import read_samples
from cases.surveys import SURVEYS, after_nmo
from cases.volumes import noisy_cube
from harness import Run, chosen, command_line, heading, median, row, run_warm, workspace
from seismend.arrays import Array
from seismend.flows import fielddata

# The wide one is too slow for the tables of accuracy.
TIMED_SURVEYS = SURVEYS | {"land-wide": lambda seed: after_nmo(seed, half_width=850).tiles()}


class Job(NamedTuple):
    """`score` reads the command's output, and gives the SNR of its new traces."""

    command: str
    new_samples: int
    score: Callable[[], float]


def survey(name: str, folder: Path, seed: int) -> Job:
    case = TIMED_SURVEYS[name](seed)
    case.write(folder / "in.sgy")
    return Job(
        "sfmendsurvey segy=in.sgy to=out.sgy",
        case.truth[~case.live].size,
        lambda: case.snr(read_samples(folder / "out.sgy", case.truth.shape[1])),
    )


def on_grid(folder: Path, truth: Array, live: Array, arguments: str = "") -> Job:
    seismend.write_rsf(folder / "seen.rsf", truth * live[..., None], d1=0.004)
    return Job(
        f"sfmend < seen.rsf > out.rsf {arguments}",
        truth[~live].size,
        lambda: seismend.snr(seismend.read_rsf(folder / "out.rsf")[0], truth, live),
    )


def five(folder: Path, seed: int) -> Job:
    case = gather("five-random", seed)
    return on_grid(folder, case.truth, case.live)


def shots(folder: Path, seed: int) -> Job:
    """The four Viking shots, each fifty times with other traces missing."""
    truth = np.tile(fielddata.viking_line().traces, (50, 1, 1))
    return on_grid(folder, truth, seismend.sample(truth, type="jitter", seed=seed)[1], "dim=2")


def cube(folder: Path, seed: int) -> Job:
    truth = noisy_cube(160, 160)
    return on_grid(folder, truth, seismend.sample(truth, type="random", seed=seed)[1])


JOBS: dict[str, Callable[[Path, int], Job]] = {
    "marine-random": partial(survey, "marine-random"),
    "texas-random": partial(survey, "texas-random"),
    "land-tiles": partial(survey, "land-tiles"),
    "land-wide": partial(survey, "land-wide"),
    "five-random": five,
    "200-shots": shots,
    "noisy-cube": cube,
}
SETTINGS = ["normal,2", "normal,1"]  # effort and threads
ALSO_QUICK = "land-tiles", "noisy-cube"


def timed(job: Job, commands: list[str], folder: Path, turns: int) -> list[tuple[Run, float]]:
    """Each command's median run and its SNR. They take turns, since a machine's speed drifts."""
    rounds = [[(run_warm(x, folder), job.score()) for x in commands] for _ in range(turns)]
    return [(median(x for x, _ in side), side[0][1]) for side in zip(*rounds, strict=True)]


def main() -> None:
    parser = command_line(__doc__, seeded=True)
    parser.add_argument("--beside", metavar="FOLDER", type=Path)
    parser.add_argument("--turns", type=int, default=1, help="runs of each, for their median")
    parser.add_argument("--settings", nargs="+", metavar="EFFORT,THREADS")
    given = parser.parse_args()
    if given.beside and not shutil.which("sfmend", path=given.beside):
        parser.error(f"{given.beside} holds no sfmend")
    prefixes = ["", shlex.quote(f"{given.beside.resolve()}/")] if given.beside else [""]
    makers = chosen(JOBS, given.words)
    titles = ["seconds", "million samples a second", "peak MB", "SNR, dB"]
    titles += ["its seconds", "its MB", "its SNR", "ours over its time"] * bool(given.beside)
    heading("work", "`effort=`", "threads", *titles, text=2)
    for name, make in makers.items():
        with workspace() as folder:
            job = make(folder, given.seed)
            settings = given.settings or SETTINGS + ["quick,2"] * (name in ALSO_QUICK)
            for effort, threads in (setting.split(",") for setting in settings):
                command = f"{job.command} effort={effort} threads={threads}"
                commands = [f"OMP_NUM_THREADS={threads} {x}{command}" for x in prefixes]
                (ours, snr), *others = timed(job, commands, folder, given.turns)
                rate = f"{job.new_samples / ours.seconds / 1e6:.2g}"
                cells: list[str | float] = [ours.seconds, rate, f"{ours.megabytes:.0f}", snr]
                for its, its_snr in others:
                    ratio = f"{ours.seconds / its.seconds:.2f}"
                    cells += [its.seconds, f"{its.megabytes:.0f}", its_snr, ratio]
                row(name, effort, threads, *cells)


if __name__ == "__main__":
    main()

"""This seismend beside an earlier one, in turns: `python production.py FOLDER [PART...]`.

FOLDER has the earlier one's programs, as the `bin` of its environment does.
"""

import shutil
import sys
from functools import partial
from pathlib import Path

import numpy as np

import seismend
from harness import board, case, each_part, run
from promise_cases import viking
from race import HEADING, Race
from seismend.arrays import Array
from survey import line

EFFORTS = "normal", "quick"


def race(
    work: str, folder: Path, truth: Array, seen: Array, arguments: str = "", turns: int = 1
) -> None:
    sides = Race(work, folder, truth, seen=seen)
    for effort in EFFORTS:
        command = f"sfmend < seen.rsf {arguments} effort={effort} > out.rsf"
        sides.ours(f"`effort={effort}`", partial(run, command, folder), warm=turns > 1)
    sides.peer(
        "the earlier",
        "",
        partial(run, f"{EARLIER}/sfmend < seen.rsf {arguments} > out.rsf", folder),
    )
    sides.run(turns)


def gathers(folder: Path) -> None:
    for name in "viking-jitter", "gomshot-regular", "cube-random", "five-random":
        race(f"`{name}`", folder, *case(name)[:2], turns=3)


def cubes(folder: Path) -> None:
    """The field cube is too small, so it is mirrored on both of its axes."""
    synthetic = np.array([line(y, 160, 200) for y in range(160)])
    field = np.pad(board().cube(), ((0, 118), (0, 32), (0, 0)), "symmetric")
    for name, truth in {"a noisy cube": synthetic, "a field cube": field}.items():
        seen = seismend.sample(truth, type="random")[0]
        race(f"{name}, {truth.size / 1e6:.1f} million samples", folder, truth, seen)


def shots(folder: Path) -> None:
    """The four Viking shots, each fifty times with other traces missing."""
    truth = np.tile(viking().astype(np.float32), (50, 1, 1))
    race("200 marine shots", folder, truth, seismend.sample(truth, type="jitter")[0], "dim=2")


def land(folder: Path) -> None:
    """The earlier one gets the survey's traces on their nodes, as `tiles-clean` has them."""
    surveys = board("surveyboard")
    survey = surveys.CASES[0].make()
    surveys.write_segy(folder / "in.sgy", survey, survey.recorded(), survey.live)
    for effort in "thorough", *EFFORTS:
        done = run(f"sfmendsurvey segy=in.sgy to=out.sgy effort={effort}", folder)
        found = np.fromfile(folder / "out.sgy", surveys.trace_type(200), offset=3600)["samples"]
        snr = seismend.snr(found[~survey.live], survey.truth[~survey.live])
        print(
            f"| `land-tiles` | `sfmendsurvey effort={effort}` | {done.seconds:.3g} |"
            f" {done.megabytes:.0f} | {snr:.2f} | |"
        )
    seen = next(x for x in board("dirtyboard").CASES if x.name == "tiles-clean").make()[1]
    seismend.write_rsf(folder / "seen.rsf", seen, d1=0.004)
    done = run(f"{EARLIER}/sfmend < seen.rsf > out.rsf", folder)
    print(
        f"| | the earlier `sfmend`, on its grid | {done.seconds:.3g} | {done.megabytes:.0f} | | |"
    )


if __name__ == "__main__":
    if len(sys.argv) < 2 or not shutil.which("sfmend", path=sys.argv[1]):
        sys.exit(__doc__)
    EARLIER = Path(sys.argv.pop(1)).resolve()
    print(HEADING)
    each_part(gathers, cubes, shots, land)

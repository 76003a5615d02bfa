"""The single methods beside their peers, on the same input: time, peak memory and SNR.

The peers are Madagascar's programs on PATH, and the packages pylops and pyproximal. With all of
them it takes about five minutes, three of which are Madagascar's seislet flow; with none, one.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.ndimage import map_coordinates

import seismend
from cases.gathers import gather
from harness import command_line, each_part, median, row, run, run_warm
from peers import Side
from race import race, race_heading
from seismend.arrays import Array
from workloads import PAPER_RUN, cube

PAPER = " ".join(["sfmendpocs", *(f"{key}={value}" for key, value in PAPER_RUN.items())])
THEIR_SLOPES = "sfbandpass < {0}.rsf fhi=15 | sfdip rect1=10 rect2=10 liter=30 > {1}.rsf"
THEIR_SEISLET = "sfseislet dip=dip.rsf inv=y eps=0.1 type=b"
CALL = "python -m contestants"


def paper(folder: Path) -> None:
    truth = seismend.synth("gan-hyperbolas")
    seen, live = seismend.sample(truth, first=1)
    flow = f"""sfcp < seen.rsf > out.rsf && for i in $(seq 0 199); do
        if ((i % 3 == 0)); then {THEIR_SLOPES.format("out", "dip")} || exit; fi;
        {THEIR_SEISLET} adj=y < out.rsf | sfthreshold1 ifperc=1 mode=s thr=8 | {THEIR_SEISLET} |
            sfadd mode=p gaps.rsf | sfadd seen.rsf > next.rsf && sfcp < next.rsf > out.rsf || exit;
    done"""
    race(
        "the seislet paper's run",
        folder,
        {"true": truth, "seen": seen, "gaps": 0 * seen + ~live[:, None]},
        [
            Side("the paper's method", f"{PAPER} order=1 emphasis=1.07 < seen.rsf > out.rsf"),
            Side("with our slopes and weights", f"{PAPER} < seen.rsf > out.rsf"),
        ],
        [Side("the paper's flow", flow, "sfseislet sfdip sfthreshold1")],
    )


def transform(folder: Path) -> None:
    truth = gather("hyperbolas-regular").truth
    rebuild = f"sfmendthresh < all.rsf keep=5 mode=hard | {THEIR_SEISLET} unit=y > out.rsf"
    forward = f"{THEIR_SEISLET} adj=y unit=y < true.rsf > all.rsf"
    race(
        "one seislet transform",
        folder,
        {"true": truth, "dip": seismend.slope(truth)},
        [
            Side("`seislet`, set-up included", f"{CALL} 99 seislet_call"),
            Side("`operator`, set up before", f"{CALL} 99 seislet_operator"),
        ],
        [
            Side("`sfseislet`", forward, "sfseislet", rebuild),
            Side("`Seislet`, set up before", f"{CALL} 1 pylops_seislet", "pylops"),
        ],
    )


def predicted(slope: Array, truth: Array) -> float:
    """The SNR of each trace as the next one predicts it along the slopes, within the record."""
    traces, times = np.indices(slope[:-1].shape)
    early, late = (
        map_coordinates(truth, [traces + side, times + (side - 0.5) * slope[:-1]], order=5)[:, 4:-4]
        for side in (0, 1)
    )
    return seismend.snr(late, early)


def slopes(folder: Path) -> None:
    race(
        "slopes",
        folder,
        {"true": gather("hyperbolas-regular").truth},
        [Side("`slope`", f"{CALL} 15 slopes")],
        [Side("`sfdip`", THEIR_SLOPES.format("true", "out"), "sfdip")],
        predicted,
    )


def five(folder: Path) -> None:
    case = gather("five-random")
    race(
        "`five-random`",
        folder,
        {"true": case.truth, "seen": case.seen, "mask": case.live.astype(np.float32)},
        [Side("`sfmendmwni`", "sfmendmwni < seen.rsf > out.rsf")],
        [Side("`sfpocs`", "sfpocs < seen.rsf mask=mask.rsf niter=100 pclip=1 > out.rsf", "sfpocs")],
    )


def windows(folder: Path) -> None:
    truth, seen = cube()
    for solver, name in ("pocs", "POCS"), ("pd", "primal-dual"):
        race(
            f"32³ windows, {name}",
            folder,
            {"true": truth, "seen": seen},
            [Side(f"`pocs`, threads={n}", f"{CALL} 1 windows {solver} {n}") for n in (2, 1)],
            [Side("the same solver", f"{CALL} 1 pylops_windows {solver}", "pylops pyproximal")],
        )


def start(folder: Path) -> None:
    run("sfmendsynth n2=8 n1=300 > tiny.rsf", folder)
    commands = {
        "Python and NumPy alone": "python -c 'import numpy'",
        "`sfmendthresh`, which needs no kernel": "sfmendthresh keep=8 < tiny.rsf > out.rsf",
        "`sfmendslope`, which loads kernels": "sfmendslope < tiny.rsf > out.rsf",
    }
    for index, (name, command) in enumerate(commands.items()):
        done = median(run_warm(command, folder) for _ in range(7))
        row("start-up" * (not index), name, f"{done.seconds:.2f}", f"{done.megabytes:.0f}", "", "")


def cold(folder: Path) -> None:
    seismend.write_rsf(folder / "seen.rsf", gather("crossing-regular").seen[:60], d1=0.004)
    done = run("NUMBA_CACHE_DIR=cache sfmend < seen.rsf > out.rsf", folder)
    if "compiling" not in done.stderr:
        sys.exit("sfmend did not say that it was compiling")
    row("first run, compiling", "`sfmend`", done.seconds, f"{done.megabytes:.0f}", "", "")


if __name__ == "__main__":
    words = command_line(__doc__).parse_args().words
    race_heading()
    each_part(words, paper, transform, slopes, five, windows, start, cold)

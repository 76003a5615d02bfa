"""seismend and each peer in turn, on the same input: time, peak memory and SNR.

Name parts to run only those. Peers are Madagascar's programs on PATH, and the Python packages
pylops, pyproximal and pydrr; one that is absent is skipped. All take half an hour.
"""

import itertools
import shlex
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from scipy.ndimage import map_coordinates

import seismend
from harness import Run, board, case, each_part, run, typical
from race import HEADING, Race, row
from seismend.arrays import Array
from workloads import PAPER_RUN, cube

PAPER = " ".join(["sfmendpocs", *(f"{key}={value}" for key, value in PAPER_RUN.items())])
THEIR_SLOPES = "sfbandpass < {0}.rsf fhi=15 | sfdip rect1=10 rect2=10 liter=30 > dip.rsf"
THEIR_SEISLET = "sfseislet dip=dip.rsf inv=y eps=0.1 type=b"


def call(folder: Path, repeats: int, *contestant: object) -> Run:
    """One of `contestants`, timed inside its process."""
    script = Path(__file__).with_name("contestants.py")
    done = run(shlex.join(map(str, [sys.executable, script, repeats, *contestant])), folder)
    return done._replace(seconds=float(done.stdout.split()[-1]))


def paper(folder: Path) -> None:
    truth, seen, live = case("hyperbolas-regular")
    race = Race("the seislet paper's run", folder, truth, seen=seen, gaps=0 * seen + ~live[:, None])
    race.ours("`sfmendpocs`", partial(run, f"{PAPER} < seen.rsf > out.rsf", folder))
    flow = f"""sfcp < seen.rsf > out.rsf && for i in $(seq 0 199); do
        if ((i % 3 == 0)); then {THEIR_SLOPES.format("out")} || exit; fi
        {THEIR_SEISLET} adj=y < out.rsf | sfthreshold1 ifperc=1 mode=s thr=8 | {THEIR_SEISLET} |
            sfadd mode=p gaps.rsf | sfadd seen.rsf > next.rsf && sfcp < next.rsf > out.rsf || exit
    done"""
    race.peer(
        "Madagascar's flow", "sfseislet sfdip sfthreshold1", partial(run, flow, folder), once=True
    )
    race.run(turns=21)


def transform(folder: Path) -> None:
    truth = case("hyperbolas-regular")[0]
    race = Race("one seislet transform", folder, truth, dip=seismend.slope(truth))
    race.ours("`seislet`, set-up included", partial(call, folder, 299, "seislet_call"))
    race.ours("`operator`, made before", partial(call, folder, 299, "seislet_operator"))

    def madagascar() -> Run:
        done = typical(f"{THEIR_SEISLET} adj=y unit=y < true.rsf > all.rsf", folder)
        run(f"sfmendthresh < all.rsf keep=5 mode=hard | {THEIR_SEISLET} unit=y > out.rsf", folder)
        return done

    race.peer("`sfseislet`", "sfseislet", madagascar)
    race.peer(
        "PyLops `Seislet`, made before",
        "pylops",
        partial(call, folder, 1, "pylops_seislet"),
        once=True,
    )
    race.run(turns=11)


def predicted(slope: Array, truth: Array) -> float:
    """The SNR of each trace as the next one predicts it along the slopes, within the record."""
    traces, times = np.indices(slope[:-1].shape)
    early, late = (
        map_coordinates(truth, [traces + side, times + (side - 0.5) * slope[:-1]], order=5)[:, 4:-4]
        for side in (0, 1)
    )
    return seismend.snr(late, early)


def slopes(folder: Path) -> None:
    race = Race("slopes from a cold start", folder, case("hyperbolas-regular")[0], predicted)
    race.ours("`slope`", partial(call, folder, 33, "slopes"))
    command = THEIR_SLOPES.format("true").replace("dip.rsf", "out.rsf")
    race.peer("`sfdip`", "sfdip", partial(run, command, folder))
    race.run(turns=7)


def five(folder: Path) -> None:
    truth, seen, live = case("five-random")
    race = Race("`five-random`", folder, truth, seen=seen, mask=live.astype(np.float32))
    for command in "sfmendmwni", "sfmendmwni niter=4 ncg=8":
        race.ours(f"`{command}`", partial(run, f"{command} < seen.rsf > out.rsf", folder))
    command = "sfpocs < seen.rsf mask=mask.rsf niter=100 pclip=1 > out.rsf"
    race.peer("`sfpocs niter=100 pclip=1`", "sfpocs", partial(run, command, folder))
    race.run(turns=3)


def windows(folder: Path) -> None:
    truth, seen = cube()
    for solver, name in ("pocs", "POCS"), ("pd", "primal-dual"):
        race = Race(f"32³ windows, {name}", folder, truth, seen=seen)
        for threads in 2, 1:
            race.ours(
                f"`pocs`, threads={threads}", partial(call, folder, 3, "windows", solver, threads)
            )
        race.peer(
            "PyLops and PyProximal",
            "pylops pyproximal",
            partial(call, folder, 1, "pylops_windows", solver),
        )
        race.run(turns=5)


def gathers(folder: Path) -> None:
    """pydrr cannot fill regularly spaced traces, and is left out there."""
    for entry in board().CASES:
        truth, seen, _ = entry.make()
        if truth.ndim == 2:
            race, denoise = (
                Race(f"`{entry.name}`", folder, truth, seen=seen),
                "y" if entry.noise else "n",
            )
            race.ours(
                "`sfmend`", partial(run, f"sfmend < seen.rsf denoise={denoise} > out.rsf", folder)
            )
            if "regular" not in entry.name:
                race.peer(
                    "pydrr",
                    "pydrr",
                    partial(call, folder, 1, "pydrr", entry.dt, denoise),
                    once=True,
                )
            race.run(turns=5)


def start(folder: Path) -> None:
    run("sfmendsynth n2=8 n1=300 > tiny.rsf", folder)
    row("start-up", "Python and NumPy alone", typical("python -c 'import numpy'", folder, 15))
    for kind, command in ("no kernel", "sfmendthresh keep=8"), ("kernels", "sfmendslope"):
        row("", f"`{command}`: {kind}", typical(f"{command} < tiny.rsf > out.rsf", folder, 15))


def cold(folder: Path) -> None:
    seismend.write_rsf(folder / "seen.rsf", case("viking-jitter")[1], d1=0.004)
    for index, command in enumerate(("sfmend", "sfmend denoise=y", "sfmendpocs")):
        done = run(f"NUMBA_CACHE_DIR=cache{index} {command} < seen.rsf > out.rsf", folder)
        if "compiling" not in done.stderr:
            sys.exit(f"{command} did not say that it was compiling")
        row("first run, cache cold" * (not index), f"`{command}`", done)


def threads(folder: Path) -> None:
    """Two processes at once share nothing of ours, so they show what the machine itself loses."""
    (other := folder / "other").mkdir()

    def twice(*contestant: object) -> Run:
        with ThreadPoolExecutor() as pool:
            mine, its = pool.map(lambda place: call(place, 1, *contestant), (folder, other))
        return mine._replace(seconds=(mine.seconds + its.seconds) / 2)

    for function, name in itertools.product(("mend", "mwni"), ("cube-random", "five-random")):
        truth, seen, _ = case(name)
        race = Race(f"`{function}` on `{name}`", folder, truth, seen=seen)
        seismend.write_rsf(other / "seen.rsf", seen)
        race.ours("two threads", partial(call, folder, 1, "filling", function, 2))
        race.peer("one thread", "", partial(call, folder, 1, "filling", function, 1))
        race.peer("one thread, two such at once", "", partial(twice, "filling", function, 1))
        race.run(turns=9)


if __name__ == "__main__":
    print(HEADING)
    each_part(paper, transform, slopes, five, windows, gathers, start, cold, threads)

"""seismend and each peer in turn, on the same input: time, peak memory and SNR.

Name parts to run only those. Peers are Madagascar's programs on PATH, and the Python packages
pylops, pyproximal and pydrr; one that is absent is skipped. All take twenty minutes.
"""

import importlib.util
import itertools
import shlex
import shutil
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from scipy.ndimage import map_coordinates

import seismend
from harness import Run, case, each_part, median, run, scoreboard, typical
from seismend.arrays import Array
from workloads import PAPER_RUN, cube

PAPER = " ".join(["sfmendpocs", *(f"{key}={value}" for key, value in PAPER_RUN.items())])
THEIR_SLOPES = "sfbandpass < {0}.rsf fhi=15 | sfdip rect1=10 rect2=10 liter=30 > dip.rsf"
THEIR_SEISLET = "sfseislet dip=dip.rsf inv=y eps=0.1 type=b"


class Race:
    """Prints a row for each side. A peer's row ends in its time over that of each of ours."""

    def __init__(
        self,
        work: str,
        folder: Path,
        truth: Array,
        score: Callable[[Array, Array], float] = seismend.snr,
        **inputs: Array,
    ) -> None:
        self._work, self._folder, self._truth, self._score = work, folder, truth, score
        self._ours: list[float] = []
        for name, samples in {"true": truth, **inputs}.items():
            seismend.write_rsf(folder / f"{name}.rsf", samples, d1=0.004)

    def _row(self, who: str, done: Run, last: str) -> None:
        result = seismend.read_rsf(self._folder / "out.rsf")[0].reshape(self._truth.shape)
        row(self._work, who, done, f"{self._score(result, self._truth):.2f}", last)
        self._work = ""

    def ours(self, who: str, done: Run) -> None:
        self._ours.append(done.seconds)
        self._row(who, done, "")

    def peer(self, who: str, needs: str, contest: Callable[[], Run]) -> None:
        found = {
            x: shutil.which(x) if x[:2] == "sf" else importlib.util.find_spec(x)
            for x in needs.split()
        }
        if absent := [name for name in found if not found[name]]:
            print(f"| | {who}: skipped, as {', '.join(absent)} is not installed | | | | |")
            return
        done = contest()
        ratios = [done.seconds / ours for ours in self._ours]
        self._row(who, done, ", ".join(f"{x:.0f}" if x >= 100 else f"{x:#.3g}" for x in ratios))


def row(work: str, who: str, done: Run, snr: str = "", last: str = "") -> None:
    print(
        f"| {work} | {who} | {done.seconds:.3g} | {done.megabytes:.0f} | {snr} | {last} |",
        flush=True,
    )


def call(folder: Path, repeats: int, contestant: str, warm: bool = True) -> Run:
    """One of `contestants`, timed inside its process. Ours runs once before, to warm the cache."""
    script = shlex.join([sys.executable, str(Path(__file__).with_name("contestants.py"))])
    if warm and not contestant.startswith("py"):
        run(f"{script} 1 {contestant}", folder)
    done = run(f"{script} {repeats} {contestant}", folder)
    return done._replace(seconds=float(done.stdout.split()[-1]))


def paper(folder: Path) -> None:
    truth, seen, live = case("hyperbolas-regular")
    race = Race("the seislet paper's run", folder, truth, seen=seen, gaps=0 * seen + ~live[:, None])
    race.ours("`sfmendpocs`", typical(f"{PAPER} < seen.rsf > out.rsf", folder, 9))
    flow = f"""sfcp < seen.rsf > out.rsf && for i in $(seq 0 199); do
        if ((i % 3 == 0)); then {THEIR_SLOPES.format("out")} || exit; fi
        {THEIR_SEISLET} adj=y < out.rsf | sfthreshold1 ifperc=1 mode=s thr=8 | {THEIR_SEISLET} |
            sfadd mode=p gaps.rsf | sfadd seen.rsf > next.rsf && sfcp < next.rsf > out.rsf || exit
    done"""
    race.peer("Madagascar's flow", "sfseislet sfdip sfthreshold1", lambda: run(flow, folder))


def transform(folder: Path) -> None:
    truth = case("hyperbolas-regular")[0]
    race = Race("one seislet transform", folder, truth, dip=seismend.slope(truth))
    race.ours("`seislet`, set-up included", call(folder, 999, "seislet_call"))
    race.ours("`operator`, made before", call(folder, 999, "seislet_operator"))

    def madagascar() -> Run:
        done = typical(f"{THEIR_SEISLET} adj=y unit=y < true.rsf > all.rsf", folder, 9)
        run(f"sfmendthresh < all.rsf keep=5 mode=hard | {THEIR_SEISLET} unit=y > out.rsf", folder)
        return done

    race.peer("`sfseislet`", "sfseislet", madagascar)
    race.peer("PyLops `Seislet`, made before", "pylops", lambda: call(folder, 1, "pylops_seislet"))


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
    race.ours("`slope`", call(folder, 99, "slopes"))
    command = THEIR_SLOPES.format("true").replace("dip.rsf", "out.rsf")
    race.peer("`sfdip`", "sfdip", lambda: typical(command, folder, 5))


def five(folder: Path) -> None:
    truth, seen, live = case("five-random")
    race = Race("`five-random`", folder, truth, seen=seen, mask=live.astype(np.float32))
    for command in "sfmendmwni", "sfmendmwni niter=4 ncg=8":
        race.ours(f"`{command}`", typical(f"{command} < seen.rsf > out.rsf", folder))
    command = "sfpocs < seen.rsf mask=mask.rsf niter=100 pclip=1 > out.rsf"
    race.peer("`sfpocs niter=100 pclip=1`", "sfpocs", lambda: run(command, folder))


def windows(folder: Path) -> None:
    truth, seen = cube()
    for solver, name in ("pocs", "POCS"), ("pd", "primal-dual"):
        race = Race(f"32³ windows, {name}", folder, truth, seen=seen)
        for threads in 2, 1:
            race.ours(f"`pocs`, threads={threads}", call(folder, 3, f"windows {solver} {threads}"))
        race.peer(
            "PyLops and PyProximal",
            "pylops pyproximal",
            partial(call, folder, 1, f"pylops_windows {solver}"),
        )


def gathers(folder: Path) -> None:
    """pydrr cannot fill regularly spaced traces, and is left out there."""
    for entry in scoreboard().CASES:
        truth, seen, _ = entry.make()
        if truth.ndim == 2:
            race, denoise = (
                Race(f"`{entry.name}`", folder, truth, seen=seen),
                "y" if entry.noise else "n",
            )
            race.ours("`sfmend`", typical(f"sfmend < seen.rsf denoise={denoise} > out.rsf", folder))
            if "regular" not in entry.name:
                race.peer("pydrr", "pydrr", partial(call, folder, 1, f"pydrr {entry.dt} {denoise}"))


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
    """In process, and in turns, since the machine's speed drifts.

    Two processes at once share nothing of ours, so they show what the machine itself loses.
    """
    (other := folder / "other").mkdir()
    for function, name in itertools.product(("mend", "mwni"), ("cube-random", "five-random")):
        truth, seen, _ = case(name)
        race = Race(f"`{function}` on `{name}`", folder, truth, seen=seen)
        seismend.write_rsf(other / "seen.rsf", seen)
        both, alone = (
            partial(call, repeats=1, contestant=f"filling {function} {count}", warm=False)
            for count in (2, 1)
        )
        both(folder)
        with ThreadPoolExecutor() as pool:
            turns = [
                (both(folder), alone(folder), *pool.map(alone, (folder, other))) for _ in range(7)
            ]
        two, one, first, second = zip(*turns, strict=True)
        race.ours("two threads", median(two))
        race.peer("one thread", "", partial(median, one))
        race.peer("one thread, two such at once", "", partial(median, first + second))


if __name__ == "__main__":
    print("| work | by | seconds | peak MB | SNR, dB | times ours |\n|---|---|--:|--:|--:|--:|")
    each_part(paper, transform, slopes, five, windows, gathers, start, cold, threads)

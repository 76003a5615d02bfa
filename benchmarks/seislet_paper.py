"""Time the run of Gan et al. (2015) as a whole process, beside Madagascar's programs.

Madagascar's side is the published method on its stock programs, all 200 iterations, and takes
minutes. It is skipped where they are not on PATH.
"""

import shutil
import statistics
import tempfile
from pathlib import Path

import seismend
from harness import scoreboard, seconds

ITERATIONS, UPDATE, REPEATS = 200, 3, 5
OURS = (
    "sfmendpocs < seen.rsf transform=seislet schedule=percentile keep=8 mode=soft"
    f" niter={ITERATIONS} fhi=15 update={UPDATE} init=zero > ours.rsf"
)
PEERS = ("sfseislet", "sfdip", "sfbandpass", "sfthreshold1", "sfadd")
SLOPES = "sfbandpass < {0} fhi=15 | sfdip rect1=10 rect2=10 liter=30 > dip.rsf"
ITERATION = (
    "sfseislet < {0} dip=dip.rsf adj=y inv=y eps=0.1 type=b | sfthreshold1 ifperc=1 mode=s thr=8"
    " | sfseislet dip=dip.rsf inv=y eps=0.1 type=b | sfadd mode=p gaps.rsf | sfadd seen.rsf > {1}"
)


def run_madagascar(folder: Path) -> tuple[str, float, float]:
    """The name of the result, and the seconds spent on slopes and on the rest."""
    estimate, slopes, rest = "seen.rsf", 0.0, 0.0
    for iteration in range(ITERATIONS):
        if iteration % UPDATE == 0:
            slopes += seconds(SLOPES.format(estimate), folder)
        previous, estimate = estimate, f"peer{iteration % 2}.rsf"
        rest += seconds(ITERATION.format(previous, estimate), folder)
    return estimate, slopes, rest


def main() -> None:
    case = next(case for case in scoreboard().CASES if case.name == "hyperbolas-regular")
    truth, seen, _ = case.make()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        seismend.write_rsf(folder / "seen.rsf", seen, d1=case.dt)
        gaps = 0 * seen + ~seen.any(axis=1, keepdims=True)
        seismend.write_rsf(folder / "gaps.rsf", gaps, d1=case.dt)

        def row(name: str, result: str, time: float) -> None:
            decibels = seismend.snr(seismend.read_rsf(folder / result)[0], truth)
            print(f"{name:12}{time:8.2f} s{decibels:8.2f} dB", flush=True)

        seconds(OURS, folder)  # warms the kernel cache
        ours = statistics.median(seconds(OURS, folder) for _ in range(REPEATS))
        row("seismend", "ours.rsf", ours)
        if absent := [name for name in PEERS if not shutil.which(name)]:
            print(f"Madagascar  skipped: {', '.join(absent)} not on PATH")
            return
        result, slopes, rest = run_madagascar(folder)
        row("Madagascar", result, slopes + rest)
        print(f"  of which {slopes:.1f} s in sfdip and {rest:.1f} s in the sfseislet pipes")
        print(f"seismend is {(slopes + rest) / ours:.0f} times as fast")


if __name__ == "__main__":
    main()

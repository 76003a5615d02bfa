"""What the program itself takes of a run on two Dask workers, with few targets and with ten times.

The survey is that of `resume.py`. The larger run writes over 2 GB, and needs 7 GB free in the
temporary folder. It needs Linux and the `dask` extra.
"""

import os
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from cases.prestack import read_samples
from harness import command_line, environment_for, heading, row, workspace
from resume import BIN, SAMPLES, children_of, command_for, land_survey, peak_of, snr_of

STAGES = "planning", "editing and predicting", "writing"
SECOND = os.sysconf("SC_CLK_TCK")


@dataclass
class Measured:
    """The processor seconds of the `driver`, and those of the `workers` in each of the STAGES."""

    driver: float = 0.0
    workers: dict[str, float] = field(default_factory=lambda: dict.fromkeys(STAGES, 0.0))
    driver_peak: float = 0.0
    worker_peak: float = 0.0


def seconds_of(pid: int) -> float:
    """Of the process itself, without its children."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / SECOND


def stage_in(folder: Path) -> str:
    """A worker holds out traces between editing and predicting, which counts as planning."""
    if any(folder.glob(".out.sgy.partial")):
        return STAGES[2]
    steps = {x.stem for x in folder.glob("*/*.step")}
    is_editing = "editing" in steps and time.time() - _last_edit(folder) < 1
    is_predicting = "predicting" in steps and "result" not in steps
    return STAGES[is_editing or is_predicting]


def _last_edit(folder: Path) -> float:
    return max(
        x.stat().st_mtime for y in ("editing.step", "*.kind.npy") for x in folder.glob(f"*/{y}")
    )


def measured(folder: Path, side: float) -> Measured:
    found, spent = Measured(), dict[int, float]()
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(
            [*command_for(side).split(), "to=out.sgy"],
            cwd=folder,
            env=environment_for(folder),
            stdin=subprocess.DEVNULL,
            stderr=log,
        )
    while not os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
        time.sleep(0.2)
        with suppress(OSError):  # files and processes come and go
            found.driver_peak = max(found.driver_peak, peak_of(process.pid))
            stage = stage_in(folder)
            for pid in children_of(process.pid):
                found.worker_peak = max(found.worker_peak, peak_of(pid))
                before, spent[pid] = spent.get(pid, 0), seconds_of(pid)
                found.workers[stage] += spent[pid] - before
    found.driver = seconds_of(process.pid)
    if process.wait():
        sys.exit(f"failed: {command_for(side)}\n{(folder / 'log').read_text()}")
    return found


def compare(folder: Path, scale: float) -> None:
    land = land_survey(folder, scale)
    runs, counts, sizes, scores = [], [], [], []
    for side in BIN * 10**0.5, BIN:
        runs.append(measured(folder, side))
        counts.append(len(read_samples(output := folder / "out.sgy", SAMPLES)))
        sizes.append(output.stat().st_size / 1e9)
        scores.append(snr_of(output, land))
    heading("", *(f"{x:,} targets" for x in counts))
    row("output, GB", *(f"{x:.2f}" for x in sizes))
    row("SNR, dB", *scores)
    row("the program, processor s", *(x.driver for x in runs))
    for stage in STAGES:
        row(f"workers, {stage}, processor s", *(x.workers[stage] for x in runs))
    shares = (x.driver / (x.driver + sum(x.workers.values())) for x in runs)
    row("the program's share of the processor time", *(f"{x:.1%}" for x in shares))
    row("peak of the program, MB", *(f"{x.driver_peak:.0f}" for x in runs))
    row("peak of the worker that plans, MB", *(f"{x.worker_peak:.0f}" for x in runs))


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the survey's area")
    given = parser.parse_args()
    with workspace() as scratch:
        compare(scratch, given.scale)

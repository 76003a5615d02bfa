"""A land survey with statics on two Dask workers: one run unbroken, and one killed and resumed.

It is put on a fine grid of midpoints and offsets, with `effort=quick`. The default size writes over
2 GB, and needs 7 GB free in the temporary folder. It needs Linux and the `dask` extra.
"""

import filecmp
import itertools
import math
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

import seismend
from cases.land import LINE_SPACING, Land
from cases.prestack import BEARING, read_ends, read_samples
from cases.surveys import after_nmo
from harness import command_line, environment_for, heading, row, workspace

SAMPLES = 500
BIN = 6.25  # metres; about 64 targets for each recorded trace
STAGES = {
    "reading, geometry and statics": "one worker",
    "editing": "all workers",
    "cross-validation": "one worker",
    "predicting": "all workers",
    "writing": "all workers",
}
SCORED = 5000  # traces


def command_for(side: float) -> str:
    """With bins of this `side`, in metres."""
    return (
        f"sfmendsurvey segy=in.sgy axes=mx,my,hx,hy dx={side},{side},{LINE_SPACING},{LINE_SPACING}"
        f" angle={np.angle(BEARING, deg=True):.6f} effort=quick scheduler=local workers=2"
    )


def land_survey(folder: Path, scale: float) -> Land:
    """It is written to in.sgy."""
    land = after_nmo(0, half_width=390 * scale**0.5)
    land = replace(land, statics=4, gains=2.5, samples=SAMPLES, reflectors=30)
    land.dead_traces(share=0).write(folder / "in.sgy")
    return land


@dataclass
class Watched:
    """A run's `seconds` in each of the STAGES, and the `peaks` of its driver and of a worker."""

    seconds: list[float] = field(default_factory=list)
    peaks: list[float] = field(default_factory=lambda: [0, 0])
    blocks: int = 0  # that are predicted


def watched(folder: Path, name: str, killed_at: float = math.inf) -> Watched:
    """Runs the job, and tells its stages by the files of its checkpoint.

    It is killed with its workers once so many blocks are predicted.
    """
    store, found, handed_out = folder / name, Watched(), dict[str, float]()
    with (folder / "log").open("w") as log:
        began = time.time()
        process = subprocess.Popen(
            [*command_for(BIN).split(), f"checkpoint={name}", f"to={name}.sgy"],
            cwd=folder,
            env=environment_for(folder),
            stdin=subprocess.DEVNULL,
            stderr=log,
            start_new_session=True,
        )
    try:
        while process.poll() is None and found.blocks < killed_at:
            time.sleep(0.2)
            found.blocks = len(list(store.glob("*.energies.npy")))
            with suppress(OSError):  # files and processes come and go
                steps = {x.stem: x.stat().st_mtime for x in store.glob("*/*.step")}
                handed_out |= {what: x for what, x in steps.items() if x > began}
                peaks = peak_of(process.pid), max(map(peak_of, children_of(process.pid)), default=0)
                found.peaks = list(map(max, found.peaks, peaks))
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
    if process.wait() and found.blocks < killed_at:
        sys.exit(f"failed: {command_for(BIN)}\n{(folder / 'log').read_text()}")
    edited, predicted = (
        max(x.stat().st_mtime for x in store.glob(f"*.{kind}.npy")) for kind in ("kind", "energies")
    )
    # A resumed run hands out no editing, so its cross-validation counts in its first stage.
    predicting = handed_out["predicting"]
    editing = (handed_out["editing"], edited) if "editing" in handed_out else (predicting,) * 2
    times = began, *editing, predicting, predicted, time.time()
    found.seconds = [stop - start for start, stop in itertools.pairwise(times)]
    return found


def children_of(pid: int) -> list[int]:
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(child) for x in lists for child in x.read_text().split()]


def peak_of(pid: int) -> float:
    """In MB; zero for a process that has ended."""
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) / 1024 if found else 0


def snr_of(path: Path, land: Land) -> float:
    """The targets lie at no station, so their truth has no station's delay or gain."""
    samples = read_samples(path, SAMPLES)
    rows = np.sort(np.random.default_rng(0).permutation(len(samples))[:SCORED])
    return seismend.snr(samples[rows], land.wavefield(*read_ends(path, SAMPLES, rows)))


def compare(folder: Path, scale: float) -> None:
    land = land_survey(folder, scale)
    whole = watched(folder, "whole")
    shutil.rmtree(folder / "whole")
    killed = watched(folder, "broken", killed_at=whole.blocks / 2)
    runs = whole, killed, watched(folder, "broken")

    heading("", "where", "unbroken", "killed", "resumed", text=2)
    for i, (stage, where) in enumerate(STAGES.items()):
        row(f"{stage}, s", where, *(x.seconds[i] for x in runs))
    for i, where in enumerate(("the program", "a worker")):
        row("peak, MB", where, *(f"{x.peaks[i]:.0f}" for x in runs))
    output = folder / "whole.sgy"
    is_same = filecmp.cmp(output, folder / "broken.sgy", shallow=False)
    recorded = len(read_samples(folder / "in.sgy", SAMPLES))
    print(
        f"\n{recorded:,} recorded traces gave {len(read_samples(output, SAMPLES)):,} of"
        f" {SAMPLES} samples, or {output.stat().st_size / 1e9:.2f} GB,"
        f" at {snr_of(output, land):.1f} dB.\nThe second run was killed after {killed.blocks} of"
        f" {whole.blocks} blocks. Its output is {'the same' if is_same else 'NOT the same'}, byte"
        " for byte."
    )
    if not is_same:
        sys.exit(1)


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the survey's area")
    given = parser.parse_args()
    with workspace() as scratch:
        compare(scratch, given.scale)

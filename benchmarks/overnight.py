"""Whole surveys: ten times the size, and a gigabyte that is killed and resumed.

Needs GNU time, and 5 GB free in the temporary folder. Name parts to run only those.
"""

import os
import signal
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import seismend
from harness import board, each_part, run
from seismend.arrays import Array, decibels, energy
from survey import line

CHUNK = 20_000  # traces
SURVEY = "sfmendsurvey segy=in.sgy to=out.sgy effort=quick"


def land(half: int) -> tuple[Array, Array, int]:
    """`land-tiles` over a square of midpoints, `half` metres each way; the recorded come first."""
    rng, reach = np.random.default_rng(1), 200 * (half // 200 + 3)
    stations, lines = np.meshgrid(np.arange(25 - reach, reach, 50), np.arange(-reach, reach, 200))
    ends = (x.ravel() for x in (lines + 1j * stations, stations + 1j * lines))
    sources, receivers = (board("surveyboard").scatter(x, 8, rng) for x in ends)
    offsets, middles = receivers - sources[:, None], (receivers + sources[:, None]) / 2
    sizes = (np.maximum(abs(x.real), abs(x.imag)) for x in (offsets / 800, middles / half))
    kept = np.maximum(*sizes) < 1
    bins, tiles = np.arange(12.5 - half, half, 25), np.arange(-700, 800, 200)
    wanted = np.meshgrid(*((x + 1j * x[:, None]).ravel() for x in (bins, tiles)))
    middle, offset = (
        np.append(x[kept], y) for x, y in zip((middles, offsets), wanted, strict=True)
    )
    return middle - offset / 2, middle + offset / 2, int(kept.sum())


def chunks(count: int, first: int = 0) -> Iterator[Array]:
    return (np.arange(x, min(x + CHUNK, count)) for x in range(first, count, CHUNK))


def write_land(folder: Path, half: int) -> None:
    surveys, (sources, receivers, recorded) = board("surveyboard"), land(half)
    with (folder / "in.sgy").open("wb") as whole:
        for rows in chunks(len(sources)):
            live, traces = rows < recorded, np.zeros((len(rows), surveys.SAMPLES), np.float32)
            traces[live] = surveys.wavefield(sources[rows[live]], receivers[rows[live]], 1, True)
            part = surveys.Survey(sources[rows], receivers[rows], traces, live)
            surveys.write_segy(folder / "part.sgy", part, traces, live)
            whole.write((folder / "part.sgy").read_bytes()[3600 * bool(rows[0]) :])


def land_snr(folder: Path, half: int) -> float:
    surveys, (sources, receivers, recorded) = board("surveyboard"), land(half)
    found = np.memmap(folder / "out.sgy", surveys.trace_type(surveys.SAMPLES), "r", 3600)["samples"]
    sums = np.zeros(2)
    for rows in chunks(len(sources), recorded):
        truth = surveys.wavefield(sources[rows], receivers[rows], 1, True)
        sums += energy(truth), energy(truth - found[rows])
    return decibels(*sums)


def grown(command: str, folders: list[Path], output: str) -> None:
    """The small size runs before and after the large one, since the machine's speed drifts."""
    small, large = folders
    before, big, after = (run(command, x) for x in (small, large, small))
    sizes = [(x / output).stat().st_size / 1e6 for x in folders]
    seconds = (before.seconds + after.seconds) / 2
    print(
        f"`{command}`: {sizes[0]:.0f} MB in {seconds:.1f} s, peak {before.megabytes:.0f} MB;"
        f" {sizes[1]:.0f} MB in {big.seconds:.0f} s, peak {big.megabytes:.0f} MB;"
        f" {big.seconds / seconds:.1f} times as long",
        flush=True,
    )


def cubes(folder: Path) -> None:
    folders = [folder / "small", folder / "large"]
    for place, lines in zip(folders, (200, 632), strict=True):
        place.mkdir()
        truth = np.array([line(y, lines, 200) for y in range(lines)])
        seismend.write_rsf(place / "in.rsf", seismend.sample(truth, type="random")[0], d1=0.004)
    grown("sfmend < in.rsf effort=quick memory=300 > out.rsf", folders, "out.rsf@")


def surveys(folder: Path) -> None:
    """The larger one is then run on two workers, killed, resumed and scored."""
    folders = [folder / "small", folder / "large"]
    for place, half in zip(folders, (500, 1575), strict=True):
        place.mkdir()
        write_land(place, half)
    grown(f"{SURVEY} memory=300", folders, "out.sgy")

    large, command = folders[1], f"{SURVEY} scheduler=local workers=2 checkpoint=run"
    (large / "out.sgy").unlink()
    began = time.perf_counter()
    with subprocess.Popen(command.split(), cwd=large, start_new_session=True) as first:
        while (
            first.poll() is None and sum(x.stat().st_size for x in large.glob("run/*.data")) < 4e8
        ):
            time.sleep(1)
        os.killpg(first.pid, signal.SIGKILL)
    killed, done = time.perf_counter() - began, run(command, large)
    print(f"`{command}`: killed after {killed:.0f} s, and finished in {done.seconds:.0f} s more")
    print(f"{done.stderr}The true SNR is {land_snr(large, 1575):.1f} dB.")


if __name__ == "__main__":
    each_part(cubes, surveys)

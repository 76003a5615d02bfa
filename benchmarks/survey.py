"""Block-by-block runs: memory, growth with size, seams, and two Dask workers against one.

The 2 GB volume is filled by sfmendspitz, the quickest method; sfmend would take hours on two cores.
Needs GNU time, and 8 GB free in the temporary folder. Name `growth`, `seams` or `workers` to run
only that part.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import seismend
from harness import seconds
from seismend.arrays import Array

SAMPLES = 500
QUICK = "sfmendspitz memory=512 overlap=16,4"


def line(y: int, traces: int, samples: int) -> Array:
    """One line of a volume of undulating, noisy reflections."""
    x, time = np.arange(traces), np.arange(samples)
    wave = np.convolve(
        np.random.default_rng(0).standard_normal(samples + 200), [-1, -2, 1, 4, 1, -2, -1]
    )
    delay = 100 + 40 * np.sin(x / 37 + y / 53) + 30 * np.sin(y / 29 - x / 61)
    fine = np.fft.irfft(np.fft.rfft(wave), 16 * len(wave))
    clean = fine[np.round(16 * (time + delay[:, None])).astype(int)] / fine.std()
    return np.asarray(
        clean + 0.03 * np.random.default_rng(y).standard_normal(clean.shape), np.float32
    )


def write_volume(path: Path, lines: int) -> None:
    """As many traces a line as lines; every second one is missing."""
    with path.with_suffix(".bin").open("wb") as binary:
        for y in range(lines):
            binary.write((line(y, lines, SAMPLES) * (np.arange(lines) % 2 == 0)[:, None]).data)
    keys = f"n1={SAMPLES} n2={lines} n3={lines} d1=0.004 data_format=native_float"
    path.write_text(f"{keys} in={path.with_suffix('.bin')}\n")


def measured(command: str, folder: Path) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    time = seconds(f"/usr/bin/time -f %M -o peak {command}", folder)
    return time, int((folder / "peak").read_text()) / 1024


def growth(folder: Path) -> None:
    times = []
    for lines in 321, 1015:
        write_volume(folder / "big.rsf", lines)
        time, peak = measured(f"{QUICK} < big.rsf > out.rsf", folder)
        times.append(time)
        print(f"{QUICK}, {lines**2 * SAMPLES * 4 / 1e9:.2f} GB: {time:.0f} s, peak {peak:.0f} MB")
    print(f"ten times the data takes {times[1] / times[0]:.1f} times as long")


def write_cube(folder: Path) -> Array:
    truth = np.array([line(y, 128, 200) for y in range(80)])
    seismend.write_rsf(folder / "cube.rsf", seismend.sample(truth, type="random")[0], d1=0.004)
    return truth


def seams(folder: Path) -> None:
    truth = write_cube(folder)
    for command in "sfmend", "sfmend memory=512":
        time, peak = measured(f"{command} < cube.rsf > out.rsf", folder)
        snr = seismend.snr(seismend.read_rsf(folder / "out.rsf")[0], truth)
        size = truth.nbytes / 1e6
        print(f"{command}, {size:.1f} MB: {time:.0f} s, peak {peak:.0f} MB, {snr:.2f} dB")


def workers(folder: Path) -> None:
    write_cube(folder)
    times = []
    for count in 1, 2:
        command = f"sfmendpocs transform=fx niter=20 memory=100 scheduler=local workers={count}"
        times.append(seconds(f"{command} < cube.rsf > out.rsf", folder))
        print(f"{command}: {times[-1]:.0f} s")
    print(f"two workers are {times[0] / times[1]:.2f} times as fast as one")


if __name__ == "__main__":
    for part in growth, seams, workers:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))

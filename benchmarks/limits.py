"""How time grows with size, and how close the hot kernels come to what the processor can do.

Everything runs in this process, on one thread. The limits are BLAS's rate for a matrix product
and NumPy's for a copy, measured beside each job. Each of the two parts takes about a minute.
"""

import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import seismend
from cases.gathers import gather
from cases.volumes import noisy_cube
from harness import command_line, each_part
from seismend.arrays import Array
from seismend.runtime import keep_freed_arrays, single_threaded_blas, use_threads
from seismend.runtime.jit import Kernel
from workloads import PAPER_RUN, cube, in_windows

PAPER = partial(seismend.pocs, **PAPER_RUN)
WINDOWS = partial(in_windows, "pd")

# From a kernel's arguments to its arithmetic or its traffic, and the unit.
WORK: dict[str, tuple[Callable[..., float], str]] = {
    "lifting.lift": (lambda first, stop, padded, *_: 86 * (stop - first) * padded.shape[1], "f4"),
    "dft.run_steps": (
        lambda rows, steps, *_: len(rows) * steps[:, :4].prod(axis=1).sum() / 2,
        "f4",
    ),
    "hermitian.solve": (
        lambda first, stop, _, lags, *__: 4 * (stop - first) * len(lags) ** 3,
        "f8",
    ),
    "plane_waves.weigh": (lambda _, live, data, *__: 4 * data.shape[1] * len(live) ** 3, "f4"),
    "plane_waves.predict": (
        lambda _, live, data, *__: 4 / 3 * data.shape[1] * len(live) ** 3,
        "f4",
    ),
    "thresholding.shrink": (lambda values, *others: 2 * values.nbytes + others[-1].nbytes, "bytes"),
    "traces.mix": (lambda values, *_: 3 * values.nbytes, "bytes"),
}


def seconds(job: Callable[[], object], repeats: int = 1) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        job()
    return (time.perf_counter() - start) / repeats


def limit(unit: str) -> float:
    if unit == "bytes":
        source, out = np.ones((2, 2**19), np.float32)
        return 2 * source.nbytes / seconds(partial(np.copyto, out, source), 500)
    matrix = np.ones((400, 400), unit)
    return 2 * 400**3 / seconds(lambda: matrix @ matrix, 50)


def kernels(folder: Path) -> None:
    noisy = seismend.sample(noisy_cube(64, 64), type="random")[0]
    jobs = {
        "the seislet paper's run": partial(PAPER, gather("hyperbolas-regular").seen),
        "`mwni` on `five-random`": partial(seismend.mwni, gather("five-random").seen),
        "32³ windows, primal-dual": partial(WINDOWS, cube()[1]),
        "`mend` on `cube-random`": partial(seismend.mend, gather("cube-random").seen),
        "`mend` on a noisy cube": partial(seismend.mend, noisy),
        "the same, `effort=quick`": partial(seismend.mend, noisy, effort="quick"),
    }
    spent: dict[str, float] = defaultdict(float)
    done: dict[str, float] = defaultdict(float)
    original = Kernel.__call__

    def metered(kernel: Any, *arguments: Any) -> None:
        name = f"{kernel.__module__.rpartition('.')[2]}.{kernel.__name__}"
        spent[name] += seconds(partial(original, kernel, *arguments))
        done[name] += WORK[name][0](*arguments) if name in WORK else 0

    print(
        "| work | kernel | share of the time | rate | share of the limit |\n|---|---|--:|--:|--:|"
    )
    for name, job in jobs.items():
        job()
        spent.clear()
        done.clear()
        with mock.patch.object(Kernel, "__call__", metered):
            total = seconds(job)
        print(f"| {name} | all | {sum(spent.values()) / total:.0%} | | |")
        for kernel, (_, unit) in WORK.items():
            if spent[kernel] > 0.04 * total:
                rate, label = done[kernel] / spent[kernel], "GB/s" if unit == "bytes" else "GFLOP/s"
                figures = f"{rate / 1e9:.0f} {label} | {rate / limit(unit):.0%}"
                print(
                    f"| | `{kernel.partition('.')[2]}` | {spent[kernel] / total:.0%} | {figures} |"
                )


def growth(folder: Path) -> None:
    """The data are repeated along their slowest axis, every second copy mirrored."""
    case = gather("hyperbolas-regular")
    truth = case.truth
    seen = case.seen
    jobs: dict[str, tuple[Callable[..., object], list[Array], int]] = {
        "one seislet transform": (seismend.seislet, [truth, seismend.slope(truth)], 50),
        "slopes": (seismend.slope, [truth], 10),
        "the seislet paper's run": (PAPER, [seen], 1),
        "`mend`, 2D": (seismend.mend, [gather("viking-jitter").seen], 1),
        "32³ windows, primal-dual": (WINDOWS, [cube()[1]], 1),
        "`mwni`, 5D": (
            seismend.mwni,
            [gather("five-random").seen.swapaxes(0, 1)[:, :6, :6, :6]],
            1,
        ),
    }
    print("| work | samples | seconds | at ten times the size | ratio |\n|---|--:|--:|--:|--:|")
    for name, (function, arrays, repeats) in jobs.items():
        large = [np.concatenate([x, x[::-1]] * 5) for x in arrays]
        function(*arrays)
        before, long, after = (
            seconds(partial(function, *x), repeats) for x in (arrays, large, arrays)
        )
        short = (before + after) / 2
        print(
            f"| {name} | {arrays[0].size:,} | {short:.3g} | {long:.3g} | {long / short:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    keep_freed_arrays()
    with use_threads(1), single_threaded_blas():
        each_part(command_line(__doc__).parse_args().words, kernels, growth)

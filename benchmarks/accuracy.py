"""`sfmend` on data and masks that are not on the scoreboard, beside our single methods.

`says` is its estimate of the SNR over the filled traces less the true one, and `covered` the share
of their errors within twice the standard error.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import seismend
from harness import scoreboard
from seismend.arrays import Array
from seismend.experiments.baseline import linear

SINGLE: dict[str, Callable[[Array], Array]] = {
    "seislet": partial(seismend.pocs, transform="seislet"),
    "dreamlet": partial(seismend.pocs, transform="dreamlet"),
    "mwni": seismend.mwni,
    "spitz": seismend.spitz,
    "kriging": partial(seismend.mend, method="kriging"),
    "flattened": partial(seismend.mend, method="flattened"),
}


def cases() -> Iterator[tuple[str, Array, Array]]:
    """A name, the truth, and which traces are live."""
    board = scoreboard()
    words = np.fromfile(board.DATA / "viking_small.segy", ">u4", offset=3600).reshape(4, 120, 660)
    ibm = words[..., 60:].astype(int)
    viking = (1 - 2 * (ibm >> 31)) * (ibm & 0xFFFFFF) * 16.0 ** ((ibm >> 24 & 127) - 70)
    land, shot, cmp = np.load(board.DATA / "cub4_sample.npy").T, board.gom_shot(), board.gom_cmp()
    for name, truth, pattern in [
        ("Viking 2, 2:1", viking[1], board.regular(2)),
        ("Viking 3, jittered", viking[2], board.jitter(0.5, 101)),
        ("Viking 4, random", viking[3], board.random(0.5, 102)),
        ("Viking 2, 3:1", viking[1], board.regular(3, 1)),
        ("Viking 3, 70% missing", viking[2], board.random(0.3, 103)),
        ("Viking 4, gap of 10", viking[3], lambda n: abs(np.arange(n[0]) - 94.5) > 5),
        ("Viking 2, 6 near offsets", viking[1], lambda n: np.arange(n[0]) < 114),
        ("land, 2:1", land, board.regular(2, 1)),
        ("land, random", land, board.random(0.5, 104)),
        ("gomshot, 3:1", shot, board.regular(3, 2)),
        ("gomshot, random", shot, board.random(0.5, 105)),
        ("gomshot, 70% missing", shot, board.random(0.3, 106)),
        ("gomshot, gap of 10", shot, lambda n: abs(np.arange(n[0]) - 50.5) > 5),
        ("gomshot, 10 near offsets", shot, lambda n: np.arange(n[0]) >= 10),
        ("gomcmp, random", cmp, board.random(0.5, 107)),
        ("stack, random", board.rsf("stack.rsf")(), board.random(0.5, 108)),
    ]:
        yield name, truth.astype(np.float32), pattern(truth.shape[:-1])


def main() -> None:
    warnings.simplefilter("ignore", seismend.SeismendWarning)
    print("| case | linear | best single method | `sfmend` | says | covered |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, truth, live in cases():
        seen, scores = truth * live[:, None], {}
        for label, method in SINGLE.items():
            if label != "spitz" or ":1" in name:
                scores[label] = seismend.snr(method(seen), truth)
        best, result = max(scores, key=lambda label: scores[label]), seismend.assess(seen)
        says = (result.snr or 0) - seismend.snr(result.data, truth, live)
        covered = np.mean((abs(result.data - truth) <= 2 * result.error)[~live])
        print(
            f"| {name} | {seismend.snr(linear(seen), truth):.1f} | {scores[best]:.1f} {best}"
            f" | {seismend.snr(result.data, truth):.1f} | {says:+.1f} | {covered:.0%} |",
            flush=True,
        )


if __name__ == "__main__":
    main()

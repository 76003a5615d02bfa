"""The SNR of our methods beside linear interpolation, on the scoreboard's 2D cases."""

from collections.abc import Callable
from functools import partial

import numpy as np

import seismend
from harness import scoreboard
from seismend.arrays import Array


def linear(seen: Array) -> Array:
    live, traces = np.flatnonzero(seen.any(axis=1)), np.arange(len(seen))
    return np.stack([np.interp(traces, live, row) for row in seen[live].T], axis=1)


METHODS: dict[str, Callable[[Array], Array]] = {
    "linear": linear,
    "sfmendpocs": partial(seismend.pocs, transform="seislet"),
    "sfmend": seismend.mend,
}


def main() -> None:
    print("| case | " + " | ".join(METHODS) + " |\n|---|" + "--:|" * len(METHODS))
    for case in scoreboard().CASES:
        truth, seen, _ = case.make()
        if truth.ndim == 2 and case.noise is None:
            scores = (f"{seismend.snr(method(seen), truth):.1f}" for method in METHODS.values())
            print(f"| {case.name} | {' | '.join(scores)} |", flush=True)


if __name__ == "__main__":
    main()

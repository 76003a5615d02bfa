"""Gathers and masks on which the stated SNR is checked. None of the masks is on a scoreboard."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from harness import board
from seismend.arrays import Array


class Case(NamedTuple):
    data: str
    sampling: str
    truth: Array
    seen: Array
    live: Array
    denoise: bool = False


def viking() -> Array:
    """Its four shots."""
    words = np.fromfile(board().DATA / "viking_small.segy", ">u4", offset=3600).reshape(4, 120, 660)
    ibm = words[..., 60:].astype(int)
    return np.asarray((1 - 2 * (ibm >> 31)) * (ibm & 0xFFFFFF) * 16.0 ** ((ibm >> 24 & 127) - 70))


def cases(seed: int) -> Iterator[Case]:
    clean, dirty, rng = board(), board("dirtyboard"), np.random.default_rng(seed)

    def case(
        data: str, truth: Array, sampling: str, noise: float | None = None, denoise: bool = False
    ) -> Case:
        pattern = {
            "random": clean.random(0.5 if truth.ndim < 5 else 0.25, rng.integers(2**30)),
            "jittered": clean.jitter(0.5, rng.integers(2**30)),
            "2:1": clean.regular(2, seed % 2),
            "3:1": clean.regular(3, seed % 3),
            "periodic": dirty.crossing_lines,
        }[sampling]
        live, truth = pattern(truth.shape[:-1]), (truth / np.abs(truth).max()).astype(np.float32)
        added = (
            0
            if noise is None
            else truth.std() * 10 ** (-noise / 20) * rng.standard_normal(truth.shape)
        )
        name = data if noise is None else f"{data} at {noise:g} dB"
        return Case(
            name,
            sampling,
            truth,
            ((truth + added) * live[..., None]).astype(np.float32),
            live,
            denoise,
        )

    field = {
        "Viking": viking()[1 + seed % 3],
        "gomshot": clean.gom_shot(),
        "gomcmp": clean.gom_cmp(),
        "land": np.load(clean.DATA / "cub4_sample.npy").T,
        "stack": clean.rsf("stack.rsf")(),
    }
    for data, truth in field.items():
        yield from (case(data, truth, x) for x in ("random", "jittered", "2:1", "3:1"))
    for data, truth in {"layers": clean.layers(), "gomshot": clean.gom_shot()}.items():
        yield from (case(data, truth, x, 6, x != "random") for x in ("random", "jittered", "2:1"))
    yield case("cube", clean.cube(), "random")
    yield case("five", clean.five(), "random", 6, denoise=True)
    yield case("five", clean.five(), "random", 12)
    yield case("tiles", dirty.tiles(), "periodic")
    yield case("tiles", dirty.tiles(), "periodic", 6, denoise=True)

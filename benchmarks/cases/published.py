"""The inputs of other people's published results, and noisy 5D volumes of our own."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cases import noise, volumes
from cases.gathers import Gather
from cases.patterns import generator
from seismend.arrays import Array, Flags
from seismend.flows import fielddata

C3_TRACES = 201


def _noisy_five(name: str, sigma: float, kept: float, seed: int) -> Gather:
    """`sigma` is the standard deviation of the noise, where the largest sample is 1."""
    truth, rng = np.moveaxis(fielddata.rank_reduction_volume(name), -1, 0), generator(seed)
    truth = truth / np.abs(truth).max()
    live = _exactly(kept, truth.shape[1:], rng)
    seen = (truth + sigma * rng.standard_normal(truth.shape)) * live
    truth, seen = (np.moveaxis(x, 0, -1).astype(np.float32) for x in (truth, seen))
    return Gather(truth, seen, live, 0.004, False, True)


def _curved_five(snr: float, seed: int) -> Gather:
    truth, rng = volumes.curved_with_avo((8, 8, 8, 8), seed), generator(seed, 1)
    live, seen = _exactly(0.2, truth.shape[:-1], rng), np.zeros_like(truth)
    seen[live] = noise.white(snr)(truth[live], rng)
    return Gather(truth, seen, live, 0.004, False, True)


def _exactly(share: float, shape: tuple[int, ...], rng: np.random.Generator) -> Flags:
    live = np.zeros(shape, bool)
    live.flat[rng.permutation(live.size)[: round(share * live.size)]] = True
    return live


def _c3(live: Array, seed: int) -> Gather:
    """Another seed moves the pattern by so many traces."""
    truth, live = fielddata.c3_shot(), np.roll(live, seed)
    return Gather(truth, truth * live[:, None], live, 0.008, False, False)


def _flags(digits: str) -> Flags:
    """The random patterns of the diffusion model's experiments, with four traces in each digit."""
    return np.unpackbits(np.frombuffer(bytes.fromhex(digits), np.uint8))[:C3_TRACES].astype(bool)


_TRACE = np.arange(C3_TRACES)
PUBLISHED: dict[str, Callable[[int], Gather]] = {
    "ob-80": partial(_noisy_five, "ob", 0.3, 0.2),
    "ob-90": partial(_noisy_five, "ob", 0.2, 0.1),
    "yc-80": partial(_noisy_five, "yc", 0.1, 0.2),
    "yc-80-noisier": partial(_noisy_five, "yc", 0.2, 0.2),
    "yc-70": partial(_noisy_five, "yc", 0.1, 0.3),
    "curved-0dB": partial(_curved_five, 0),
    "curved-5dB": partial(_curved_five, -5),
    "curved-10dB": partial(_curved_five, -10),
    "c3-gap-15": partial(_c3, (_TRACE < 85) | (_TRACE >= 115)),
    "c3-gap-25": partial(_c3, (_TRACE < 75) | (_TRACE >= 125)),
    "c3-random-30": partial(_c3, _flags("3f3f7efbbe9ffbfbddfa1cc7f9f755cde5bd79f66eeddef12600")),
    "c3-random-70": partial(_c3, _flags("143668831e1d6880c02a00474892518ca00830100aa88a400200")),
    "c3-random-90": partial(_c3, _flags("10100001000800004008000300924100a0001000088000400200")),
    "c3-regular-50": partial(_c3, _TRACE % 2 == 1),
    "c3-regular-75": partial(_c3, _TRACE % 4 == 3),
}

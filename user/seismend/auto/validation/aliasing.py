"""The error that no held-out trace can show, where a grid's live traces are evenly spaced.

An event and its alias agree on every live trace, and so on every held-out one. Where the alias of
one event meets another event, only the predictor's guess shares the energy out between them. With
the powers P of the wavenumbers that alias together, the error of the best such guess is

    sum(P) - sum(P^2) / sum(P)

The powers are taken from the filled gather, in windows.
"""

import math

import numpy as np

from seismend.arrays import Array, Flags, Floats, energy
from seismend.auto.recording import Recording
from seismend.auto.validation.validation import Test
from seismend.gathers.spectra import power_of

# The size of a window. In a shorter one the taper would blur events into their aliases, and in a
# longer one events would seem to meet that lie apart.
PERIODS, LIVE_TRACES = 4, 12
FEWEST = 8  # live lines along an axis, below which a window resolves no wavenumbers
WINDOWS = 160  # of a gather, and fewer of a cube; more only take time
# For ringing: the periods in a window, the traces that are averaged, and the most by which a
# wavelet's power rises over an octave that ends above its dominant frequency.
SUPPORT_PERIODS, TOGETHER, RISING = 8, 8, 2.0
WRONG_SIGN = (
    2.5  # the error over the ringing's energy: four if the sign is wrong, and none if right
)
LEAKAGE = 1e-4  # the share of the energy that the taper alone makes seem ambiguous


def ambiguous_share(recording: Recording, rows: Array, mean: Floats) -> float:
    """Of the energy of the targets at these `rows`, which are predicted as `mean`."""
    shape, live = recording.geometry.shape, recording.live
    steps = [_step(live.reshape(shape), axis) for axis in range(len(shape))]
    is_filled = live.copy()
    is_filled[rows] = True
    if max(steps) == 1 or not is_filled.all():
        return 0.0
    sizes = [min(LIVE_TRACES * x, n) for x, n in zip(steps, shape, strict=True)]
    length = min(round(PERIODS * recording.period), recording.length)
    taper = np.ones((), np.float32)
    for size in *sizes, length:
        taper = np.multiply.outer(taper, np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2)
    padded = [x * math.ceil(1.5 * n / x) for x, n in zip(steps, sizes, strict=True)]
    place, index = np.zeros(len(live), int), np.arange(len(live)).reshape(shape)
    place[rows] = np.arange(len(rows))
    ambiguous = total = 0.0
    for *corner, first in _corners([*shape, recording.length], [*sizes, length]):
        cells = index[tuple(slice(x, x + n) for x, n in zip(corner, sizes, strict=True))]
        window = mean[place[cells], first : first + length]
        window[live[cells]] = recording.read(cells[live[cells]])[:, first : first + length]
        power = np.abs(np.fft.rfftn(window * taper, (*padded, length), range(window.ndim))) ** 2
        by_alias = [part for x, n in zip(steps, padded, strict=True) for part in (x, n // x)]
        power, aliases = power.reshape(*by_alias, -1), tuple(range(0, len(by_alias), 2))
        sums = power.sum(axis=aliases) + 1e-300
        ambiguous += float((sums - np.square(power).sum(axis=aliases) / sums).sum())
        total += float(sums.sum())
    # White noise is on all wavenumbers alike, and is no error.
    share = ambiguous / total / (1 - 1 / math.prod(steps)) - recording.white_share
    return max(share - LEAKAGE, 0.0)


def ringing_share(recording: Recording, test: Test) -> float:
    """Of the targets' energy, the error from narrow bands that do not follow the local slopes.

    An event is told from its aliases by its own low frequencies, or by the slopes of other events.
    Ringing that the first predictor misses has neither, and may be filled with the wrong sign.
    """
    live = recording.live.reshape(recording.geometry.shape)
    if all(_step(live, axis) == 1 for axis in range(live.ndim)) or test.split.is_gap:
        return 0.0
    misfits = test.truth - test.held.completed()[0]
    share = _unsupported(misfits, recording.period) * energy(misfits) / (energy(test.truth) + 1e-30)
    return WRONG_SIGN * share


def _unsupported(traces: Floats, period: float) -> float:
    """The share of their energy that lies far above what the octave below it has."""
    length = min(round(SUPPORT_PERIODS * period), traces.shape[1])
    windows = np.lib.stride_tricks.sliding_window_view(traces, length, axis=1)[
        :, :: length // 2 + 1
    ]
    power = power_of(windows * np.hanning(length + 2)[1:-1].astype(np.float32))
    power = np.add.reduceat(power, np.arange(0, len(power), TOGETHER))
    high = np.arange(math.ceil(length / period), power.shape[-1])
    below = [power[..., k // 2 : max(round(0.7 * k), k // 2 + 1)].max(axis=-1) for k in high]
    if not len(high):
        return 0.0
    surplus = power[..., high] - RISING * np.stack(below, axis=-1)
    return float(surplus.clip(0).sum() / (power.sum() + 1e-30))


def _step(live: Flags, axis: int) -> int:
    """That of which all distances between live lines are multiples."""
    lines = np.flatnonzero(np.moveaxis(live, axis, 0).reshape(live.shape[axis], -1).any(axis=1))
    return int(np.gcd.reduce(np.diff(lines))) if len(lines) >= FEWEST else 1


def _corners(shape: list[int], sizes: list[int]) -> Array:
    """Of windows that overlap by half or more; if they are too many, of some at random."""
    firsts = [
        np.linspace(0, n - x, math.ceil(2.5 * (n - x) / x) + 1).astype(int)
        for n, x in zip(shape, sizes, strict=True)
    ]
    corners = np.stack(np.meshgrid(*firsts, indexing="ij"), axis=-1).reshape(-1, len(shape))
    return np.random.default_rng(0).permutation(corners)[: WINDOWS // (len(shape) - 1) ** 2]

"""Synthetic volumes of any size, with time last at 4 ms."""

import numpy as np

from cases.events import traces_of
from cases.patterns import generator
from cases.surveys import after_nmo
from seismend.arrays import Array, Flags


def undulating_line(y: int, traces: int, samples: int) -> Array:
    """Line `y` of a cube of undulating reflections, with white noise 30 dB below them."""
    x = np.arange(traces)
    time = np.arange(samples)
    wave = np.convolve(
        np.random.default_rng(0).standard_normal(samples + 200), [-1, -2, 1, 4, 1, -2, -1]
    )
    delay = 100 + 40 * np.sin(x / 37 + y / 53) + 30 * np.sin(y / 29 - x / 61)
    fine = np.fft.irfft(np.fft.rfft(wave), 16 * len(wave))
    clean = fine[np.round(16 * (time + delay[:, None])).astype(int)] / fine.std()
    return np.asarray(
        clean + 0.03 * np.random.default_rng(y).standard_normal(clean.shape), np.float32
    )


def noisy_cube(lines: int, traces: int, samples: int = 200) -> Array:
    return np.array([undulating_line(y, traces, samples) for y in range(lines)])


def five_dimensions() -> Array:
    """Four dipping, curved events on 10 by 20 by 10 by 10 traces; the middle two cross."""
    shape = 10, 20, 10, 10
    x = 2 * np.indices(shape).reshape(4, -1).T / np.subtract(shape, 1) - 1
    turn = 1.9 * np.arange(4)
    events = (
        (time + x @ (dip * np.cos(turn + 9 * time)) + x**2 @ (0.005 * (1 + np.sin(turn + n))), size)
        for n, (time, dip, size) in enumerate(
            ((0.22, 0.03, 1), (0.47, 0.045, -0.8), (0.54, -0.045, 0.6), (0.78, 0.025, 0.5))
        )
    )
    return traces_of(events, len(x), 250, 25).reshape(*shape, -1)


def curved_with_avo(shape: tuple[int, ...], seed: int) -> Array:
    """Three events of 100 samples that dip, bend and twist, and whose amplitude varies twofold."""
    rng = generator(seed)
    x = 2 * np.indices(shape).reshape(len(shape), -1).T / np.subtract(shape, 1) - 1
    events = []
    for time, size in (0.12, 1), (0.2, -0.8), (0.27, 0.7):
        dips, bends, gradient = (rng.uniform(-s, s, len(shape)) for s in (0.02, 0.008, 0.15))
        twist = rng.uniform(-0.004, 0.004) * x[:, 0] * x[:, 1]
        avo = 1 + x @ gradient - 0.2 * np.square(x[:, :2]).sum(axis=1)
        events.append((time + x @ dips + x**2 @ bends + twist, size * avo))
    return traces_of(events, len(x), 100, 25).reshape(*shape, -1)


def offset_tiles() -> Array:
    """The targets of `land-tiles` as a grid: 8 by 8 offsets of 24 by 24 bins."""
    land = after_nmo(0)
    return land.wavefield(*land.tile_coordinates()).reshape(8, 8, 24, 24, -1)


def crossing_lines(shape: tuple[int, ...], seed: int) -> Flags:
    """The cells of `offset_tiles` that hold a trace of crossing source and receiver lines."""
    sources, receivers = after_nmo(seed).coordinates()
    offset = (receivers - sources) / 200
    middle = (receivers + sources) / 50
    live = np.zeros(shape, bool)
    axes = (offset.imag, offset.real, middle.imag, middle.real)
    live[tuple(np.floor(x + n / 2).astype(int) for x, n in zip(axes, shape, strict=True))] = True
    return live

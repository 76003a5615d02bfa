"""The survey of this book, and its amplitudes against offset and azimuth."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import segyio
from booktools import Compute, Remark, rule
from segyio import su

from seismend.arrays import Array
from seismend.experiments import land

GRID = "axes=mx,my,hx,hy x0=-187.5,-187.5,-375,-375 dx=25,25,150,150 angle=0"
REFLECTOR = 1


def Recorded(target: str) -> None:
    def work(target: Any, source: Any, env: Any) -> None:
        sources, receivers = land.crossing_lines()
        spec = segyio.spec()
        spec.format, spec.samples, spec.tracecount = (
            5,
            1000 * land.DT * np.arange(land.SAMPLES),
            len(sources),
        )
        with segyio.create(target[0].abspath, spec) as file:
            file.trace = land.wavefield(sources, receivers)
            for i, (s, g) in enumerate(zip(sources, receivers, strict=True)):
                words = {su.sx: s.real, su.sy: s.imag, su.gx: g.real, su.gy: g.imag}
                file.header[i] = {byte: round(100 * x) for byte, x in words.items()} | {
                    su.scalco: -100
                }

    rule(target, [], work)


def nodes() -> tuple[Array, Array]:
    """The source and receiver of each node of the grid."""
    bins, offsets = -187.5 + 25 * np.arange(16), -375 + 150 * np.arange(6)
    hy, hx, my, mx = (x.ravel() for x in np.meshgrid(offsets, offsets, bins, bins, indexing="ij"))
    return mx + 1j * my - (hx + 1j * hy) / 2, mx + 1j * my + (hx + 1j * hy) / 2


def time_slice(cube: Array) -> Array:
    """Of the stack of the live traces, through the reflector."""
    sample = round(land.REFLECTORS[REFLECTOR][0] / land.DT)
    return np.asarray(
        cube[..., sample].sum(axis=(0, 1)) / cube.any(axis=-1).sum(axis=(0, 1)).clip(1)
    )


def picked(cube: Array) -> tuple[Array, Array]:
    """Each live trace's offset, and its amplitude at the reflector's true time."""
    (sources, receivers), traces = nodes(), cube.reshape(-1, land.SAMPLES)
    times = land.arrival(REFLECTOR, sources, receivers) / land.DT
    amplitudes = (traces * np.sinc(np.arange(land.SAMPLES) - times[:, None])).sum(axis=1)
    live = traces.any(axis=1)
    return (receivers - sources)[live], amplitudes[live]


def _means(keys: Array, values: Array, edges: Array) -> Array:
    return np.asarray(
        np.histogram(keys, edges, weights=values)[0] / np.histogram(keys, edges)[0].clip(1)
    )


def Amplitudes(name: str) -> None:
    def by_offset(cube: Array) -> Array:
        offsets, amplitudes = picked(cube)
        return _means(np.abs(offsets), amplitudes, np.arange(50, 551, 100))

    def by_azimuth(cube: Array) -> Array:
        offsets, amplitudes = picked(cube)
        far = (np.abs(offsets) > 300) & (np.abs(offsets) < 400)
        return _means(
            (90 - np.degrees(np.angle(offsets[far]))) % 180, amplitudes[far], np.arange(0, 181, 30)
        )

    Compute(f"{name}-offset", name, by_offset, o1=100, d1=100, label1="Offset", unit1="m")
    Compute(f"{name}-azimuth", name, by_azimuth, o1=15, d1=30, label1="Azimuth", unit1="degree")


def Gradients(cubes: Mapping[str, str]) -> None:
    """Of amplitude by squared offset in km, with a term in twice the azimuth fitted beside it."""

    def remark(*samples: Array) -> str:
        gradients = []
        for offsets, amplitudes in map(picked, samples):
            squares = np.abs(offsets / 1000) ** 2
            terms = np.column_stack(
                [squares, squares * np.cos(2 * np.angle(offsets)), 0 * squares + 1]
            )
            gradients.append(np.linalg.lstsq(terms, amplitudes)[0][0])
        rows = zip(cubes, gradients, strict=True)
        return (
            "AVO gradients: "
            + "; ".join(f"{name} {x:.3f} ({x / gradients[-1] - 1:+.1%})" for name, x in rows)
            + "."
        )

    Remark(" ".join(cubes.values()), remark)

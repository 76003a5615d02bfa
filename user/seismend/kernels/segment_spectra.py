"""Between traces and the spectra of their segments, each of which has a delay of its own.

`delays` is (traces, segments), in samples, and the segments are `hop` apart. `spectra` is (traces,
segments, parts), with each real part before its imaginary one. A whole number of samples moves the
segment, and the rest turns its phases. Four segments are transformed side by side.
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.kernels.moveout_scan import phase
from seismend.runtime import kernel, scratch
from seismend.runtime.simd import (
    LANES,
    Vector,
    floor,
    larger,
    load,
    load_part,
    ramp,
    spread,
    store,
    store_part,
    swapped,
)


def _start(delays: Array, segment: int, hop: int, length: int, samples: int) -> int:
    """In a trace that has a segment of zeros at each end. Segments past the last repeat it."""
    segment = min(segment, len(delays) - 1)
    first = segment * hop + length // 2 + int(np.rint(delays[segment]))
    return min(max(first, 0), samples + length)


def _turned(parts: Vector, first: int, delay: float, cycles: float) -> Vector:
    """The parts from the `first` on, by the delay's fraction times `cycles` for each bin."""
    step = (delay - np.rint(delay)) * cycles
    if not step:
        return parts
    bins = floor(0.5 * ramp(first))
    cos, sin = phase(bins * step)
    return parts * cos + swapped(parts) * sin * (2 * ramp(first) - 4 * bins - 1)


def _products(
    values: Floats, starts: tuple[int, ...], matrix: Floats, column: int
) -> tuple[Vector, ...]:
    """Of four runs of `values`, with a vector of the columns of `matrix`."""
    a = b = c = d = spread(np.float32(0))
    for row in range(len(matrix)):
        factors = load(matrix, row * matrix.shape[1] + column)
        a += values[np.uint64(starts[0] + row)] * factors
        b += values[np.uint64(starts[1] + row)] * factors
        c += values[np.uint64(starts[2] + row)] * factors
        d += values[np.uint64(starts[3] + row)] * factors
    return a, b, c, d


@kernel
def cut(
    traces: Floats,
    delays: Array,
    hop: int,
    waves: Floats,
    spectra: Floats,
    padded: Floats = scratch(lambda traces, waves: traces.shape[1] + 2 * len(waves) + LANES),
) -> None:
    """By the matrix `waves`, which has a row for each sample of a segment, of whole vectors."""
    samples, length, (_, segments, parts) = traces.shape[1], len(waves), spectra.shape
    for trace in range(len(traces)):
        own = delays[trace]
        for t in range(0, samples, LANES):
            store(padded, length + t, load_part(traces, trace * samples + t, samples - t))
        for first in range(0, segments, 4):
            starts = (
                _start(own, first, hop, length, samples),
                _start(own, first + 1, hop, length, samples),
                _start(own, first + 2, hop, length, samples),
                _start(own, first + 3, hop, length, samples),
            )
            for part in range(0, parts, LANES):
                for k, total in enumerate(_products(padded, starts, waves, part)):
                    if first + k == segments:
                        break
                    found = _turned(total, part, own[first + k], 1 / length)
                    at = (trace * segments + first + k) * parts + part
                    store_part(spectra, at, parts - part, found)


@kernel
def paste(
    spectra: Floats,
    delays: Array,
    hop: int,
    length: int,
    duals: Floats,
    weights: Floats,
    traces: Floats,
    turned: Floats = scratch(lambda duals: 4 * len(duals) + LANES),
    sums: Floats = scratch(lambda traces, length: (2, traces.shape[1] + 2 * length + LANES)),
) -> None:
    """By the matrix `duals`, which has a row for each part. It and `weights` fill whole vectors.

    Segments that have different delays overlap unevenly, so the sum of their `weights` is divided
    out. A lone part is real, and is not turned.
    """
    samples, (_, segments, parts) = traces.shape[1], spectra.shape
    cycles = -1 / length if parts > 1 else 0.0
    for trace in range(len(traces)):
        own, total, cover = delays[trace], sums[0], sums[1]
        sums[:] = 0
        for first in range(0, segments, 4):
            for k in range(min(segments - first, 4)):
                for part in range(0, parts, LANES):
                    at = (trace * segments + first + k) * parts + part
                    found = _turned(
                        load_part(spectra, at, parts - part), part, own[first + k], cycles
                    )
                    store(turned, k * parts + part, found)
            for t in range(0, length, LANES):
                pieces = _products(turned, (0, parts, 2 * parts, 3 * parts), duals, t)
                for k, piece in enumerate(pieces):
                    if first + k == segments:
                        break
                    at = _start(own, first + k, hop, length, samples) + t
                    store(total, at, load(total, at) + piece)
                    store(cover, at, load(cover, at) + load(weights, t))
        least = spread(np.float32(0.1))
        for t in range(0, samples, LANES):
            mean = load(total, length + t) / larger(load(cover, length + t), least)
            store_part(traces, trace * samples + t, samples - t, mean)

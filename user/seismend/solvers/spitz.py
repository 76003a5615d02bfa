"""Spitz's f-x interpolation of regularly spaced traces, in windows.

A straight event changes phase between recorded traces at frequency f / ratio as it does between
output traces at f. So a prediction filter fitted at the low frequency, where there is no aliasing,
constrains the missing traces at the high one.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from seismend.arrays import Array, Floats
from seismend.gathers.iterates import Watch, last, over_windows
from seismend.gathers.measures import occupied, power_by_frequency, span
from seismend.gathers.windows import Windows
from seismend.kernels.prediction_filters import predict
from seismend.transforms.time_fourier import to_spectra, to_traces

LIVE_TRACES, PERIODS = 12, 16  # the default window
_BATCH = 2**18


def spitz(
    gather: Floats,
    lattice: Sequence[tuple[int, int]],
    order: int,
    size: Sequence[int],
    overlap: Sequence[int],
    watch: Watch,
) -> Floats:
    """Fill along each axis in turn, the fastest first.

    `lattice` has the first live trace and the step on each spatial axis. `size` and `overlap` are
    in output traces on each of them, and then in samples.
    """
    filled = gather.copy()
    axes = [axis for axis, (_, step) in enumerate(lattice) if step > 1]
    for axis in reversed(axes):
        # The slower axes are not filled yet, so only their live lines are worth visiting.
        known = filled[tuple(slice(first, None, step) for first, step in lattice[:axis])]
        lines = np.moveaxis(known, axis, -2)
        sizes, laps = ((values[axis], values[-1]) for values in (size, overlap))
        lines[...] = _along(lines, *lattice[axis], order, sizes, laps, watch.part(1 / len(axes)))
    if not axes:
        watch.advance(1)
    return filled


def _along(
    lines: Floats,
    first: int,
    ratio: int,
    order: int,
    size: tuple[int, int],
    overlap: tuple[int, int],
    watch: Watch,
) -> Floats:
    *others, traces, _ = lines.shape
    width = max(size[0] // ratio, 2) * ratio  # so that every window has as many live traces
    windows = Windows(
        lines.shape, (*[1] * len(others), width, size[1]), (*[0] * len(others), *overlap)
    )

    # The filters come from frequencies at which the events are weak. Leakage from a cut-off record
    # would swamp them there, and would look like a flat event.
    depth = np.minimum(np.arange(lines.shape[-1]), np.arange(lines.shape[-1])[::-1]) + 0.5
    fade = np.sin(np.pi / 2 * np.minimum(4 * depth / windows.size[-1], 1)) ** 2
    lines = np.ascontiguousarray(lines)
    faded = lines * fade.astype(np.float32)

    def solve(indices: Sequence[int], watch: Watch) -> Iterator[Array]:
        pieces, smooth = (
            windows.cut(x, indices).reshape(-1, *windows.size[-2:]) for x in (lines, faded)
        )
        phases = (first - windows.corners(indices)[-2]) % ratio
        for phase in np.unique(phases):
            chosen = phases == phase
            pieces[chosen] = _fill(pieces[chosen], smooth[chosen], phase, ratio, order)
        watch.advance(1)
        yield pieces.reshape(-1, *windows.size)

    result = last(over_windows(windows, windows.batches(lines, _BATCH), solve, watch))
    result[..., first:traces:ratio, :] = lines[..., first:traces:ratio, :]
    return result


def _fill(pieces: Floats, faded: Floats, first: int, ratio: int, order: int) -> Floats:
    """For windows of shape (batch, traces, samples). The filters are fitted to `faded`."""
    batch, traces, samples = pieces.shape
    live = np.arange(traces) % ratio == first
    recorded = to_spectra(pieces[:, first::ratio])
    band = span(occupied(power_by_frequency(recorded)))
    low = to_spectra(faded[:, first::ratio], ratio * samples)
    lows, highs = (
        x[..., band].swapaxes(1, 2).copy().reshape(-1, x.shape[1]) for x in (low, recorded)
    )
    ranks = np.where(live, np.cumsum(live) - 1, -np.cumsum(~live))
    missing = np.empty((len(lows), traces - recorded.shape[1]), np.complex64)
    predict(lows, highs, ranks, min(order, recorded.shape[1] - 1), missing)
    spectra = np.zeros((batch, missing.shape[1], recorded.shape[2]), np.complex64)
    spectra[..., band] = missing.reshape(batch, len(missing) // batch, -1).swapaxes(1, 2)
    pieces[:, ~live] = to_traces(spectra, samples)
    return pieces

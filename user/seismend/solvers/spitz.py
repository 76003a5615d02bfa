"""Spitz's f-x interpolation of regularly spaced traces, in windows.

A straight event changes phase between recorded traces at frequency f / ratio as it does between
output traces at f. So a prediction filter fitted at the low frequency, where there is no aliasing,
constrains the missing traces at the high one.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seismend.arrays import Array, Floats
from seismend.iterates import Watch, last, over_windows
from seismend.measures import occupied_band
from seismend.windows import Windows

LIVE_TRACES, PERIODS = 12, 16  # the default window
FILTER_DAMPING = 1e-4
FILL_DAMPING = 1e-4
_BATCH = 2**15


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
    watch.advance(not axes)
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
    faded = lines * np.sin(np.pi / 2 * np.minimum(4 * depth / windows.size[-1], 1)) ** 2

    def solve(indices: Sequence[int], watch: Watch) -> Iterator[Array]:
        pieces, smooth = (
            windows.cut(x, indices).reshape(-1, *windows.size[-2:]) for x in (lines, faded)
        )
        phases = np.array([(first - windows.corner(index)[-2]) % ratio for index in indices])
        for phase in np.unique(phases):
            chosen = phases == phase
            pieces[chosen] = _fill(pieces[chosen], smooth[chosen], phase, ratio, order)
        watch.advance(1)
        yield pieces.reshape(-1, *windows.size)

    result = last(over_windows(windows, windows.batches(lines, _BATCH), solve, watch))
    result[..., first:traces:ratio, :] = lines[..., first:traces:ratio, :]
    return result


def _fill(pieces: Floats, faded: Array, first: int, ratio: int, order: int) -> Floats:
    """For windows of shape (batch, traces, samples). The filters are fitted to `faded`."""
    _, traces, samples = pieces.shape
    live = np.arange(traces) % ratio == first
    spectra = np.fft.rfft(pieces.astype(np.float64))
    band = occupied_band(spectra)
    low = np.fft.rfft(faded[:, live], ratio * samples)[..., band]
    taps = _error_filters(low.swapaxes(1, 2), min(order, int(live.sum()) - 1))

    # The missing traces' rows of the normal equations of the filter, run forward and backward.
    block = taps.conj()[..., None] * taps[..., None, :]
    block += block[..., ::-1, ::-1].conj()
    products, places = block.reshape(-1, block.shape[-1] ** 2), _placements(traces, taps.shape[-1])
    among, toward = (
        (products @ places[:, ~live][..., side].reshape(len(places), -1)).reshape(
            *taps.shape[:2], -1, side.sum()
        )
        for side in (~live, live)
    )
    known = toward @ spectra[:, live, band].swapaxes(1, 2)[..., None]
    missing = np.linalg.solve(among + FILL_DAMPING * np.eye(among.shape[-1]), -known)
    spectra[:, ~live, band] = missing[..., 0].swapaxes(1, 2)
    return np.fft.irfft(spectra, samples).astype(np.float32)


@lru_cache(16)
def _placements(traces: int, length: int) -> Array:
    """For each product of two taps, how often it falls on each entry of the normal matrix."""
    places = np.zeros((length, length, traces, traces))
    for start, i, j in np.ndindex(traces - length + 1, length, length):
        places[i, j, start + i, start + j] = 1
    return places.reshape(-1, traces, traces)


def _error_filters(series: Array, order: int) -> Array:
    """Least-squares prediction-error filters, forward and backward at once; the last tap is 1."""
    runs = sliding_window_view(series, order + 1, axis=-1)
    runs = np.concatenate([runs, runs[..., ::-1].conj()], axis=-2)
    gram = runs.conj().swapaxes(-1, -2) @ runs
    damping = FILTER_DAMPING * gram[..., -1:, -1:].real + 1e-30
    taps = np.linalg.solve(gram[..., :-1, :-1] + damping * np.eye(order), -gram[..., :-1, -1:])
    return np.concatenate([taps[..., 0], np.ones((*series.shape[:-1], 1))], axis=-1)

"""Low-pass filtering, frequency bands and smoothing. A gather is (traces, samples)."""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from seismend.arrays import Floats
from seismend.kernels.convolution import across_traces, along_time, around
from seismend.runtime import split

NYQUIST = 0.5
BANDS = (0.6, 1.2, math.inf)  # upper edges, in dominant frequencies
_TAPS_A_SAMPLE = 16  # multiply-adds that cost as much as one interpolated sample


def _convolve(gather: Floats, taps: Floats, axis: int) -> Floats:
    out = np.empty(gather.shape, np.float32)
    cost = gather.shape[1] * len(taps) // _TAPS_A_SAMPLE
    gather = np.ascontiguousarray(gather)
    split(along_time if axis else across_traces, len(gather), cost, gather, taps, out)
    return out


@lru_cache(32)
def _lowpass_taps(cutoff: float, samples: int) -> Floats:
    half = min(round(1.5 / cutoff), samples)
    lag = np.arange(-half, half + 1)
    taps = np.sinc(2 * cutoff * lag) * np.cos(np.pi * lag / (2 * half + 2)) ** 2
    return np.asarray(taps / taps.sum(), np.float32)


def lowpass(gather: Floats, cutoff: float) -> Floats:
    """Zero-phase low-pass with half amplitude at `cutoff`, in cycles a sample."""
    if cutoff >= NYQUIST:
        return gather
    return _convolve(gather, _lowpass_taps(cutoff, gather.shape[1]), axis=1)


def bands(traces: Floats, period: float) -> Iterator[Floats]:
    """The low, middle and high parts of traces on any grid, which add up to them."""
    below = None
    for edge in BANDS:
        passed = lowpass(traces.reshape(-1, traces.shape[-1]), edge / period).reshape(traces.shape)
        yield passed if below is None else passed - below
        below = passed


def extrapolator(traces: Floats, period: float, noise: float = 1e-4) -> Floats:
    """The matrix that continues a trace from its last samples, by linear prediction.

    A shift or a window reaches beyond the ends of a trace, where zeros would ring. The trace is
    taken to hold white `noise`, as a share of its power.
    """
    order = min(round(2 * period), traces.shape[1] // 3, 64)
    if order < 2:
        return np.zeros((1, 1), np.float32)
    traces = (
        traces
        / (np.linalg.norm(traces, axis=1, keepdims=True) + 1e-20)
        * np.hanning(traces.shape[1])
    )
    size = 2 ** (traces.shape[1] + order).bit_length()
    lags = np.fft.irfft(np.square(np.abs(np.fft.rfft(traces, size))).sum(axis=0))
    index = np.arange(order)
    before = lags[np.abs(index[:, None] - index)] + (noise * lags[0] + 1e-30) * np.eye(order)
    fading = np.cos(np.pi / 2 * index / order) ** 2
    return np.asarray(
        np.linalg.solve(before, lags[order - index[:, None] + index]) * fading**0.25, np.float32
    )


def blurred(field: Floats, axes: Iterable[int], weight: float) -> Floats:
    """With `weight` times its two neighbours added to each value, around each of the `axes`."""
    field = np.ascontiguousarray(field, np.float32)
    for axis in axes:
        source, field = (
            field.reshape(math.prod(field.shape[:axis]), field.shape[axis], -1),
            np.empty_like(field),
        )
        around(source, weight, field.reshape(source.shape))
    return field


@lru_cache(32)
def _triangle(radius: int, length: int) -> Floats:
    reach = min(radius, length)
    return np.asarray((1 - np.abs(np.arange(1 - reach, reach)) / radius) / radius, np.float32)


def smooth(field: Floats, rect1: int, rect2: int) -> Floats:
    """Triangle smoothing of radius `rect1` samples and `rect2` traces; 1 is none."""
    traces, samples = field.shape
    if rect1 > 1:
        field = _convolve(field, _triangle(rect1, samples), axis=1)
    if rect2 > 1:
        field = _convolve(field, _triangle(rect2, traces), axis=0)
    return field

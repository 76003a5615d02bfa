"""Carrying the mutes of the live traces over to the new ones."""

from types import EllipsisType

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.runtime import each


def muted(gather: Floats, live: Flags, wanted: Flags | EllipsisType = ...) -> Flags:
    """The samples before the first and after the last that is not zero, of the `wanted` traces."""
    times, sounding = np.arange(gather.shape[-1], dtype=np.float32), gather[live] != 0
    known = live.copy()
    known[live] = sounding.any(axis=-1)

    def depths(from_the_end: Flags) -> Floats:
        onsets = np.zeros(live.shape, int)
        onsets[live] = from_the_end.argmax(axis=-1)
        return _onsets(onsets, known)[wanted][..., None].astype(np.float32)

    top, bottom = each(depths, [sounding, sounding[:, ::-1]])
    return np.asarray((times < top) | (times[::-1] < bottom))


def _onsets(onsets: Array, known: Flags) -> Array:
    """The earliest that any axis suggests, since muting an event is worse than missing a mute."""
    if not onsets[known].any():
        return np.zeros(known.shape)
    found = np.where(known, onsets, np.nan)
    for _ in range(known.ndim):
        by_axis = [
            _along(found.swapaxes(axis, -1)).swapaxes(axis, -1) for axis in range(known.ndim)
        ]
        found = np.fmin.reduce(by_axis)
        if not np.isnan(found).any():
            break
    return np.asarray(np.floor(np.nan_to_num(found) + 1e-6))


def _along(onsets: Array) -> Array:
    """The least of the lines through the two nearest known values on the last axis, either side.

    That is exact for a straight mute, and early for one that bends either way.
    """
    onsets = np.ascontiguousarray(onsets)
    unknown, traces = np.isnan(onsets), np.arange(onsets.shape[-1])
    if len(traces) < 2:
        return onsets
    index, count = np.argsort(unknown, kind="stable"), (~unknown).sum(axis=-1, keepdims=True)
    values = np.take_along_axis(onsets, index, -1)
    slopes, last = np.diff(values) / np.diff(index), np.maximum(count - 2, 0)
    # Past the last known values, the two outermost lines count instead.
    after = np.cumsum(~unknown, axis=-1).clip(1, last + 1)
    firsts = np.arange(count.size).reshape(count.shape) * (len(traces) - 1)
    tables = [np.ascontiguousarray(x) for x in (values[..., :-1], slopes, index[..., :-1])]
    lines = []
    for pairs in (firsts + (after - back).clip(0, last) for back in range(3)):
        value, slope, start = (x.take(pairs) for x in tables)
        lines.append(value + slope * (traces - start))
    return np.where(unknown & (count > 1), np.min(lines, axis=0), onsets)


def muted_like(traces: Floats, known: Array, targets: Array) -> Flags | None:
    """The same for `targets` among `known` coordinates; None if the traces have no mute.

    A mute is that of the nearest trace, moved along the plane that fits all.
    """
    if traces[:, 0].all() and traces[:, -1].all():
        return None
    sounding, times = traces != 0, np.arange(traces.shape[1], dtype=np.float32)
    known, targets = (x - known.mean(axis=0) for x in (known, targets))
    nearest = (targets @ known.T - np.vecdot(known, known) / 2).argmax(axis=1)
    onsets = np.stack([sounding.argmax(axis=1), sounding[:, ::-1].argmax(axis=1)], axis=1)
    gradient = np.linalg.lstsq(known, onsets - onsets.mean(axis=0), rcond=1e-3)[0]
    top, bottom = np.floor(onsets[nearest] + (targets - known[nearest]) @ gradient).T
    top, bottom = top * (onsets[nearest, 0] > 0), bottom * (onsets[nearest, 1] > 0)
    top, bottom = top.astype(np.float32), bottom.astype(np.float32)
    return np.asarray((times < top[:, None]) | (times[::-1] < bottom[:, None]))

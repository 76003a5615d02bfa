"""Carrying the mutes of the live traces over to the new ones."""

import numpy as np

from seismend.arrays import Array, Flags, Floats


def muted(gather: Floats, live: Flags) -> Flags:
    """The samples before the first and after the last that is not zero, for every trace."""
    times = np.arange(gather.shape[-1])
    sounding = gather != 0
    top, bottom = (
        _onsets(x.argmax(axis=-1), live & x.any(axis=-1)) for x in (sounding, sounding[..., ::-1])
    )
    return np.asarray((times < top[..., None]) | (times[::-1] < bottom[..., None]))


def _onsets(onsets: Array, known: Flags) -> Array:
    """The earliest that any axis suggests, since muting an event is worse than missing a mute."""
    if not onsets[known].any():
        return np.zeros(known.shape)
    found = np.where(known, onsets, np.nan)
    for _ in range(known.ndim):
        guesses = [np.apply_along_axis(_along, axis, found) for axis in range(known.ndim)]
        found = np.fmin.reduce(guesses)
        if not np.isnan(found).any():
            break
    return np.asarray(np.floor(np.nan_to_num(found) + 1e-6))


def _along(onsets: Array) -> Array:
    """The least of the lines through the two nearest known values, on one side or on both.

    That is exact for a straight mute, and early for one that bends either way.
    """
    index, places = np.flatnonzero(~np.isnan(onsets)), np.arange(len(onsets))
    if not 2 <= len(index) < len(onsets):
        return onsets
    slopes = np.diff(onsets[index]) / np.diff(index)
    after = np.searchsorted(index, places)
    # Past the last known values, the two outermost lines count instead.
    pairs = after.clip(1, len(slopes)) + np.arange(-2, 1)[:, None]
    pairs = pairs.clip(0, len(slopes) - 1)
    earliest = (onsets[index[pairs]] + slopes[pairs] * (places - index[pairs])).min(axis=0)
    return np.where(np.isnan(onsets), earliest, onsets)

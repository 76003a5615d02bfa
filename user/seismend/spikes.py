"""Keeping a wild trace from setting the scale, the slopes and the thresholds of its gather."""

import numpy as np

from seismend.arrays import Array
from seismend.errors import warn

# A few scattered traces are wild if they stand this far above all the rest. Amplitudes that fall
# off with offset leave no such gap, and a strong local event covers several traces in a row.
GAP = 20
FEW = 0.1


def tamed(traces: Array) -> Array:
    """`traces`, or a copy in which spikes are bridged, and traces that are loud all over scaled."""
    peaks = np.maximum(traces.max(axis=-1), -traces.min(axis=-1)).astype(float)
    ranked = np.sort(peaks[peaks > 0])[::-1]
    if len(ranked) < 3:
        return traces
    top, typical = ranked[: 2 + int(FEW * len(ranked))], ranked[len(ranked) // 2]
    gaps = np.flatnonzero((top[:-1] > GAP * top[1:]) & (top[1:] < GAP * typical))
    if not len(gaps):
        return traces
    limit = top[gaps[-1] + 1]
    wild = peaks[peaks > 0] > limit
    if (wild[:-2] & wild[1:-1] & wild[2:]).any():
        return traces
    result = traces.copy()
    for where in np.argwhere(peaks > limit):
        trace = result[tuple(where)]
        sound = np.flatnonzero(np.abs(trace) <= limit)
        if np.count_nonzero(trace[sound]) > 3 * (len(trace) - len(sound)):
            trace[...] = np.interp(np.arange(len(trace)), sound, trace[sound])
        else:
            trace[...] = trace * (typical / peaks[tuple(where)])
    warn(
        f"{wild.sum()} of {len(ranked)} live traces have spikes over {GAP} times the rest;"
        " those are not used to fill others"
    )
    return result

"""Keeping a wild trace from setting the scale, the slopes and the thresholds of its gather."""

import math

import numpy as np

from seismend.arrays import Array
from seismend.errors import warn

# A few scattered traces are wild if they stand this far above all the rest. Amplitudes that fall
# off with offset leave no such gap, and a strong local event covers several traces in a row.
GAP = 20
FEW = 0.1
# A lone sample need stand only this far above the rest of its trace, and the ordinary traces.
GLITCH = 3


def tamed(traces: Array) -> Array:
    """`traces`, or a copy in which spikes are bridged, and traces that are loud all over scaled."""
    peaks = np.maximum(traces.max(axis=-1), -traces.min(axis=-1)).astype(float)
    ranked = np.sort(peaks[peaks > 0])[::-1]
    if len(ranked) < 3:
        return traces
    top, typical = ranked[: 2 + int(FEW * len(ranked))], ranked[len(ranked) // 2]
    limit, changed = _wild_above(top, typical, peaks[peaks > 0]), {}
    for where in map(tuple, np.argwhere(peaks > GLITCH * top[-1])):
        trace, sizes = traces[where], np.abs(traces[where])
        around = np.pad(sizes, 2)
        lone = sizes > GLITCH * np.max([around[k:][: len(sizes)] for k in (0, 1, 3, 4)], axis=0)
        bad = sizes > min(limit, GLITCH * sizes[~lone].max(initial=top[-1]))
        if np.count_nonzero(trace[~bad]) > 3 * bad.sum() > 0:
            changed[where] = np.interp(np.arange(len(trace)), np.flatnonzero(~bad), trace[~bad])
        elif peaks[where] > limit:
            changed[where] = trace * (typical / peaks[where])
    if not changed:
        return traces
    result = traces.copy()
    for where, trace in changed.items():
        result[where] = trace
    warn(f"{len(changed)} of {len(ranked)} live traces have spikes, which are not used for filling")
    return result


def _wild_above(top: Array, typical: float, peaks: Array) -> float:
    """The largest ordinary peak if some traces are wild, and else infinity."""
    gaps = np.flatnonzero((top[:-1] > GAP * top[1:]) & (top[1:] < GAP * typical))
    if not len(gaps):
        return math.inf
    wild = peaks > top[gaps[-1] + 1]
    return math.inf if (wild[:-2] & wild[1:-1] & wild[2:]).any() else float(top[gaps[-1] + 1])

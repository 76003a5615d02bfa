"""Trace edits: how one is reported, and the spikes and loud traces that show without a prediction.

Those are taken out before any method runs. `auto.editing` finds the other bad traces.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seismend.arrays import Array, decibels, energy
from seismend.errors import warn

# A few scattered traces are wild if they stand this far above all the rest. Amplitudes that fall
# off with offset leave no such gap, and a strong local event covers several traces in a row.
GAP = 20
FEW = 0.1
# A lone sample need stand only this far above the rest of its trace, and the ordinary traces.
GLITCH = 3


KINDS = {
    "spikes": "with spikes",
    "scaled": "too loud or weak",
    "reversed": "reversed",
    "noise": "noisy in part",
    "useless": "useless",
    "misplaced": "misplaced",
}


class Edit(NamedTuple):
    """One trace edit. `trace` counts from 0, in the order of the data. `kind` is one of KINDS.

    `size` is in dB: the gain of a trace that is scaled, and otherwise the energy of what is wrong
    with it over that of what is right.
    """

    trace: int
    kind: str
    size: float


def count_edits(edits: Sequence[Edit], live: int, repaired: bool) -> str:
    """A trace with several edits counts once, under the last of KINDS."""
    worst = {x.trace: x.kind for x in sorted(edits, key=lambda x: list(KINDS).index(x.kind))}
    kinds = Counter(worst.values())
    parts = ", ".join(f"{kinds[kind]} {words}" for kind, words in KINDS.items() if kinds[kind])
    count = f"{len(worst)} of {live} live traces"
    if repaired:
        return f"{count} repaired ({parts})"
    return (
        f"{count} are bad ({parts}); their spikes and noise are kept out of the new traces,"
        " and repair=y repairs them in the output too"
    )


def tamed(traces: Array) -> Array:
    """`without_spikes`, with a warning."""
    result, edits = without_spikes(traces)
    if edits:
        message = count_edits(edits, int(traces.any(axis=-1).sum()), False)
        warn(message.replace("repair=y", "sfmend repair=y"))
    return result


class Peaks(NamedTuple):
    """The `typical` peak of some traces, the largest `ordinary` one, and where wild ones begin."""

    typical: float
    ordinary: float
    limit: float

    @classmethod
    def of(cls, peaks: Array) -> "Peaks | None":
        """None if too few traces are live to tell."""
        peaks = peaks[peaks > 0].astype(float)
        if len(ranked := np.sort(peaks)[::-1]) < 3:
            return None
        top, typical = ranked[: 2 + int(FEW * len(ranked))], float(ranked[len(ranked) // 2])
        return cls(typical, float(top[-1]), _wild_above(top, typical, peaks))

    def mended(self, trace: Array, limit: float) -> tuple[Array, str, float] | None:
        """With its spikes bridged, or else scaled if it is over the `limit`; and the edit."""
        sizes = np.abs(trace)
        around = np.pad(sizes, 2)
        lone = sizes > GLITCH * np.max([around[k:][: len(sizes)] for k in (0, 1, 3, 4)], axis=0)
        bad = sizes > min(limit, GLITCH * sizes[~lone].max(initial=self.ordinary))
        if np.count_nonzero(trace[~bad]) > 3 * bad.sum() > 0:
            bridged = np.interp(np.arange(len(trace)), np.flatnonzero(~bad), trace[~bad])
            return bridged, "spikes", decibels(energy(trace - bridged), energy(bridged))
        if (peak := float(sizes.max())) > limit:
            return trace * (self.typical / peak), "scaled", 20 * math.log10(peak / self.typical)
        return None


def without_spikes(traces: Array) -> tuple[Array, list[Edit]]:
    """`traces`, or a copy in which spikes are bridged, and traces that are loud all over scaled."""
    sizes = np.maximum(traces.max(axis=-1), -traces.min(axis=-1)).astype(float)
    if (peaks := Peaks.of(sizes)) is None:
        return traces, []
    result, edits = traces, list[Edit]()
    for where in map(tuple, np.argwhere(sizes > GLITCH * peaks.ordinary)):
        if found := peaks.mended(traces[where], peaks.limit):
            result = result if edits else traces.copy()
            result[where] = found[0]
            edits.append(Edit(int(np.ravel_multi_index(where, sizes.shape)), *found[1:]))
    return result, edits


def _wild_above(top: Array, typical: float, peaks: Array) -> float:
    """The largest ordinary peak if some traces are wild, and else infinity."""
    gaps = np.flatnonzero((top[:-1] > GAP * top[1:]) & (top[1:] < GAP * typical))
    if not len(gaps):
        return math.inf
    wild = peaks > top[gaps[-1] + 1]
    return math.inf if (wild[:-2] & wild[1:-1] & wild[2:]).any() else float(top[gaps[-1] + 1])

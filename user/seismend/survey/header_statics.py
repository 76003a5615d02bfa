"""Statics in the trace headers: reading them, and making them say what was applied.

A header's static is a correction, to be added to the times. A delay is its opposite, which some
files hold instead. `sstat` and `gstat` are the statics of the source and the receiver, and `tstat`
is the total that was applied.
"""

import numpy as np

from seismend.arrays import Array
from seismend.geometry.keys import spacing_of
from seismend.geometry.lines import pairs
from seismend.geometry.search import nearest
from seismend.placing.new_headers import applied_sign, has_statics
from seismend.placing.positions import Positions
from seismend.placing.wanted import Wanted
from seismend.segy.table import TraceTable
from seismend.segy.words import TIME_SCALAR, WORDS, time_scale_of
from seismend.survey.trace_terms import TraceTerms

NAMES = "sstat", "gstat", "tstat"
NEAR = 0.2  # of the spacing, within which two traces are at one station
PIECE = 10_000  # new headers that are made at once


def delays_in_headers(positions: Positions, wanted: Wanted, traces: Array) -> Array:
    """(traces, 2) in samples, of source and receiver; for the recorded traces, then the targets.

    `traces` has their numbers in the file, or -1.
    """
    table = positions.table
    count = len(positions.known)
    scale = np.where(table.unscaled, 1, time_scale_of(table[TIME_SCALAR]))
    words = (np.column_stack([table[x] for x in NAMES]) * scale[:, None])[traces]
    if wanted.headers and wanted.new is not None:
        new = np.flatnonzero((wanted.own < 0) & (wanted.place >= 0))
        for first in range(0, len(new), PIECE):
            part = new[first : first + PIECE]
            headers = wanted.headers(wanted.new[part])
            found = np.column_stack([WORDS[x].read(headers) for x in NAMES])
            words[count + wanted.place[part]] = found * _milliseconds(headers, table)[:, None]
    if not words[:, :2].any():  # only a total, which is no station's
        words[:, 0] = words[:, 2]
    elif len(positions.dead):
        for end, points in enumerate(map(pairs, positions.ends(traces[traces >= 0]))):
            if words[count:, end].any():  # or else the dead traces have lost this word
                continue
            apart, which = nearest(points[:count], points)
            own = words[which, end] * (apart <= NEAR * spacing_of(points))
            words[np.flatnonzero(traces >= 0)[count:], end] = own[count:]
    return np.asarray(-words[:, :2] / 1e3 / table.interval)


def said_to_be_applied(table: TraceTable) -> bool:
    """Whether `tstat` claims that the statics of the headers are in the samples."""
    is_alone = has_statics(table, "tstat") and not has_statics(table, "sstat", "gstat")
    return is_alone or applied_sign(table) != 0


class Marker:
    """Records in headers like a survey's which delays were taken out, or put `back`.

    The first rows of the `terms` are the recorded traces'. If those took their delays from the
    headers with the other sign, all that is added has that sign too.
    """

    def __init__(self, positions: Positions, terms: TraceTerms, back: bool = False) -> None:
        self._table = table = positions.table
        self._direction = 1
        if (held := terms.in_headers[: len(positions.known)]).any():
            words = np.column_stack([table[x][positions.known] for x in NAMES])
            is_total = words[:, 2].any() and not held[:, 1].any() and applied_sign(table) >= 0
            stated = words[:, 2:] if is_total else words[:, :2]
            self._direction = -1 if (held * stated).sum() > 0 else 1
        self._sign = applied_sign(table) or 1  # some files give the total as a delay
        self._is_counted = said_to_be_applied(table) and not back

    def mark(self, headers: Array, terms: TraceTerms) -> None:
        """In place, for traces from which these `terms` were removed."""
        units = 1e3 * self._table.interval / _milliseconds(headers, self._table)[:, None]
        units *= self._direction
        held = np.rint(-terms.in_headers * units)
        added = np.rint((terms.in_headers - terms.delays) * units)
        total = (added if self._is_counted else added + held).sum(axis=1)
        for name, change in zip(NAMES, (*added.T, self._sign * total), strict=True):
            WORDS[name].write(headers, WORDS[name].read(headers) + change)


def _milliseconds(headers: Array, table: TraceTable) -> Array:
    """In a unit of each header's times. SU, for one, has no scalar for them."""
    return np.ones(len(headers)) if table.unscaled[0] else time_scale_of(TIME_SCALAR.read(headers))

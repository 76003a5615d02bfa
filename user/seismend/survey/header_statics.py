"""Statics in the trace headers: reading them, and making them say what was applied.

A header's static is a correction, to be added to the times. A delay is its opposite. `sstat` and
`gstat` are the statics of the source and the receiver, and `tstat` is the total that was applied.
"""

import numpy as np

from seismend.arrays import Array
from seismend.geometry.keys import spacing_of
from seismend.geometry.lines import pairs
from seismend.geometry.search import nearest
from seismend.placing.new_headers import applied_sign, has_statics
from seismend.placing.positions import Positions
from seismend.placing.wanted import Wanted
from seismend.segy.files import samples_of
from seismend.segy.table import TraceTable
from seismend.segy.words import TIME_SCALAR, WORDS, time_scale_of
from seismend.survey.trace_terms import TraceTerms

NAMES = "sstat", "gstat", "tstat"
NEAR = 0.2  # of the spacing, within which two traces are at one station
PIECE = 10_000  # new headers that are made at once
# Runs of three traces that show the sign of the statics: the most of each kind, and the fewest.
TRIPLES, FEWEST = 150, 40
REACH = 3  # dominant periods; the longest delay between neighbours that is sought
OPPOSITE = -0.5  # their `agreement`, below which the sign is the other; chance gives about 0.15


def delays_in_headers(positions: Positions, wanted: Wanted, traces: Array) -> Array:
    """(traces, 2) in samples, of source and receiver; for the recorded traces, then the targets.

    `traces` has their numbers in the file, or -1.
    """
    table = positions.table
    count = len(positions.known)
    scale = np.where(table.from_su, 1, time_scale_of(table[TIME_SCALAR]))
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


def agreement(positions: Positions, delays: Array, period: float) -> float:
    """The correlation of the recorded traces' `delays` with those that their samples show.

    Both are second differences over three neighbours in a gather, in which moveout cancels.
    """
    known, (sources, receivers) = positions.known, positions.ends(positions.known)
    found = []
    for gather, along in (sources, receivers), (receivers, sources):
        order = np.lexsort((along.imag, along.real, gather.imag, gather.real))
        triples = np.column_stack([order[:-2], order[1:-1], order[2:]])
        triples = triples[gather[triples[:, 0]] == gather[triples[:, 2]]]
        found.append(triples[:: len(triples) // TRIPLES + 1])
    if len(triples := np.concatenate(found)) < FEWEST:
        return 0.0
    rows, which = np.unique(triples, return_inverse=True)
    traces = samples_of(positions.table.traces, known[rows])
    size = 2 * traces.shape[1]
    spectra = np.fft.rfft(traces / np.abs(traces).max(axis=1, keepdims=True), size)
    spectra = spectra[which.reshape(triples.shape)]
    reach = min(round(REACH * period), size // 2 - 1)
    lags = np.arange(-reach, reach + 1)
    steps = lags[np.fft.irfft(spectra[:, 1:] * spectra[:, :-1].conj(), size)[..., lags].argmax(2)]
    shown, said = np.diff(steps)[:, 0], np.diff(delays[triples], 2)[:, 0]
    return float(shown @ said / (np.linalg.norm(shown) * np.linalg.norm(said) + 1e-30))


def said_to_be_applied(table: TraceTable) -> bool:
    """Whether `tstat` claims that the statics of the headers are in the samples."""
    is_alone = has_statics(table, "tstat") and not has_statics(table, "sstat", "gstat")
    return is_alone or applied_sign(table) != 0


class Marker:
    """Records in headers like those of a `table` which delays were taken out, or put `back`."""

    def __init__(self, table: TraceTable, back: bool = False) -> None:
        self._table = table
        self._sign = applied_sign(table) or 1  # some files give the total as a delay
        self._is_counted = said_to_be_applied(table) and not back

    def mark(self, headers: Array, terms: TraceTerms) -> None:
        """In place, for traces from which these `terms` were removed."""
        units = 1e3 * self._table.interval / _milliseconds(headers, self._table)[:, None]
        held = np.rint(-terms.in_headers * units)
        added = np.rint((terms.in_headers - terms.delays) * units)
        total = (added if self._is_counted else added + held).sum(axis=1)
        for name, change in zip(NAMES, (*added.T, self._sign * total), strict=True):
            WORDS[name].write(headers, WORDS[name].read(headers) + change)


def _milliseconds(headers: Array, table: TraceTable) -> Array:
    """In a unit of each header's times. SU has no scalar for them."""
    return np.ones(len(headers)) if table.from_su[0] else time_scale_of(TIME_SCALAR.read(headers))

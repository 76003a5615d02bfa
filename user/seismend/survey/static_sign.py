"""Which sign the statics of a file's headers have, as its traces show.

In the standard a static is a correction, to be added to the times. Seismic Unix and Madagascar
store the delay, which is its opposite. Both are tried on runs of three neighbours in a gather,
since moveout cancels in the second difference of their times.
"""

import numpy as np

from seismend.arrays import Array
from seismend.geometry.keys import labels_of
from seismend.placing.positions import Positions
from seismend.segy.files import samples_of

CORRECTIONS, DELAYS = 1, -1  # the two signs
TRIPLES = 200  # of each kind of gather; more only take time
SAMPLES = 2**20  # in those; long records need fewer
FEWEST = 6  # runs of different stations, that can decide
SURE = 3.5  # standard errors by which one sign must fit better; less would follow chance


def sign_shown(positions: Positions, delays: Array) -> int | None:
    """`delays` are the recorded traces', in samples, if their statics are corrections.

    None if neither sign aligns them better, as when the statics are smooth or were applied.
    """
    if not positions.prestack or positions.numbers:
        return None
    triples, stations = _triples(positions, delays)
    if len(np.unique(stations)) < FEWEST:
        return None
    rows, which = np.unique(triples, return_inverse=True)
    traces = samples_of(positions.table.traces, positions.known[rows])
    traces = traces - traces.mean(axis=1, keepdims=True)
    size = 2 * traces.shape[1]
    spectra = np.fft.rfft(traces / (np.abs(traces).max(axis=1, keepdims=True) + 1e-30), size)
    spectra /= np.sqrt(np.abs(spectra)) + 1e-30  # or one frequency would decide, and skip cycles
    first, middle, last = spectra[which.reshape(triples.shape).T]
    products = first * last * np.square(middle.conj())
    products /= np.abs(products).sum(axis=1, keepdims=True) + 1e-30
    turns = np.exp(2j * np.pi * np.fft.rfftfreq(size) * np.diff(delays[triples], 2))
    fits = {
        sign: np.bincount(stations, (products * x).real.sum(axis=1)) / np.bincount(stations)
        for sign, x in ((0, 1), (CORRECTIONS, turns), (DELAYS, turns.conj()))
    }
    best = max(fits, key=lambda x: fits[x].sum())
    lead = fits[best] - fits[-best]
    return best if best and lead.mean() * np.sqrt(len(lead) - 1) > SURE * lead.std() else None


def _triples(positions: Positions, delays: Array) -> tuple[Array, Array]:
    """Rows of three recorded traces whose delays are not in line, and a label of their stations."""
    (sources, receivers), found = positions.ends(positions.known), []
    most = min(TRIPLES, SAMPLES // positions.table.length + FEWEST)
    for kind, (gather, along) in enumerate([(sources, receivers), (receivers, sources)]):
        order = np.lexsort((along.imag, along.real, gather.imag, gather.real))
        rows = np.column_stack([order[:-2], order[1:-1], order[2:]])
        rows = rows[gather[rows[:, 0]] == gather[rows[:, 2]]]
        rows = rows[np.abs(np.diff(delays[rows], 2)[:, 0]) > 1e-6]
        rows = np.random.default_rng(0).permutation(rows)[:most]
        found.append((rows, along[rows], np.full(len(rows), kind)))
    triples, places, kinds = map(np.concatenate, zip(*found, strict=True))
    return triples, labels_of(kinds, *places.T) if len(triples) else kinds

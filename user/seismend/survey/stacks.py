"""A stack along one line of midpoints, by which statics are judged."""

from collections.abc import Mapping

import numpy as np

from seismend.arrays import Array, Floats
from seismend.assessing.amplitudes import flattened
from seismend.auto.pilot_traces import agc_gain
from seismend.auto.recording import Read
from seismend.auto.statics import Solution

BINS = 240  # at most, each half a station spacing long
WIDTH = 1  # station spacings to each side of the line, in 3D
FOLD = 40  # traces in a bin, on average, beyond which a picture would not change
PIECE = 500  # traces that are read at once


def stacks_of(solution: Solution, reads: Mapping[str, Read]) -> dict[str, Floats]:
    """(bins, samples) for each of the `reads`, which give recorded traces in the caller's order.

    The line runs through the middle of the survey, along its length. Raw records get an AGC.
    """
    geometry = solution.geometry
    recording = solution.recording
    velocity = recording.covariance.model.velocity
    is_raw = any(x.name == "envelope" for x in solution.corrections)
    rows, bins = _line(solution)
    stacks = {}
    for name, read in reads.items():
        total, fold = np.zeros((2, bins.max() + 1, read(rows[:1]).shape[1]))
        for first in range(0, len(rows), PIECE):
            part = slice(first, first + PIECE)
            traces = read(geometry.order[rows[part]]).astype(float)
            if is_raw:
                traces /= np.abs(traces).max(axis=1, keepdims=True) + 1e-300
                traces *= agc_gain(traces.astype(np.float32), recording.period)
            traces = flattened(traces, geometry.offsets(rows[part]), velocity)
            np.add.at(total, bins[part], traces)
            np.add.at(fold, bins[part], traces != 0)
        stacks[name] = (total / fold.clip(1)).astype(np.float32)
    return stacks


def _line(solution: Solution) -> tuple[Array, Array]:
    """The rows of the geometry on it, and the bin of each. Empty bins are left out."""
    geometry = solution.geometry
    rows = np.flatnonzero(geometry.recorded)
    along, across = geometry.coordinates[rows, :2].T
    middle = np.argmin(np.hypot(along - np.median(along), across - np.median(across)))
    bins = np.rint(2 * (along - along[middle])).astype(int)
    is_near = np.abs(bins) <= BINS // 2
    if geometry.dimensions > 2:
        is_near &= np.abs(across - across[middle]) <= WIDTH
    taken = np.sort(np.random.default_rng(0).permutation(np.flatnonzero(is_near))[: BINS * FOLD])
    return rows[taken], np.unique(bins[taken], return_inverse=True)[1]

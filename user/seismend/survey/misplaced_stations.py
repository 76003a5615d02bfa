"""Naming the shots and stations whose traces fit their neighbours only somewhere else."""

from collections.abc import Sequence

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import warn
from seismend.gathers.edits import Edit
from seismend.geometry.keys import labels_of
from seismend.paging import paged
from seismend.placing.positions import Positions

NAMED = 6  # shots and stations in a warning
FEWEST = 3  # traces of one that is named; fewer may all belong to misplaced ones of the other end
ENDS = {"source": "s", "receiver": "g"}


def _stations(positions: Positions, end: str) -> Array:
    """A number for each trace of the file. Each record is a source of its own."""
    table = positions.table
    return paged(labels_of(paged(table.points(ENDS[end])), table["fldr"] * (end == "source")))


def at_misplaced(positions: Positions, traces: Array, end: str) -> Flags:
    """The file's traces at a station of this `end` whose recorded ones are all among `traces`."""
    stations = _stations(positions, end)
    whole = np.setdiff1d(stations[traces], stations[np.setdiff1d(positions.known, traces)])
    counts = np.bincount(stations[traces], minlength=stations.max() + 1)
    return np.isin(stations, whole[counts[whole] >= FEWEST])


def warn_of_misplaced(positions: Positions, edits: Sequence[Edit]) -> None:
    """The `edits` count the traces of the file."""
    traces = np.array([x.trace for x in edits if x.kind == "misplaced"], int)
    if not len(traces):
        return
    table = positions.table
    names = []
    for end, letter in ENDS.items():
        own = np.flatnonzero(at_misplaced(positions, traces, end))
        for trace in own[np.unique(_stations(positions, end)[own], return_index=True)[1]]:
            point = table.points(letter)[trace]
            name = f"the {end} at ({point.real:.10g}, {point.imag:.10g})"
            record = table["fldr"][trace] * (end == "source")
            names.append(f"record {record}, with {name}" if record else name)
    if len(names) > NAMED:
        names[NAMED:] = [f"and {len(names) - NAMED} more"]
    listed = f" ({'; '.join(names)})" if names else ""
    warn(
        f"an error of geometry: {len(traces)} traces fit their neighbours only somewhere else"
        f"{listed}; they predict nothing and are not repaired, so correct their coordinates"
    )

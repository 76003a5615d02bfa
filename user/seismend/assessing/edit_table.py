"""The table of bad traces that `edits=` asks for."""

from collections.abc import Mapping, Sequence

from seismend.arrays import Array
from seismend.gathers.edits import Edit


def as_csv(edits: Sequence[Edit], columns: Mapping[str, Array]) -> str:
    """`columns` say where each edit's trace is. Traces count from 1."""
    rows = [["trace", *columns, "fault", "size_db"]]
    for i, edit in enumerate(edits):
        where = (f"{values[i]:.12g}" for values in columns.values())
        rows.append([str(edit.trace + 1), *where, edit.kind, f"{edit.size:.1f}"])
    return "".join(",".join(row) + "\n" for row in rows)

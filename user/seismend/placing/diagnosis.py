"""What to tell a user whose coordinates are absent, or disagree with the offsets."""

import numpy as np

from seismend.arrays import Array
from seismend.errors import warn
from seismend.segy.coordinates import FOOT
from seismend.segy.table import TraceTable
from seismend.segy.words import SIZE, Word

# An offset may be inline or nominal, and then differs from the distance by less than this factor.
DISAGREE = 2.5


def _some(table: TraceTable) -> Array:
    recorded = np.flatnonzero(table.recorded)
    return recorded[:: len(recorded) // 2000 + 1]


def check_offsets(table: TraceTable) -> None:
    if not (table.has("s") and table.has("g")):
        return
    rows = _some(table)
    rows = rows[table.placed[rows] & (np.abs(table["offset"][rows]) > 1)]
    distances = np.abs(table.ends()[1][rows])
    if not distances.any():
        return
    ratio = float(np.median(distances / np.abs(table["offset"][rows])))
    if ratio and not 1 / DISAGREE < ratio < DISAGREE:
        in_feet = abs(min(ratio, 1 / ratio) / FOOT - 1) < 0.05
        cause = (
            "one may be in feet and the other in metres"
            if in_feet
            else f"check the coordinates' scalar, which is {table['scalco'][rows[0]]} (scalco)"
        )
        warn(
            f"the distances between sources and receivers are {ratio:.3g} times the headers'"
            f" offsets, and are used as they stand; {cause}"
        )


def where_coordinates_may_be(table: TraceTable) -> str:
    """Advice, to follow a message that there are none; empty if no bytes look like them."""
    if any(map(table.has, ("s", "g", "cdp"))) or len(rows := _some(table)) < 2:
        return ""
    headers = table.traces.headers(rows)
    pairs = []
    byte = 1
    while byte + 7 <= SIZE:
        x, y = (Word(at, 4).read(headers).astype(float) for at in (byte, byte + 4))
        if (
            (byte % 4 == 1 or byte > 180)
            and _on_a_map(x)
            and _on_a_map(y)
            and np.ptp(x) + np.ptp(y)
        ):
            pairs.append(byte)
            byte += 6
        byte += 2
    if not pairs:
        return ""
    ends = ("s", "g") if len(pairs) > 1 and table["offset"].any() else ("cdp",)
    words = ",".join(f"{x}x:{at},{x}y:{at + 4}" for x, at in zip(ends, pairs, strict=False))
    return f"; other bytes look like coordinates, so try words={words}"


def _on_a_map(values: Array) -> bool:
    """Large numbers that differ little, and are not two short words side by side."""
    size = np.abs(values).min()
    return bool(size > 1e4 and np.ptp(values) < size / 2 and (values % 2**16).any())

"""What to tell a user whose coordinates are absent, or are contradicted by other words."""

from collections.abc import Iterable

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import warn
from seismend.geometry.keys import labels_of
from seismend.segy.coordinates import FOOT
from seismend.segy.table import TraceTable
from seismend.segy.words import SIZE, WORDS, Word

# An offset may be inline or nominal, and then differs from the distance by less than this factor.
DISAGREE = 2.5
# A stray trace lies this many times as far from the middle as do all but a tenth of the traces.
# Strays are no more than the share FEW of them; more are a second survey, which may be meant.
STRAY, FEW = 100, 0.02
# An offset word belies its coordinates if it is off by so many times what nine in ten are, and by
# this share of the usual offset. Less would name the shots that were only moved aside.
BELIED, NOMINAL = 5, 0.3
FLOATS = 1e-3, 1e8  # sizes of coordinates; as integers, such floats read as 0.98e9 to 1.29e9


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


def check_floats(table: TraceTable) -> None:
    """Some programs write floats into the integer words of the coordinates."""
    rows = _some(table)
    words = [table[end + x][rows] for end in ("s", "g", "cdp") for x in "xy"]
    sizes = np.abs(np.concatenate(words).astype(np.int32).view(np.float32))
    sizes = sizes[np.concatenate(words) != 0]
    is_scaled = (table["scalco"][rows] < -10).any()  # true coordinates can then be so large
    if len(sizes) and not is_scaled and ((sizes > FLOATS[0]) & (sizes < FLOATS[1])).all():
        warn(
            "the coordinates are about a million kilometres, so their words may hold floats, such"
            f" as {sizes[0]:g}; they are read as integers, which distorts the distances"
        )


def check_weights(table: TraceTable, traces: Flags) -> None:
    if table.used[WORDS["trwf"].span].any() and np.ptp(table["trwf"][traces]):
        warn(
            "the traces differ in their weighting factor (trwf, bytes 169-170), which is not"
            " applied; if it is meant, scale each trace by 2 to the power of minus it first"
        )


def far_from_all(ends: Iterable[Array], traces: Flags) -> Flags:
    """Those of the `traces` of which an end must be corrupt."""
    rows, found = np.flatnonzero(traces), np.zeros(len(traces), bool)
    for column in ends if len(rows) else ():
        some = column[rows[:: len(rows) // 2000 + 1]]
        middle = complex(np.median(some.real), np.median(some.imag))
        if reach := STRAY * np.quantile(np.abs(some - middle), 0.9):
            found |= traces & (np.abs(column - middle) > reach)
    return found & bool(found.sum() <= max(FEW * len(rows), 1))


def strays(coordinates: Array, traces: Flags) -> Flags:
    """The same, with a warning."""
    if not (found := far_from_all(coordinates.view(complex).T, traces)).any():
        return found
    warn(
        f"{found.sum()} traces have coordinates far from all others, and are neither used nor"
        f" filled; the first is trace {found.argmax() + 1}"
    )
    return found


def contradicted(table: TraceTable, coordinates: Array, traces: Flags) -> Flags:
    """Warns of the few `traces` whose offset word belies their coordinates.

    Either may be wrong. Those that it returns have ends too far apart for any of the survey.
    """
    offsets, ends = np.abs(table["offset"].astype(np.float32)), coordinates.view(complex)
    traces = traces & (offsets > 0)
    distances = np.abs(ends[:, 1] - ends[:, 0]).astype(np.float32)
    if not traces.any():
        return traces
    misfits = np.abs(distances - offsets)
    usual = np.quantile(misfits[traces], 0.9)
    wrong = traces & (misfits > BELIED * usual + NOMINAL * np.median(offsets[traces]))
    if not wrong.any():
        return traces & False
    wild = wrong & (distances > (1 + NOMINAL) * distances[traces & ~wrong].max())
    for flags, fate in (
        (wild, "are neither used nor filled"),
        (wrong & ~wild, "are used as they stand"),
    ):
        if flags.any():
            warn(
                f"{flags.sum()} traces have coordinates that contradict their offset, and {fate};"
                f" the first is trace {flags.argmax() + 1}"
            )
    return np.asarray(wild)


def check_repeats(table: TraceTable, coordinates: Array, known: Flags, dead: Flags) -> None:
    """Traces at one position are repeats, unless their numbers say that the position is wrong."""
    spots = labels_of(*coordinates.T)
    counts = np.bincount(spots[known], minlength=spots.max() + 1)
    is_stack, copies = coordinates.shape[1] == 2, np.count_nonzero(counts[spots[dead]])
    advice = "use sfmendbin axes=cdp and sfmend" if is_stack else "correct them, or give geometry="
    if copies and (is_stack or counts.max() == 1):
        warn(
            f"{copies} dead traces have the coordinates of recorded ones, and are filled as repeats"
            f" of those; if positions were held or copied, {advice}"
        )
    elif counts.max() > 1 and (
        held := len(np.unique(labels_of(spots[known], table["cdp"][known]))) - (counts > 0).sum()
    ):
        warn(
            f"{held} traces have the coordinates of another but not its cdp, and are taken as"
            f" repeats of it; if positions were held or copied, {advice}"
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

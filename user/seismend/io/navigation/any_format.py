"""Geometry and plans from SPS, UKOOA P1/90 or tables. The content tells which, not the name."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError, warn
from seismend.io.navigation.cards import cards_in
from seismend.io.navigation.relations import COORDINATES, LENGTHS, TIMES, Column, Relations, joined
from seismend.io.navigation.sps import read_sps
from seismend.io.navigation.ukooa import read_p190
from seismend.io.text.numerals import FOOT, METRES, SECONDS
from seismend.io.text.spreadsheets import Table, table_in

_SOURCE = "s|src|source|shot|shotpoint|sp|sou"
_RECEIVER = "g|r|rec|rcv|rcvr|receiver|group|geophone"
# Beside coordinates in kilometres, an elevation with no unit is in metres.
_BASE_UNITS = METRES | {"km": 1.0, "cm": 1.0, "mm": 1.0, "kft": FOOT}
_NUMBER = "(no|nr|num|number|id)?"


def _of(end: str, measure: str) -> str:
    return f"({end})({measure})|({measure})({end})"


# What else each word is called. Of two columns for one word, an earlier pattern wins.
_ALIASES = [
    *((f"s{x}", _of(_SOURCE, x)) for x in "xy"),
    *((f"g{x}", _of(_RECEIVER, x)) for x in "xy"),
    *((f"cdp{x}", _of("m|cdp|cmp|midpoint|bin", x)) for x in "xy"),
    *((f"cdp{x}", x) for x in "xy"),
    ("fldr", f"(ffid|(field)?(record|file)|rec){_NUMBER}"),
    ("fldr", f"shot{_NUMBER}"),
    ("ep", f"(shot|source)point{_NUMBER}"),
    ("tracf", f"(channel|chan|ch){_NUMBER}"),
    ("selev", _of(_SOURCE, "z|elev|elevation")),
    ("gelev", _of(_RECEIVER, "z|elev|elevation")),
    ("sdepth", _of(_SOURCE, "depth")),
    ("sstat", _of(_SOURCE, "stat|statics?")),
    ("gstat", _of(_RECEIVER, "stat|statics?")),
    ("sut", "uphole(time)?"),
    ("cdp", f"(cdp|cmp){_NUMBER}"),
    ("iline", f"(inline|iline|il){_NUMBER}"),
    ("xline", f"(crossline|xline|xl){_NUMBER}"),
]


def read_navigation(
    paths: Sequence[str], words: Collection[str], unnamed: Sequence[str], metres: float = 1.0
) -> Relations:
    """A table may have columns for these header `words`; one without names has the `unnamed`.

    Coordinates that state no unit are in the survey's, which has so many `metres`.
    """
    kinds = {kind: path for path in paths if (kind := _kind_of(path))}
    if len(kinds) > 1:
        mixed = " and ".join(f"{path} is {kind}" for kind, path in kinds.items())
        raise SeismendError(f"{mixed}; give files of one kind")
    if "a table" not in kinds:
        return read_sps(paths) if "SPS" in kinds else read_p190(paths)
    tables = (words_in(table_in(path), words, unnamed, metres) for path in paths)
    parts, units = zip(*tables, strict=True)
    if len({(*sorted(part), unit) for part, unit in zip(parts, units, strict=True)}) > 1:
        raise SeismendError(f"{' and '.join(paths)} must have the same columns and units")
    columns = parts[0] if len(parts) == 1 else joined([*parts])
    count = max(map(len, columns.values()), default=0)
    return Relations(",".join(paths), count, {x: Column(y) for x, y in columns.items()}, units[0])


def _kind_of(path: str) -> str | None:
    """None for a file of headers and comments alone, such as the C file of SPS."""
    cards = next(cards_in(path), None)
    lines = [] if cards is None else [bytes(x).decode("latin-1") for x in cards.text[:2000]]
    if not lines:
        raise SeismendError(f"{path} is empty; check how it was made")
    data = [x for x in lines if x[0] not in "HC#"]
    fixed = [x for x in data if x[0].isupper() and x[45:].strip() and not re.search("[,;]", x)]
    indented = [i for i, x in enumerate(lines) if re.match(r"\s+[SRX][^,;]{40}[^,;]*\d", x)]
    if indented and len(fixed) + len(indented) == len(data) > 1:
        assert cards is not None
        raise SeismendError(
            f"line {cards.lines[indented[0]]} of {path} looks like SPS, but starts with a blank;"
            " its S, R or X must be in column 1"
        )
    numbered = [x for x in lines if re.match(r"H\d\d", x)]
    if numbered and not any(re.search(r"\d", x) for x in data):
        return None
    if len(fixed) <= len(data) / 2 or not (numbered or all(x[0] in "SRXVTEZGQA" for x in fixed)):
        return "a table"
    # Only P1/90 has latitudes, and receiver records with a coordinate in columns 6-14.
    marks = (
        r"H(0100|1[45]00|2000)[ A-Z]|[SV].{33}[NS].{10}[EW]|R[ \d]{3}\d[ \d-]{7}\.\d[ \d-]{7}\.\d"
    )
    return "P1/90" if any(re.match(marks, x) for x in lines) else "SPS"


def _simplified(name: str) -> str:
    name = re.sub(r"\(.*\)|\[.*\]|coord[a-z]*|pos(ition)?\b|utm|[^a-z]", "", name)
    return re.sub("north(ing)?", "y", re.sub("east(ing)?", "x", name))


def words_in(
    table: Table, words: Collection[str], unnamed: Sequence[str], assumed: float
) -> tuple[dict[str, Array], float | None]:
    """The columns by their header words, and the metres of the unit that the coordinates state."""
    names = [x if x in words else _simplified(x) for x in table.names]
    if not any(table.names) and len(names) == len(unnamed):
        names = [*unnamed]
    found: dict[str, int] = {}
    for word, pattern in [*((x, x) for x in words), *_ALIASES]:
        columns = [i for i, x in enumerate(names) if re.fullmatch(pattern, x)]
        if word in found or not columns:
            continue
        if any(
            not np.array_equal(table.columns[i], table.columns[columns[0]]) for i in columns[1:]
        ):
            both = " and ".join(table.names[i] for i in columns)
            raise SeismendError(f"{table.path} has {both}, which both mean {word}; keep one")
        found[word] = columns[0]
    for word, i in found.items():
        if word in COORDINATES[: 4 if "sx" in found else 6]:
            table.whole(i)
        elif (lacking := ~np.isfinite(table.columns[i])).any():
            warn(
                f"{lacking.sum()} rows of {table.path} lack a number for {table.names[i]}, and do"
                f" not set it; the first is row {lacking.argmax() + 1}"
            )
    units = [table.units[i] for word, i in found.items() if word in COORDINATES]
    stated = next((_BASE_UNITS[unit] for unit in units if unit in METRES), None)
    for word, i in found.items():
        if word in TIMES and table.units[i] in SECONDS:
            table.columns[i] *= SECONDS[table.units[i]] / 1e-3
        elif word in LENGTHS and table.units[i] in METRES:
            table.columns[i] *= METRES[table.units[i]] / (stated or assumed)
    for i in (found[word] for word in ("fldr", "tracf") if word in found):
        table.columns[i] = _compact(table.columns[i])
    return {word: table.columns[i] for word, i in found.items()}, stated


def _compact(numbers: Array) -> Array:
    """In half the memory, if they are whole."""
    with np.errstate(invalid="ignore"):
        whole = numbers.astype(np.int32)
    return whole if np.array_equal(whole, numbers) else numbers

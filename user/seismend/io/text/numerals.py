"""Numbers as people and spreadsheets write them, and the units that stand beside them."""

import math
import re
import unicodedata
from collections.abc import Iterable

FOOT = 0.3048  # metres
METRES = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot"), FOOT),
    **dict.fromkeys(("usft", "ftus"), 1200 / 3937),
    "km": 1e3,
    "cm": 1e-2,
    "mm": 1e-3,
    "kft": 1e3 * FOOT,
}
SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "usec", "\u00b5s", "\u03bcs", "\udcb5s", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanoseconds"), 1e-9),
}
SPEEDS = {f"{x}/{t}": METRES[x] / SECONDS[t] for x in METRES for t in SECONDS}
SPEEDS |= {"mps": 1.0, "fps": FOOT}
DEGREES = dict.fromkeys(("deg", "degree", "degrees", "\u00b0"), 1.0) | {"rad": 180 / math.pi}
UNITS = {*METRES, *SECONDS, *SPEEDS, *DEGREES, "hz", "db"}

_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([ '{group}]\d{{2,3}})*[ '{group}]\d{{3}})([{mark}]\d*)?"
        rf"|[{mark}]\d+)([ed][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200b": "", "\ufeff": ""})


def are_alike(metres: float, other: float) -> bool:
    """Whether two units of length are one to SEG-Y, which knows only one kind of foot."""
    return abs(metres / other - 1) < 1e-4


def plain(cell: str) -> str:
    """In lower case, without quotes or the typographer's forms of blanks, digits and signs."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_PLAIN)
    return cell.strip().lstrip("=").strip("\"' \t").lower()


def without_unit(cell: str) -> tuple[str, str]:
    """A plain cell such as `1950 m/s` as its number and its unit."""
    if cell[-1:].isdigit() or not (found := re.fullmatch(r"(.{0,40}\d) ?(\D+)", cell)):
        return cell, ""
    return (found[1], found[2]) if found[2] in UNITS else (cell, "")


def readings(cell: str) -> dict[str, float]:
    """The value of a plain cell, for each decimal mark with which it is a number."""
    found = {}
    if negative := re.fullmatch(r"\((\d.*)\)|(\d.*)-", cell[:60]):  # as accountants write them
        cell = f"-{negative[1] or negative[2]}"
    for mark, spelling in _SPELLINGS.items():
        if len(cell) < 60 and spelling.fullmatch(cell):
            digits = re.sub("[ ',]" if mark == "." else "[ '.]", "", cell)
            found[mark] = float(digits.replace(",", ".").replace("d", "e"))
    return found


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The one that the plain cells prove: 1,5 proves a comma, and 1,500 proves nothing."""
    proved = [mark for found in map(readings, cells) if len(found) == 1 for mark in found]
    return max(".,", key=proved.count) if proved else None


def number(cell: str, mark: str) -> float:
    """NaN if the plain cell is none. The decimal `mark` settles a cell that reads both ways."""
    found = readings(cell)
    return found.get(mark, next(iter(found.values()), math.nan))


def name_and_unit(heading: str) -> tuple[str, str]:
    """From a plain heading such as `twt (ms)`, `twt_ms`, `twt in ms` or `v_m_s`."""
    heading = re.sub(r"\bus[ _-]?(survey )?f(ee|oo)?t\b", "usft", heading[:200])
    heading = re.sub(
        r"(?<![a-z])(k?m|k?ft)(_per_| per |_|[ .]?(?=s\^?-1))(s|sec)(\^?-1)?\b", r"\1/s", heading
    )
    if (found := re.search(r"[(\[{]\s*(.*?)\s*[)\]}]", heading)) and found[1] in UNITS:
        return heading.replace(found[0], " ").strip(" _"), found[1]
    for gap in re.finditer(r"( in |_in_|[ _,/]+)", heading):
        name = heading[: gap.start()]
        unit = heading[gap.end() :]
        if name and unit in UNITS and (name, unit) not in (("x", "s"), ("y", "s")):
            return name, unit
    return heading, ""

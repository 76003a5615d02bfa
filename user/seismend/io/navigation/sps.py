"""SEG's Shell Processing Support format, revisions 0 and 2.1.

S and R records give the source and receiver points. Each X record relates a run of channels of one
field record to its source point, and to a run of receiver points on one line.
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import SeismendError, warn
from seismend.io.navigation.cards import Cards, Span, cards_in, one_unit, unit_in
from seismend.io.navigation.relations import Column, Relations, joined, listed, shared

_PLACE = {"x": (47, 55), "y": (56, 65), "elev": (66, 71)}
_POINTS: dict[str, dict[str, Span]] = {
    "2.1": {"line": (2, 11), "point": (12, 21), "index": (24, 24), "stat": (27, 30)}
    | {"depth": (31, 34), "del": (35, 38), "ut": (39, 40), "wdep": (41, 46), **_PLACE},
    "0": {"line": (2, 17), "point": (18, 25), "index": (26, 26), "stat": (29, 32)}
    | {"depth": (33, 36), "del": (37, 40), "ut": (41, 42), "wdep": (43, 46), **_PLACE},
}
_RELATIONS: dict[str, dict[str, Span]] = {
    "2.1": {"record": (8, 15), "line": (18, 27), "point": (28, 37), "index": (38, 38)}
    | {"first": (39, 43), "last": (44, 48), "step": (49, 49)}
    | {"receivers": (50, 59), "from": (60, 69), "to": (70, 79), "receiver index": (80, 80)},
    "0": {"record": (8, 11), "line": (14, 29), "point": (30, 37), "index": (38, 38)}
    | {"first": (39, 42), "last": (43, 46), "step": (47, 47)}
    | {"receivers": (48, 63), "from": (64, 71), "to": (72, 79), "receiver index": (80, 80)},
}
_MEASURES = {"elev": "the elevation", "stat": "the static", "depth": "the depth"}
_MEASURES |= {"del": "the datum", "ut": "the uphole time", "wdep": "the water depth"}
_KINDS = {"S": "source points", "R": "receiver points", "X": "relations"}
# A point's key has its line, its index, and its number in hundredths, which may be negative.
_POINT_BITS = 42
_RUN = 500_000  # traces that are related at once
_MOST = 2**31 - 1  # traces


def read_sps(paths: Sequence[str]) -> Relations:
    """From files that hold S, R and X records between them, in any order."""
    name = ",".join(paths)
    lines = dict[str, int]()
    units = {}
    parts: dict[str, list[dict[str, Array]]] = {kind: [] for kind in _KINDS}
    for path in paths:
        headers: list[str] = []
        for cards in cards_in(path):
            headers += cards.headers()[:1000]
            known = np.any([cards.are(x) for x in "SRXHC#"], axis=0)
            cards.refuse(~known & ~cards.blank((20, 80)), "is no H, S, R, X or C record of SPS")
            for kind in _KINDS:
                if len(some := cards[cards.are(kind) & ~_are_markers(cards)]):
                    parts[kind].append(_parsed(some, kind, headers, lines))
        units[path] = unit_in(*(x[32:] for x in headers if re.match("H20[ 01]", x)))
    for kind, what in _KINDS.items():
        if not parts[kind]:
            raise SeismendError(
                f"{name} has no {kind} records, of {what}; give the S, R and X files, with commas"
            )
    sources, receivers = (_distinct(joined(parts[x]), x, lines) for x in "SR")
    columns = _related(joined(parts["X"]), sources, receivers, lines)
    return Relations(name, len(columns["tracf"].values), columns, one_unit(units), rounding=0.05)


def _are_markers(cards: Cards) -> Flags:
    """Revision 0 may list permanent markers among the points, under names that are no numbers."""
    span = _POINTS["0"]["point"]
    letters = (cards.text[:, span[0] - 1 : span[1]] >= ord("A")).any(axis=1)
    return np.asarray(letters & (cards.field((27, 28)) == b"PM"))


def _parsed(
    cards: Cards, kind: str, headers: Sequence[str], lines: dict[str, int]
) -> dict[str, Array]:
    """In the revision whose columns fit. Many files have no H00, or a wrong one."""
    parse, layouts = (_relations, _RELATIONS) if kind == "X" else (_points, _POINTS)
    is_first = any(re.match(r"H00.*SPS ?(001|V?0|V?1)", x) for x in headers)
    revisions = ("0", "2.1") if is_first else ("2.1", "0")
    errors = []
    for revision in revisions:
        try:
            parse(cards[:1], layouts[revision], {})
        except SeismendError as error:
            errors.append(error)
        else:
            return parse(cards, layouts[revision], lines)
    raise SeismendError(f"{errors[0]}, as it fits neither revision of SPS")


def _points(cards: Cards, spans: Mapping[str, Span], lines: dict[str, int]) -> dict[str, Array]:
    between = spans["point"][1] + 1, spans["index"][0] - 1
    is_spare = cards.blank(between)
    if between[1] > between[0]:
        is_spare |= cards.field(between) == b" 0"  # the index is written with two digits
    cards.refuse(~is_spare, "has something in columns 22-23")
    found = {"key": _keys(cards, spans["line"], spans["point"], spans["index"], lines)}
    found |= {
        x: cards.numbers(spans[x], y) for x, y in (("x", "the easting"), ("y", "the northing"))
    }
    return found | {x: cards.numbers(spans[x], y, np.nan) for x, y in _MEASURES.items()}


def _relations(cards: Cards, spans: Mapping[str, Span], lines: dict[str, int]) -> dict[str, Array]:
    first, last = (
        cards.numbers(spans[x], f"the {x} channel").astype(int) for x in ("first", "last")
    )
    step = np.maximum(cards.numbers(spans["step"], "the channel increment", 1), 1).astype(int)
    apart = np.abs(last - first)
    # Channels 1 to 7 by 3 are 1, 4 and 7. Channels 1 to 9 by 3 are three components at each point.
    share = np.where(apart % step == 0, 1, step)
    cards.refuse((apart + 1) % share != 0, "has channels that its increment does not divide")
    found = {"first": first, "share": share, "points": apart // step + 1}
    found["step"] = np.where(last < first, -1, 1) * step // share
    found["record"] = cards.numbers(spans["record"], "the field record").astype(np.int32)
    found["source"] = _keys(cards, spans["line"], spans["point"], spans["index"], lines)
    line = spans["receivers"]
    index = spans["receiver index"]
    found |= {x: _keys(cards, line, spans[x], index, lines) for x in ("from", "to")}
    is_run = found["from"] != found["to"]
    cards.refuse(is_run & (first == last), "has one channel for a run of receivers")
    return found


def _keys(cards: Cards, line: Span, point: Span, index: Span, lines: dict[str, int]) -> Array:
    """`lines` numbers the names of lines as they come. 12, 012 and 12.00 are one name."""
    hundredths = np.rint(100 * cards.numbers(point, "the point number")).astype(np.int64)
    indices = np.maximum(cards.numbers(index, "the point index", 1), 1).astype(np.int64)
    names, which = np.unique(cards.field(line), return_inverse=True)
    texts = [x.decode("latin-1").strip().upper() for x in names]
    texts = [f"{float(x):.14g}" if re.fullmatch(r"[-+]?[0-9]+\.?[0-9]*", x) else x for x in texts]
    numbers = np.array([lines.setdefault(x, len(lines)) for x in texts], np.int64)[which]
    return np.asarray(
        ((10 * numbers + indices) << _POINT_BITS) + hundredths + 2 ** (_POINT_BITS - 1)
    )


def _point_of(keys: Array) -> Array:
    return np.asarray((keys % 2**_POINT_BITS - 2 ** (_POINT_BITS - 1)) / 100)


def _named(keys: Array, lines: Mapping[str, int]) -> str:
    names = [*lines]
    distinct = np.unique(keys)
    found: list[object] = [*distinct]
    for i, key in enumerate(distinct[:4]):
        line, index = divmod(int(key) >> _POINT_BITS, 10)
        reshot = f" index {index}" if index > 1 else ""
        found[i] = f"line {names[line]} point {_point_of(key):.12g}{reshot}"
    return listed(found)


def _distinct(points: dict[str, Array], kind: str, lines: Mapping[str, int]) -> dict[str, Array]:
    """In order of their keys. A point may be listed again, but not somewhere else."""
    keys, first, which = np.unique(points["key"], return_index=True, return_inverse=True)
    if (moved := np.any([points[x] != points[x][first][which] for x in "xy"], axis=0)).any():
        raise SeismendError(
            f"the {kind} records give two locations for {_named(keys[which[moved]], lines)};"
            " give each its own point index"
        )
    return {name: values[first] for name, values in points.items()}


def _found(keys: Array, wanted: Array) -> Array:
    at = np.searchsorted(keys, wanted).clip(0, len(keys) - 1)
    return np.where(keys[at] == wanted, at, -1)


def _related(
    relations: Mapping[str, Array],
    sources: dict[str, Array],
    receivers: dict[str, Array],
    lines: Mapping[str, int],
) -> dict[str, Column]:
    counts = relations["points"] * relations["share"]
    keys = receivers["key"]
    if (total := int(counts.sum())) > _MOST:
        raise SeismendError(f"the X records relate {total} traces; check their channels")
    shots = _found(sources["key"], relations["source"])
    starts = np.cumsum(counts) - counts
    first, last = (_found(keys, relations[x]) for x in ("from", "to"))
    # The points of a run are those of the R records if they are as many, and else evenly numbered.
    consecutive = (first >= 0) & (last >= 0) & (np.abs(last - first) + 1 == relations["points"])
    step = (relations["to"] - relations["from"]) / np.maximum(relations["points"] - 1, 1)
    relation, channel, receiver = np.empty((3, total), np.int32)
    absent = []
    count = 0
    for start in range(0, total, _RUN):
        traces = np.arange(start, min(start + _RUN, total))
        x = np.searchsorted(starts, traces, "right") - 1
        along = (traces - starts[x]) // relations["share"][x]
        wanted = relations["from"][x] + np.rint(along * step[x]).astype(np.int64)
        rows = np.where(
            consecutive[x], first[x] + along * np.sign(last - first)[x], _found(keys, wanted)
        )
        absent.append(np.unique(wanted[rows < 0]))
        channels = relations["first"][x] + (traces - starts[x]) * relations["step"][x]
        kept = (rows >= 0) & (shots[x] >= 0)
        for column, values in (relation, x), (channel, channels), (receiver, rows):
            column[count : count + kept.sum()] = values[kept]
        count += int(kept.sum())
    lacking = {"S": relations["source"][shots < 0], "R": np.concatenate(absent)}
    if count < total:
        causes = "; ".join(
            f"no {x} record has {_named(y, lines)}" for x, y in lacking.items() if len(y)
        )
        if not count:
            raise SeismendError(f"no X record finds its points: {causes}")
        warn(f"{total - count} channels of the X records are left out: {causes}")
    if idle := len(unused := np.setdiff1d(sources["key"], relations["source"])):
        warn(f"{idle} source points are in no X record: {_named(unused, lines)}")
    point = _point_of(sources.pop("key"))
    shot = {f"s{name}": values[shots] for name, values in sources.items()}
    shot["ep"] = np.where((point % 1 == 0) & (np.abs(point) < _MOST), point, np.nan)[shots]
    station = {f"g{name}": x for name, x in receivers.items() if name not in ("key", "depth")}
    station["gelev"] = station["gelev"] - np.nan_to_num(receivers["depth"])  # a buried geophone
    numbers = {
        "fldr": Column(relations["record"], relation[:count]),
        "tracf": Column(channel[:count]),
    }
    return numbers | shared(shot, relation[:count]) | shared(station, receiver[:count])

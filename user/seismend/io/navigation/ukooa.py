"""UKOOA P1/90 with receiver records, in its grid coordinates.

An S record gives a shot point and the centre of its source. The R records after it have up to
three receiver groups each, and their streamer in column 80.
"""

from collections.abc import Sequence

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError, notify, warn
from seismend.io.navigation.cards import Cards, cards_in, one_unit, unit_in
from seismend.io.navigation.relations import Column, Relations, joined, listed, shared

_POSITIONS = "SGQATCVEZ"  # the records that have a shot point in columns 20-25
_GROUP = 26  # columns of each group of an R record
_TYPES = {"shot": "i4", "group": "i4", "streamer": "u1", "gx": "f8", "gy": "f8", "gelev": "f4"}
_RUN = 500_000  # groups that are numbered at once


def read_p190(paths: Sequence[str]) -> Relations:
    name = ",".join(paths)
    units = {}
    capacity = 3 * sum(int(cards.are("R").sum()) for path in paths for cards in cards_in(path))
    groups = {key: np.empty(capacity, kind) for key, kind in _TYPES.items()}
    parts: list[dict[str, Array]] = []
    count = 0
    shots = 0
    for path in paths:
        headers: list[str] = []
        before, first_group, first_part = shots, count, len(parts)
        point = np.nan  # of the last record that had one
        for cards in cards_in(path):
            headers += cards.headers()[:1000]
            parts.append(_sources(cards[cards.are("S")]))
            latest = shots - 1 + np.cumsum(cards.are("S"))
            is_receiver = cards.are("R")
            points = _points(cards, point)
            own = np.concatenate([parts[-2]["last"][-1:] if shots else [np.nan], parts[-1]["fldr"]])
            parts[-1]["last"] = own[-1:]
            orphans = (latest < before) | (own[latest - shots + 1] != points)
            cards.refuse(is_receiver & orphans, "has receivers of a shot point with no S record")
            found = _groups(cards[is_receiver], latest[is_receiver])
            for key, values in found.items():
                groups[key][count : count + len(values)] = values
            count = count + len(found["shot"])
            shots = shots + len(own) - 1
            point = points[-1]
        grid, height = (
            unit_in(*(x[33:] for x in headers if x[:5] == y)) for y in ("H2000", "H2001")
        )
        units[path] = grid or height
        if grid and height:  # a header has one unit for all lengths
            groups["gelev"][first_group:count] *= height / grid
            for part in parts[first_part:]:
                part["swdep"] *= height / grid
    if not count:
        raise SeismendError(f"{name} has no R records, of receiver groups; ask for the full P1/90")
    groups = {key: x[:count] for key, x in groups.items()}
    sources = joined(parts)
    del sources["last"]
    shot = groups.pop("shot")
    _check_sources(sources["fldr"], shot, name)
    columns = {"tracf": Column(_channels(groups.pop("streamer"), groups.pop("group"), name))}
    columns["fldr"] = columns["ep"] = Column(sources.pop("fldr").astype(np.int32), shot)
    columns |= shared(sources, shot) | shared(groups, None)
    return Relations(name, count, columns, one_unit(units), rounding=0.05, by_shot_point=True)


def _points(cards: Cards, before: float) -> Array:
    """The shot point that each record has, or follows."""
    has = np.any([cards.are(x) for x in _POSITIONS], axis=0) & ~cards.blank((20, 25))
    return np.asarray(
        np.append(before, cards[has].numbers((20, 25), "the shot point"))[np.cumsum(has)]
    )


def _sources(cards: Cards) -> dict[str, Array]:
    return {
        "fldr": cards.numbers((20, 25), "the shot point"),
        "sx": cards.numbers((47, 55), "the easting"),
        "sy": cards.numbers((56, 64), "the northing"),
        "swdep": np.abs(cards.numbers((65, 70), "the water depth", np.nan)),
    }


def _groups(cards: Cards, shots: Array) -> dict[str, Array]:
    found = {key: np.zeros((len(cards), 3), kind) for key, kind in _TYPES.items()}
    found["shot"][:] = shots[:, None]
    found["streamer"][:] = cards.text[:, -1:]
    given = np.zeros((len(cards), 3), bool)
    for i, at in enumerate(range(0, 3 * _GROUP, _GROUP)):
        rows = given[:, i] = ~cards.blank((at + 2, at + 23))
        some = cards[rows]
        found["group"][rows, i] = some.numbers((at + 2, at + 5), "the receiver group")
        found["gx"][rows, i] = some.numbers((at + 6, at + 14), "the easting")
        found["gy"][rows, i] = some.numbers((at + 15, at + 23), "the northing")
        found["gelev"][rows, i] = -np.abs(some.numbers((at + 24, at + 27), "the depth", np.nan))
    given &= (found["group"] != 0) | (found["gx"] != 0) | (found["gy"] != 0)  # padding of zeros
    return {key: x[given] for key, x in found.items()}


def _check_sources(points: Array, shot: Array, name: str) -> None:
    idle = np.ones(len(points), bool)
    idle[shot] = False
    if (twice := idle[:-1] & (points[:-1] == points[1:])).any():
        raise SeismendError(
            f"{name} has several S records for shot point {points[twice.argmax()]:.0f}; keep only"
            " that of the source that fired"
        )
    if idle.any():
        some = listed(points[idle].astype(int).tolist())
        warn(f"{idle.sum()} shot points of {name} have no R records: {some}")


def _channels(streamer: Array, group: Array, name: str) -> Array:
    """The groups' own numbers, unless those begin anew on each streamer."""
    lowest = np.full(256, 2**30, np.int32)
    highest = np.zeros(256, np.int32)
    np.minimum.at(lowest, streamer, group)
    np.maximum.at(highest, streamer, group)
    used = np.flatnonzero(highest >= lowest)
    order = used[np.argsort(lowest[used])]
    if (lowest[order][1:] > highest[order][:-1]).all():
        return group
    notify(
        f"each of the {len(used)} streamers of {name} numbers its groups anew; channels are taken"
        " to run on from one streamer to the next"
    )
    earlier = np.cumsum(highest, dtype=np.int32) - highest
    for start in range(0, len(group), _RUN):
        group[start : start + _RUN] += earlier[streamer[start : start + _RUN]]
    return group

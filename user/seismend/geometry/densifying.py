"""New sources, receivers and lines of them, between those of a survey. Locations are x + iy."""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError
from seismend.geometry.lines import lines_of, nearest_among

GAP = 2.5  # spacings; stations farther apart are no neighbours


@dataclass(frozen=True)
class Spread:
    """A survey's traces. They are in order when sorted by `shot` and then by `channel`."""

    sources: Array
    receivers: Array
    shot: Array
    channel: Array

    def densified(self, key: str, factor: int, towed: bool) -> "Spread":
        """`key` is sources, sourcelines, receivers or receiverlines. The new traces come last."""
        across = key.endswith("lines")
        if key.startswith("source"):
            following = _following(self.sources, self.channel if towed else self.receivers, across)
        elif towed:
            following = np.full(len(self.shot), -1)
            order = np.argsort(self.shot, kind="stable")
            for rows in np.split(order, np.flatnonzero(np.diff(self.shot[order])) + 1):
                found = _following(self.receivers[rows], self.shot[rows], across)
                following[rows] = np.where(found >= 0, rows[found], -1)
        else:
            following = _following(self.receivers, self.shot, across)
        first = np.flatnonzero(following >= 0)
        if not len(first):
            raise SeismendError(f"the survey has no two {key} side by side; drop {key}=")
        first, second = first.repeat(factor - 1), following[first].repeat(factor - 1)
        share = np.tile(np.arange(1, factor), len(first) // (factor - 1)) / factor
        new = {name: x[first] + share * (x[second] - x[first]) for name, x in vars(self).items()}
        if key.startswith("source"):  # each new shot takes one place in the order
            new["channel"] = self.channel[first]
            shots = np.unique(self.shot)
            step = np.diff(shots).min() if len(shots) > 1 else 1
            new["shot"] = self.shot[first] + share * (factor * (shots[-1] + 1) if across else step)
        elif across:
            new["channel"] = self.channel[first] + share * factor * (self.channel.max() + 1)
        return Spread(*(np.concatenate([x, new[name]]) for name, x in vars(self).items()))


def _following(locations: Array, others: Array, across: bool) -> Array:
    """For each trace, that with the same of `others` at the next station of `locations`; or -1."""
    stations, station = np.unique(np.round(locations, 3), return_inverse=True)
    lines, spacing = lines_of(stations)
    next_station = np.full(len(stations), -1)
    for number, line in enumerate(lines):
        if not across:
            near = np.abs(np.diff(stations[line])) <= GAP * spacing
            next_station[line[:-1][near]] = line[1:][near]
        elif number + 1 < len(lines):
            beside = lines[number + 1]
            there = nearest_among(stations[beside], stations[line])[1]
            back = nearest_among(stations[line], stations[beside])[1]
            mutual = np.abs(back[there] - np.arange(len(line))) <= 1
            next_station[line[mutual]] = beside[there[mutual]]
    other = np.unique(np.round(others, 3), return_inverse=True)[1] * (len(stations) + 1)
    order = np.argsort(keys := other + station + 1, kind="stable")
    found = order[
        np.searchsorted(keys[order], other + next_station[station] + 1).clip(0, len(keys) - 1)
    ]
    return np.where(keys[found] == other + next_station[station] + 1, found, -1)

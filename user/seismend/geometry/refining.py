"""Coordinates from record and channel numbers, where the headers' own are rounded or zeroed.

Positions are x + iy. Both functions take one end of the traces, the sources or the receivers.
"""

from collections.abc import Iterator

import numpy as np

from seismend.arrays import Array, Flags
from seismend.geometry.keys import are_stations
from seismend.geometry.lines import nearest_among

COARSE = 0.02  # of the station spacing; finer rounding does no harm
SHORTEST = 5  # stations; fewer fit any line


def unrounded(positions: Array, records: Array, channels: Array, quantum: float) -> Array:
    """Positions that advance evenly with the numbers, and round to those given.

    They were rounded to multiples of `quantum`. Where no such positions exist, they stay.
    """
    if (found := _even(positions, np.column_stack([records, channels]), quantum)) is not None:
        return found

    def steps_along(rows: Array) -> Array:
        return np.asarray(np.abs(np.diff(positions[rows])) / np.diff(channels[rows]).clip(1))

    found, order = positions.copy(), np.lexsort((channels, records))
    # Most surveys are finely enough rounded that few records have even one step so short.
    is_short = (COARSE * steps_along(order) <= quantum) & (np.diff(records[order]) == 0)
    suspects = np.flatnonzero(np.isin(records, records[order[1:][is_short]]))
    for rows in (suspects[x] for x in _runs(records[suspects], channels[suspects])):
        steps = steps_along(rows)
        if not steps.any() or COARSE * np.median(steps) > quantum:
            continue
        for line in np.split(rows, np.flatnonzero(steps > 2 * np.median(steps) + quantum) + 1):
            even = _even(positions[line], channels[line, None], quantum, turns=1)
            found[line] = positions[line] if even is None else even
    return found


def _even(positions: Array, numbers: Array, quantum: float, turns: int = 60) -> Array | None:
    """A plane in the `numbers`, if rounding explains the misfit. `turns` even that (Lawson)."""
    terms = np.column_stack([np.ones(len(numbers)), numbers - numbers.mean(axis=0)])
    some = np.random.default_rng(0).permutation(len(terms))[:2000]
    given, found = positions - positions[0], []
    if len(np.unique(positions[some])) < SHORTEST:
        return None
    for values in given.real, given.imag:
        weights = np.ones(len(some))
        for turn in range(turns):
            root = np.sqrt(weights)
            plane = np.linalg.lstsq(terms[some] * root[:, None], values[some] * root)[0]
            misfit = np.abs(terms[some] @ plane - values[some])
            if not turn and misfit.max() > quantum:
                return None
            weights *= misfit + 1e-9 * quantum
            weights /= weights.max()
        found.append(plane)
    plane = found[0] + 1j * found[1]
    misfit = terms @ plane - given
    worst, step = np.abs(misfit.view(float)).max(), np.abs(plane[1:]).max()
    is_rounding = COARSE * step / 4 < worst <= (0.55 if turns > 1 else 0.75) * quantum
    return positions + misfit if is_rounding else None


def placed(positions: Array, known: Flags, records: Array, channels: Array) -> Array:
    """The positions, with those that are not `known` taken from the neighbours; NaN if none helps.

    A trace lies between the channels beside it in its record, or else between the same channel of
    the records beside its own.
    """
    found = np.where(known, positions, np.nan)
    for groups, numbers in (records, channels), (channels, records), (records, channels):
        for rows in _runs(groups, numbers):
            lacking = np.isnan(found[rows])
            if lacking.any() and len(np.unique(numbers[rows[~lacking]])) > 1:
                have = rows[~lacking][np.unique(numbers[rows[~lacking]], return_index=True)[1]]
                wanted = numbers[rows[lacking]]
                found[rows[lacking]] = _between(
                    numbers[have], found[have], wanted, positions[known]
                )
    return found


def _between(numbers: Array, positions: Array, wanted: Array, stations: Array) -> Array:
    """Between the ends of two lines, the side that leads to one of the `stations` wins."""
    steps = np.diff(positions) / np.diff(numbers)
    usual, last = np.median(np.abs(steps)), len(steps) - 1
    before = (np.searchsorted(numbers, wanted) - 1).clip(0, last)
    found = positions[before] + (wanted - numbers[before]) * steps[before]
    if (jumps := np.abs(np.abs(steps[before]) - usual) > usual / 2).any():
        before, wanted = before[jumps], wanted[jumps]
        sides = np.array(
            [
                positions[start] + (wanted - numbers[start]) * steps[step.clip(0, last)]
                for start, step in ((before, before - 1), (before + 1, before + 1))
            ]
        )
        fits = nearest_among(np.unique(stations), sides.ravel())[0].reshape(2, -1) <= usual / 4
        fits &= are_stations(stations)  # a streamer's earlier positions prove nothing
        found[jumps] = np.where(fits[0] != fits[1], np.where(fits[0], *sides), np.nan)
    return np.asarray(found)


def _runs(groups: Array, numbers: Array) -> Iterator[Array]:
    """The rows of each group, in the order of their `numbers`."""
    order = np.lexsort((numbers, groups))
    return iter(np.split(order, np.flatnonzero(np.diff(groups[order])) + 1))

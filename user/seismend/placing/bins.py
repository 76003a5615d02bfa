"""The bins that a file's headers number, continued to any other midpoint.

`iline` and `xline`, or a line's `cdp`, step evenly across the map. Where they do not, as on a
crooked line, a midpoint gets the numbers of the nearest bin that has a trace.
"""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array
from seismend.geometry.keys import labels_of
from seismend.geometry.lines import pairs
from seismend.geometry.search import Search, nearest
from seismend.segy.table import TraceTable
from seismend.segy.words import scale_of

SAMPLE = 20_000  # traces that the bins are fitted to
FITS = 0.95  # the share of traces that a rule must explain; the rest may have slips in them


@dataclass(frozen=True)
class Counter:
    """A number that rises by `step` from bin to bin. `plane` gives the count of steps."""

    origin: complex
    plane: Array
    first: int
    step: int

    def __call__(self, points: Array) -> Array:
        steps = pairs(points - self.origin) @ self.plane[:2] + self.plane[2]
        return np.asarray(self.first + self.step * np.floor(steps + 0.5))

    @classmethod
    def fit(cls, numbers: Array, midpoints: Array, centres: Array | None) -> "Counter | None":
        first = int(numbers.min())
        points = midpoints if centres is None else centres
        step = int(np.gcd.reduce(numbers.astype(np.int64) - first)) or 1
        origin = points.mean()
        steps = (numbers - first) / step
        locations = pairs(points - origin)
        # Across a straight line, coordinates differ only by their rounding.
        _, sizes, axes = np.linalg.svd(locations, full_matrices=False)
        axes = axes[sizes > 2e-3 * sizes[0]] if len(np.unique(numbers)) > 1 else axes[:0]
        terms = np.column_stack([locations @ axes.T, np.ones(len(locations))])
        near = np.ones(len(steps), bool)
        for _ in range(2):
            weights = np.linalg.lstsq(terms[near], steps[near], rcond=None)[0]
            misfit = np.abs(terms @ weights - steps)
            near = misfit <= max(np.quantile(misfit, FITS), 1)
        if np.mean(misfit < 1) < FITS:
            return None
        if centres is None and misfit[near].max() > 0.25:
            weights += _least_worst(terms[near], (steps - terms @ weights)[near])
        # A midpoint on the edge of a bin goes to the side that the file's go to.
        found = [
            cls(origin, np.append(weights[:-1] @ axes, weights[-1] + x), first, step)
            for x in (1e-4, -1e-4)
        ]
        return max(found, key=lambda x: np.sum(x(midpoints) == numbers))


def _least_worst(terms: Array, misfit: Array) -> Array:
    """Midpoints lie anywhere in their bins, so the edges show in the largest misfits only."""
    from scipy.optimize import linprog

    order = np.argsort(misfit)
    rows = np.union1d(order[:500], order[-500:])
    signed = np.vstack([terms[rows], -terms[rows]])
    bounded = np.column_stack([signed, -np.ones(len(signed))])
    cost = np.append(np.zeros(terms.shape[1]), 1)
    found = linprog(cost, bounded, np.append(misfit[rows], -misfit[rows]), bounds=(None, None))
    return np.asarray(found.x[:-1] if found.success and found.fun < 0.51 else 0 * cost[:-1])


def _linear(known: Array, values: Array, wanted: Array, tolerance: float) -> Array | None:
    """`values` continued from rows of `known` bin numbers to `wanted` ones, if they are linear."""
    terms, asked = (np.column_stack([x - known[0], np.ones(len(x))]) for x in (known, wanted))
    weights = np.linalg.lstsq(terms, values, rcond=None)[0]
    fits = np.mean(np.abs(terms @ weights - values) <= tolerance) >= FITS
    return np.asarray(asked @ weights) if fits else None


def _rows_and_columns(
    cdps: Array, points: Array, centres: Array | None
) -> list[tuple[Array, Counter]]:
    """The two counters within the `cdps` of a 3D survey, which run along one line after another."""
    distinct, first = np.unique(cdps, return_index=True)
    locations = pairs((points if centres is None else centres)[first])
    if len(distinct) < 9:
        return []
    around = Search(locations, kernel=False).nearest(locations, 9)[1]
    jumps = np.abs(distinct[around] - distinct[:, None]).ravel()
    sizes, counts = np.unique(jumps[jumps > 4], return_counts=True)
    for width in sizes[np.argsort(-counts)[:5]]:
        used = np.unique(distinct % width)
        after_gap = used[np.diff(used, prepend=used[-1] - width).argmax()]
        for start in 1, after_gap, distinct[0]:
            numbers = np.divmod(cdps - start, width)
            found = [(x, counter) for x in numbers if (counter := Counter.fit(x, points, centres))]
            if len(found) == 2 and all(np.mean(y(points) == x) > FITS for x, y in found):
                return found
    return []


def bins_at(table: TraceTable, known: Array, midpoints: Array) -> tuple[dict[str, Array], Array]:
    """The `cdp`, `iline` and `xline` that the file sets, and the place for `cdpx` and `cdpy`.

    That is the centre of each midpoint's bin if the `known` traces have theirs, and else itself.
    """
    if not (table.has("cdp") or any(table[x].any() for x in ("iline", "xline", "cdp"))):
        return {}, midpoints
    some = known[np.random.default_rng(0).permutation(len(known))[:SAMPLE]]
    every = table.ends()[0]
    rounding = 1.5 * float(scale_of(table["scalco"][some]).max())
    points = every[some]
    centres = table.locations("cdp")[some] if table.has("cdp") else None
    if centres is not None and np.mean(np.abs(centres - points) <= rounding) >= FITS:
        centres = None
    own = {x: table[x][some] for x in ("iline", "xline", "cdp") if table[x][some].any()}
    counters = {x: counter for x in own if (counter := Counter.fit(own[x], points, centres))}
    if counters.keys() >= {"iline", "xline"}:
        counters.pop("cdp", None)
    axes = [(own[x], counter) for x, counter in counters.items()]
    explained = counters and all(np.mean(y(points) == x) > 0.5 for x, y in axes)
    if "cdp" in own and not explained and (found := _rows_and_columns(own["cdp"], points, centres)):
        axes = found
        counters.pop("cdp", None)
    words = {x: counter(midpoints) for x, counter in counters.items()}
    centre = None
    lookup = pairs((every if centres is None else table.locations("cdp"))[known]), pairs(midpoints)
    if axes:
        old = np.column_stack([x for x, _ in axes])
        new = np.column_stack([counter(midpoints) for _, counter in axes])
        centre = None if centres is None else _linear(old, centres, new, rounding)
        for name in own.keys() - words.keys():
            if (values := _linear(old, own[name] + 0.0, new, 0.01)) is not None:
                words[name] = values
        if "cdp" in own and "cdp" not in words and counters.keys() >= {"iline", "xline"}:
            words["cdp"] = listed_cdps(table, known, new)
    if own.keys() - words.keys() or (centres is not None and centre is None):
        beside = known[nearest(*lookup, kernel=False)[1]]
        words = {x: table[x][beside] for x in own} | words
        if centres is not None and centre is None:
            centre = table.locations("cdp")[beside]
    return words, midpoints if centre is None else centre


def listed_cdps(table: TraceTable, known: Array, bins: Array) -> Array:
    """Where CDPs count only the bins that have traces, a new bin gets a number after the last."""
    lines = (np.append(table[x][known], y) for x, y in zip(("iline", "xline"), bins.T, strict=True))
    labels = labels_of(*lines)
    cdps = np.zeros(labels.max() + 1, np.int64)
    is_new = np.ones(labels.max() + 1, bool)
    cdps[labels[: len(known)]] = table["cdp"][known]
    is_new[labels[: len(known)]] = False
    cdps[is_new] = table["cdp"].max() + 1 + np.arange(is_new.sum())
    return np.asarray(cdps[labels[len(known) :]])

"""Which recorded traces to hide, so that predicting them is as hard as predicting the targets.

A target whose shot, receiver or offset has no recorded trace is tested by hiding whole gathers of
that kind. One in a big gap is tested by a copy of the gap, or by widening it.
Repeats of a trace are hidden with it.
"""

from dataclasses import replace

import numpy as np

from seismend.arrays import Array, Flags
from seismend.auto.recording import Recording
from seismend.auto.validation import target_distance
from seismend.auto.validation.gaps import GapTest, copied, in_gaps, widening
from seismend.auto.validation.splits import Fold, Split
from seismend.geometry.keys import Key
from seismend.paging import by_pieces

FEWEST = 4  # live traces, below which none can be spared
COLOURS = 4  # a fold hides one in this many gathers, so that each keeps its nearest neighbours
# The share of the targets below which a kind of them is not worth folds of its own; and that for
# gaps, whose errors are larger.
RARE, RARE_GAP = 0.08, 0.01
SMALL = 600_000  # samples, up to which data are cheap enough for several folds
REGION = 150  # live traces of a 3D survey that can be kriged from the same neighbours
FEWEST_REGIONS = 4  # of those, for a kind of targets; with fewer, one bad region decides
REGIONS, REGION_LEAST = 2, 300  # of large data on one or two axes, and the live traces of each
PATCHES, PATCH_LEAST = 3, 60  # the same for the first test of the predictors
HALO = 9  # nodes of a line that are used around a region; a wider one costs more than it changes
TALL = 6  # times as many samples as a patch has traces on each axis, so that it holds whole events


def is_large(recording: Recording) -> bool:
    """Whether traces are held out only in regions."""
    samples = recording.geometry.worked_on(recording.live) * recording.length
    return samples > 2 * recording.policy.tested


def split(recording: Recording, targets: Flags) -> list[Split]:
    """The kinds of `targets`, the commonest first. None, if too few traces are live."""
    geometry, live, policy = recording.geometry, recording.live, recording.policy
    if live.sum() < FEWEST:
        return []
    found, gap = list[Split](), in_gaps(geometry, live, targets & ~live)
    is_fair = True
    if policy.merges_gaps and gap.any():
        share = gap.sum() / targets.sum()
        gap = gap & False if share < RARE_GAP else targets.copy() if share > 1 - 2 * RARE else gap
    if gap.any():
        gaps = _in_regions(recording, Split(gap, [], is_gap=True), gap.sum() / targets.sum())
        is_fair = bool(gaps.folds)
        gaps = replace(gaps, is_fair=any(x.is_full for x in gaps.folds))
        found, gap = ([gaps], gap) if is_fair else ([], gap & False)
    for rows, keys in _kinds(recording, targets & ~gap):
        whole = Split(rows, _folds(recording, keys), keys, is_fair=is_fair)
        if keys and policy.measures_nearness and whole.folds:
            asked = np.flatnonzero(rows & ~live), whole.folds[0].scored
            apart = [target_distance.to_live_gathers(keys[0], live, x) for x in asked]
            whole = replace(
                whole, nearness=target_distance.nearness(*(x[np.isfinite(x)] for x in apart))
            )
        found.append(_in_regions(recording, whole, rows.sum() / targets.sum()))
    return sorted(found, key=lambda x: (x.is_gap, -x.targets.sum()))


def _kinds(recording: Recording, targets: Flags) -> list[tuple[Flags, tuple[Key, ...]]]:
    """The targets of each kind, and the keys of which they have no live gather."""
    geometry, live, policy = recording.geometry, recording.live, recording.policy
    if not targets.any():
        return []
    keys = [x for x in geometry.keys if x.occupied(live).sum() > 1]
    absent = np.array([x.absent(live) for x in keys], bool).reshape(len(keys), len(live))
    if policy.kinds == "one":
        # A fold costs as much as the fill, so the hardest common kind stands for all.
        shares = (absent & targets).sum(axis=1) / max((targets & ~live).sum(), 1)
        lines = shares.max(initial=0) > policy.whole_lines_from
        return [(targets, (keys[shares.argmax()],) if lines else ())]
    codes = (absent * 2 ** np.arange(len(keys))[:, None]).sum(axis=0)
    if policy.kinds == "by first key":  # hiding gathers of two kinds would leave too little
        codes &= -codes
    counts = np.bincount(codes[targets])
    common = [x for x in np.argsort(-counts, kind="stable")[:3] if counts[x] >= RARE * counts.sum()]
    for rare in set(np.flatnonzero(counts)) - set(common):  # it joins the kind that is most like it
        codes[codes == rare] = min(common, key=lambda x: int(x ^ rare).bit_count())
    return [
        (targets & (codes == code), tuple(x for i, x in enumerate(keys) if code >> i & 1))
        for code in common
    ]


def _folds(recording: Recording, keys: tuple[Key, ...]) -> list[Fold]:
    geometry, live, generator = recording.geometry, recording.live, np.random.default_rng(0)
    # Most of the error may be in a few traces, as beside a fault, which one fold would miss.
    affordable = SMALL / (geometry.worked_on(live) * recording.length)
    count = recording.policy.folds(
        affordable * recording.policy.effort.folds, bool(recording.noise)
    )
    if not keys:
        labels = geometry.clusters(live)
        labels = np.arange(len(live)) if labels is None else labels
        order = generator.permutation(np.unique(labels[live]))
        # Few enough that the rest are about as dense as before.
        size = max(len(order) // (4 * geometry.dimensions), 1)
        hidden = [live & np.isin(labels, order[k * size :][:size]) for k in range(count)]
        return [Fold(x, np.flatnonzero(x)) for x in hidden if x.any() and (live & ~x).any()]
    colours = np.full(len(keys[0].centres) + 1, -1)
    stations = np.flatnonzero(keys[0].occupied(live))
    parts, folds = COLOURS + 2 * (len(keys) > 1), []
    colours[stations] = _colour(len(stations), parts, generator)
    for colour in np.unique(colours[stations])[:count]:
        hidden_all = scored = live & (colours[keys[0].index] == colour)
        for key in keys[1:]:
            among = generator.permutation(np.unique(key.index[scored]))
            also = live & np.isin(key.index, among[: max(key.occupied(live).sum() // parts, 1)])
            hidden_all, scored = hidden_all | also, scored & also
        if (live & ~hidden_all).any():
            folds.append(Fold(hidden_all, np.flatnonzero(scored)))
    return folds or _folds(recording, ())


def _colour(count: int, colours: int, generator: np.random.Generator) -> Array:
    """Evenly mixed, never twice in a row, and not periodic, which would add aliases."""
    sequence: list[int] = []
    while len(sequence) < count:
        group = generator.permutation(colours).tolist()
        sequence += group[::-1] if sequence and group[0] == sequence[-1] else group
    return np.array(sequence[:count])


def _in_regions(recording: Recording, whole: Split, share: float) -> Split:
    """Large data are tested only around some of the targets, which are this `share` of all."""
    geometry, live, policy = recording.geometry, recording.live, recording.policy
    if not is_large(recording):
        return replace(whole, folds=_gap_folds(recording, whole)) if whole.is_gap else whole
    if policy.neighbourhoods:
        count, size = max(round(share * policy.neighbourhoods), FEWEST_REGIONS), REGION
    else:
        traces = policy.tested / recording.length / REGIONS
        live_share = live.sum() / geometry.worked_on(live)
        count, size = REGIONS, max(round(traces * live_share), REGION_LEAST)
    if whole.is_gap:
        return replace(whole, folds=_gap_regions(recording, whole, count, size))
    return replace(whole, folds=regions(recording, whole, count, size) or whole.folds)


def _gap_tests(recording: Recording) -> tuple[GapTest, GapTest]:
    """Copying the gaps of some targets, and widening them, as far as the policy has each."""
    geometry, live, tests = recording.geometry, recording.live, recording.policy.gap_tests

    def copy(examples: Array) -> list[Fold]:
        return copied(geometry, live, examples) if "copy" in tests else []

    return copy, widening(geometry, live, geometry.keys if "gathers" in tests else ())


def _gap_folds(recording: Recording, gaps: Split) -> list[Fold]:
    (copy, widen), rows = _gap_tests(recording), np.flatnonzero(gaps.targets)
    copies = copy(rows)
    return copies + (widen(rows) if "widen" in recording.policy.gap_tests or not copies else [])


def _gap_regions(recording: Recording, gaps: Split, count: int, size: int) -> list[Fold]:
    """Boxes share no trace. Kriging's neighbourhoods may, since each stands for one target."""
    (copy, widen), rows = _gap_tests(recording), np.flatnonzero(gaps.targets)
    folds, taken, in_boxes = [], np.zeros_like(recording.live), not recording.policy.neighbourhoods
    for i, example in enumerate(_spread(recording, rows, count)):
        near = _around(recording, rows, example, size) if in_boxes else example[None]
        for fold in (copy(near) * count)[i : i + 1] or widen(near):
            scored = _around(recording, fold.scored[~taken[fold.scored]], example, size)
            if len(scored):
                folds.append(replace(fold, scored=scored, halo=3 * HALO))
            taken[scored] = in_boxes
    return folds


def regions(recording: Recording, whole: Split, count: int, size: int) -> list[Fold]:
    """The folds cut to `count` regions of `size` live traces, spread among the targets."""
    folds, taken, known = [], np.zeros_like(recording.live), np.flatnonzero(recording.live)
    for i, example in enumerate(_spread(recording, np.flatnonzero(whole.targets), count)):
        fold = whole.folds[i % len(whole.folds)]
        if not len(free := fold.scored[~taken[fold.scored]]):
            continue
        region = _around(recording, known, _around(recording, free, example, 1)[0], size)
        if len(scored := np.intersect1d(region, free)):
            folds.append(Fold(fold.hidden, scored, HALO))
            taken[scored] = True
    return folds


def patches(recording: Recording, whole: Split) -> list[Fold]:
    """A few small regions, for a first test. On a grid each also has only a part of the times."""
    geometry, policy, length = recording.geometry, recording.policy, recording.length
    samples = policy.effort.patch
    if policy.screening != "all if large":
        size = REGION if policy.neighbourhoods else max(samples // length, PATCH_LEAST)
        return regions(recording, whole, PATCHES - 1, size * max(len(whole.keys), 1))
    kept = min(round(TALL * (samples / TALL) ** (1 / (geometry.dimensions + 1))), length)
    size = max(round(samples / kept * recording.live.mean()), 1)
    found = regions(recording, replace(whole, folds=_folds(recording, whole.keys)), PATCHES, size)
    firsts = [int((length - kept) * (k + 0.5) / PATCHES) for k in range(len(found))]
    return [
        replace(x, times=(t, t + kept), halo=HALO // 3) for x, t in zip(found, firsts, strict=True)
    ]


def _spread(recording: Recording, rows: Array, count: int) -> Array:
    """The middles of `count` like parts of the `rows`; in 3D, where parts differ in kind, any."""
    if recording.policy.neighbourhoods:
        return np.asarray(np.random.default_rng(1).choice(rows, count, replace=len(rows) < count))
    points = recording.geometry.points[rows]
    order = np.argsort(points[:, points.std(axis=0).argmax()], kind="stable")
    parts = [x for x in np.array_split(order, count) if len(x)]
    return rows[
        [x[np.square(points[x] - points[x].mean(axis=0)).sum(axis=1).argmin()] for x in parts]
    ]


def _around(recording: Recording, rows: Array, centre: int, count: int) -> Array:
    """The `count` of the `rows` that are nearest: in a box, or in 3D as kriging sees them."""

    def distances(some: Array) -> Array:
        both = np.append(some, centre)
        if recording.policy.neighbourhoods:
            points = recording.covariance.points(both)
            return np.asarray(np.square(points[:-1] - points[-1]).sum(axis=1))
        points = recording.geometry.points[both]
        return np.asarray(np.abs(points[:-1] - points[-1]).max(axis=1))

    def nearest_of(some: Array) -> Array:
        return np.asarray(some[np.argsort(distances(some), kind="stable")[:count]])

    return np.sort(nearest_of(by_pieces(nearest_of, rows)))

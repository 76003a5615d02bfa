"""A client's bin grid: where each inline and crossline is on the map, and how its CDPs count.

It comes from the numbers in a survey's headers, or from a table of corner points. It may be
left-handed, have unequal sides, and be numbered in any steps.
"""

from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError, notify, warn
from seismend.geometry.lines import pairs
from seismend.placing.bins import FITS, SAMPLE, Counter
from seismend.placing.map_points import MapPoints
from seismend.placing.positions import Positions
from seismend.segy.words import scale_of

NUMBERS = "xline", "iline"
MISFIT = 0.01  # of a bin's side, by which a corner may be off; more would hide a slip of the pen


@dataclass(frozen=True)
class ClientBins:
    """Pairs are of xline and iline. The bin with the `first` numbers has its middle at `centre`.

    One more xline moves it by `along`, and one more iline by `across`, as x + iy. `across` is only
    a guess if it `is_one_line`. The numbers rise in `steps` up to the `last`, and there are no bins
    beyond them if it `is_bounded`. `cdp` has that of the first bin, and its rise for each number.
    """

    first: tuple[int, ...]
    last: tuple[int, ...]
    steps: tuple[int, ...]
    centre: complex
    along: complex
    across: complex
    is_bounded: bool = False
    is_one_line: bool = False
    cdp: tuple[float, ...] | None = None

    def centres(self, numbers: Array) -> Array:
        """From rows of xline and iline."""
        return np.asarray(self.centre + (numbers - self.first) @ [self.along, self.across])

    def numbers(self, points: Array) -> Array:
        """Rows of xline and iline, with their fractions."""
        sides = pairs(np.array([self.along, self.across]))
        return np.asarray(pairs(points - self.centre) @ np.linalg.inv(sides) + self.first)

    def cdps(self, numbers: Array) -> Array | None:
        """None if the client's rule is not known, or gives these bins no whole numbers."""
        if self.cdp is None:
            return None
        found = self.cdp[0] + (numbers - self.first) @ self.cdp[1:]
        return np.rint(found) if np.abs(found - np.rint(found)).max() < 0.01 else None

    def share_named_by(self, survey: Positions) -> float | None:
        """Of the traces, whose headers number the bin that they lie in; None if none do."""
        numbers, midpoints, _ = _in_headers(survey)
        if not len(numbers):
            return None
        steps = np.maximum(self.steps, _steps_of(numbers))
        return float((np.abs(self.numbers(midpoints) - numbers) < 0.55 * steps).all(axis=1).mean())


def bins_in_headers(survey: Positions) -> ClientBins:
    """From `xline` and `iline`, with the centres in `cdpx` and `cdpy` or else the midpoints."""
    table = survey.table
    numbers, midpoints, rows = _in_headers(survey)
    if not len(numbers) or not np.ptp(numbers, axis=0).any():
        raise SeismendError(
            "the headers number no bins in xline and iline; give bins=, or words= if they are in"
            " other bytes"
        )
    rounding = 1.5 * float(scale_of(table["scalco"][rows]).max())
    found = None
    for points in [table.locations("cdp")[rows]] * table.has("cdp") + [midpoints]:
        found = found or _through_centres(survey, numbers, points, rounding)
    found = found or _around_midpoints(survey, numbers, midpoints)
    every = np.column_stack([table[x][survey.known] for x in NUMBERS])
    every = every[every.any(axis=1)]
    found = replace(_starting_at(found, every.min(axis=0)), last=_whole(every.max(axis=0)))
    return replace(found, cdp=_cdp_rule(numbers - found.first, table["cdp"][rows]))


def bins_at_corners(path: str, survey: Positions) -> ClientBins:
    """From a table of three or more bins, each with its numbers and the place of its centre."""
    corners = MapPoints.read("bins", path, survey, ("iline", "xline", "cdpx", "cdpy"))
    if corners.points is None or corners.numbers is None:
        raise SeismendError(
            f"bins={path} must have the columns inline, crossline, x and y; name them in its first"
            " line"
        )
    numbers, points = corners.numbers, corners.points
    if (numbers % 1).any():
        raise SeismendError(
            f"bins={path} has the line number {numbers[numbers % 1 != 0][0]:.10g}; give the centres"
            " of bins, which have whole numbers"
        )
    if np.linalg.matrix_rank(numbers - numbers[0]) < 2:
        raise SeismendError(f"bins={path} needs three corners that are not in one line")
    found = replace(_fitted(numbers, points), steps=(1, 1), is_bounded=True)
    _check_corners(path, found, numbers, points, corners.rounding)
    if (share := found.share_named_by(survey)) is not None and share >= FITS:
        own, _, rows = _in_headers(survey)
        steps = np.gcd(_steps_of(own), (own[0] - found.first).astype(int))
        cdp = _cdp_rule(own - found.first, survey.table["cdp"][rows])
        found = replace(found, steps=_whole(steps), cdp=cdp)
    elif share is not None:
        warn(
            f"the headers of {1 - share:.0%} of the traces number other bins than bins={path},"
            " whose numbers the output has"
        )
    if corners.cdps is not None:
        if (cdp := _cdp_rule(numbers - found.first, corners.cdps)) is None:
            raise SeismendError(f"the CDPs in bins={path} do not rise evenly; correct or drop them")
        found = replace(found, cdp=cdp)
    return found


def _check_corners(
    path: str, bins: ClientBins, numbers: Array, points: Array, rounding: float
) -> None:
    side = min(abs(bins.along), abs(bins.across))
    tolerance = max(rounding, MISFIT * side)
    if (misfit := np.abs(bins.centres(numbers) - points).max()) > tolerance:
        # The fit spreads one corner's error over all, so say too how far one is from the others.
        others = [np.arange(len(points)) != i for i in range(min(len(points), 100))]
        apart = max(
            abs(_fitted(numbers[x], points[x]).centres(numbers[~x]) - points[~x]) for x in others
        )
        raise SeismendError(
            f"the corners in bins={path} fit no regular grid: the misfit is {misfit:.2f}, and one"
            f" is {apart[0]:.2f} from where the others put it; correct it"
        )
    angle = abs(np.angle(bins.across / bins.along)) if side else 0.0
    lengths = np.ptp(numbers, axis=0) * np.abs([bins.along, bins.across])
    skew = abs(np.cos(angle)) * lengths.min()
    # Any three corners fit some grid, so only a fourth can vouch for one that is oblique.
    if np.sin(angle) < 0.1 or (len(np.unique(numbers, axis=0)) == 3 and skew > 3 * tolerance):
        raise SeismendError(
            f"the corners in bins={path} fit no regular grid: its sides meet at"
            f" {np.degrees(angle):.2f} degrees, a misfit of {skew:.2f}; correct them, or give a"
            " fourth if the bins are oblique"
        )


def _in_headers(survey: Positions) -> tuple[Array, Array, Array]:
    """The numbers, the midpoints and the rows of some recorded traces that have numbers."""
    table, known = survey.table, survey.known
    rows = known[np.random.default_rng(0).permutation(len(known))[:SAMPLE]]
    numbers = np.column_stack([table[x][rows] for x in NUMBERS]).astype(float)
    rows, numbers = rows[numbers.any(axis=1)], numbers[numbers.any(axis=1)]
    return numbers, np.mean(survey.ends(rows), axis=0), rows


def _whole(values: Array) -> tuple[int, ...]:
    return tuple(round(x) for x in values.tolist())


def _steps_of(numbers: Array) -> Array:
    return np.asarray(np.gcd.reduce((numbers - numbers[0]).astype(np.int64), axis=0).clip(1))


def _starting_at(bins: ClientBins, first: Array) -> ClientBins:
    return replace(bins, first=_whole(first), centre=complex(bins.centres(first)))


def _fitted(numbers: Array, points: Array) -> ClientBins:
    """By least squares. A single line gets square bins."""
    first, varies = numbers.min(axis=0), np.ptp(numbers, axis=0) > 0
    terms = np.column_stack([np.ones(len(numbers)), numbers - first])
    centre, along, across = np.linalg.lstsq(terms, points - points[0], rcond=None)[0].tolist()
    steps = _steps_of(numbers)
    along = along if varies[0] else across * steps[1] / 1j
    across = across if varies[1] else along * steps[0] * 1j
    extent = _whole(first), _whole(numbers.max(axis=0)), _whole(steps)
    return ClientBins(*extent, complex(centre + points[0]), along, across, False, not varies.all())


def _through_centres(
    survey: Positions, numbers: Array, points: Array, rounding: float
) -> ClientBins | None:
    """If the `points` are the centres of their bins, but for a few slips."""
    near = np.ones(len(points), bool)
    for _ in range(4):
        found = _fitted(numbers[near], points[near])
        misfit = np.abs(found.centres(numbers) - points)
        near = misfit <= max(np.quantile(misfit, FITS), rounding)
    is_flat = not abs((found.across * found.along.conjugate()).imag) > 0.1 * abs(
        found.across * found.along
    )
    if np.mean(misfit <= rounding) < FITS or is_flat:
        return None
    return found if found.is_one_line or (found.share_named_by(survey) or 0) > 0.5 else None


def _around_midpoints(survey: Positions, numbers: Array, midpoints: Array) -> ClientBins:
    """From the edges between bins, which show where the numbers change."""
    found = _fitted(numbers, midpoints)
    counters = [x for column in numbers.T if (x := Counter.fit(column, midpoints, None))]
    planes = np.array([x.plane[:2] * x.step for x in counters])
    if len(counters) == 2 and np.linalg.matrix_rank(planes) == 2:
        along, across = np.array([1, 1j]) @ np.linalg.inv(planes)
        middle = np.array([x.first + x.step * x.plane[2] for x in counters])
        centre = counters[0].origin + (found.first - middle) @ [along, across]
        found = replace(found, centre=complex(centre), along=complex(along), across=complex(across))
    is_flat = not (found.across * found.along.conjugate()).imag
    if is_flat or (found.share_named_by(survey) or 0) < FITS:
        misfit = np.quantile(np.abs(found.centres(numbers) - midpoints), FITS)
        raise SeismendError(
            f"xline and iline in the headers fit no regular grid: midpoints lie {misfit:.1f} from"
            " the bins that they number; give the corners as bins="
        )
    notify(
        "cdpx and cdpy hold no bin centres, so those are estimated from the midpoints; bins= gives"
        " them exactly"
    )
    return found


def _cdp_rule(counted: Array, cdps: Array) -> tuple[float, ...] | None:
    """From bins that are `counted` from the first, if their `cdps` rise evenly with both."""
    terms, near = np.column_stack([np.ones(len(cdps)), counted]), np.ones(len(cdps), bool)
    for _ in range(4):
        rule = np.linalg.lstsq(terms[near], cdps[near] + 0.0, rcond=None)[0]
        misfit = np.abs(terms @ rule - cdps)
        near = misfit <= max(np.quantile(misfit, FITS), 0.01)
    bins, named = (len(np.unique(x[near], axis=0)) for x in (counted, cdps))
    if np.mean(misfit <= 0.01) < FITS or named < bins:
        return None
    return tuple(rule.round(9).tolist())

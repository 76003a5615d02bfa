"""Surface-consistent gains, phases, bandwidths and fine delays, by Gauss-Newton steps.

They are the terms that make the traces likeliest under kriging's covariance. Each kind has a
Gaussian prior whose variance is learnt too, so a kind that the survey lacks shrinks to nothing.
The gains stay near what the traces' amplitudes show, and take their long wavelengths from those.
"""

from dataclasses import replace

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.corrections.delays import Delays, peaks
from seismend.auto.corrections.levels import Levels
from seismend.auto.corrections.normal_equations import Hessians
from seismend.auto.corrections.terms import (
    DELAY,
    GAIN,
    PHASE,
    Terms,
    filtered,
)
from seismend.auto.covariance import Covariance
from seismend.auto.groups import Groups, groups_of
from seismend.auto.recording import Recording
from seismend.gathers.filters import extrapolator
from seismend.gathers.progress import stage
from seismend.paging import release
from seismend.runtime import each
from seismend.solvers.scattered.likelihood import Sensitivity, lags_of, sensitivity
from seismend.solvers.scattered.neighbourhoods import halved

BLOCK = 160  # the most traces that are compared at once; the work grows as their square
BATCH = 32  # blocks whose matrices are held before they are summed
FIRST_PASS = 6  # blocks that show whether there is anything to find
# Where delays were found, terms are sought once a factor for each trace explains this share of the
# misfit. Elsewhere the policy sets it.
SCALED = 0.05
UNEVEN = 0.15  # nepers; a scatter of the gains from which they are sought in any case
FOLD = 100  # traces of a group, on average, beyond which more blocks would add little
STEPS, SETTLED = 7, 0.01  # at most; and the RMS change of the filters at which they end
SETTLED_IF_RAW = 0.05  # a finer fit is far below what such traces miss
RELEARNT = 2  # steps, after which the covariance is learnt again
LINEAR = 0.8  # radians or nepers; the most of a step, beyond which it means nothing
# Prior variances, in nepers or radians squared: that from which each kind is learnt, and one that
# holds a term at zero.
FREE, HELD = 0.1, 1e-4
FEWEST = 8  # traces in a block; fewer say too little of their filters
SKIPPED = 1.15  # times the match at zero lag, that another cycle must reach for a group to jump
# Times the scatter of the traces' amplitudes, by which a gain may differ from what those show.
DEPARTURE = 3
STRAIGHT = (
    0.03  # a line of stations that is narrower than this, for its length, has no trend across
)
GROUPS_A_TREND = 4  # at least; with fewer, the trends would hold the stations' own gains too
# The columns of terms, as polynomials in u: of the log amplitude, and of the phase.
_AMPLITUDE, _PHASE = np.eye(3), np.array([[1, 0, 0], [-1, -1, 0]])


class Matching(Terms):
    @classmethod
    def fit(cls, recording: Recording) -> "Matching | None":
        if not (recording.options.acquisition.solved and (kinds := groups_of(recording))):
            return None
        earlier = next((x for x in recording.removed if isinstance(x, Delays)), None)
        solver = _Solver(recording, kinds, earlier)
        blocks = solver.blocks(recording.covariance)
        first_pass = each(
            solver.linearised,
            blocks[len(blocks) // FIRST_PASS // 2 :: len(blocks) // FIRST_PASS + 1],
        )
        least = SCALED if earlier else recording.policy.least_scaled
        levels = Levels.of(recording, kinds)
        # Neighbours of one channel share its gain, and so hide it from the first pass.
        is_uneven = any(np.diff(x).std() > UNEVEN * np.sqrt(2) for x in levels.gains)
        if not first_pass or not (is_uneven or np.mean([x.scaled for x in first_pass]) >= least):
            return None
        solver.start(levels)
        learnt, settled = None, SETTLED
        for step in range(STEPS):
            if step == RELEARNT:  # under statics, traces seemed alike over far too short a distance
                matched = recording.changed(solver.read)
                if recording.policy.across_azimuths:  # the last lengths kept to one azimuth
                    matched = replace(matched, earlier=None)
                learnt = matched.covariance
                settled = SETTLED_IF_RAW if recording.is_raw and matched.is_raw else SETTLED
                blocks = solver.blocks(learnt)
            with stage(0.08):  # of what is left of the whole run
                change = solver.step(blocks)
            if change < settled and learnt:
                break
        found = cls.of(
            recording,
            list(zip(kinds, np.split(solver.terms, solver.firsts[1:-1]), strict=True)),
            learnt=learnt,
            needs=cls.needs / 2,
        )
        return found.less(earlier) if earlier else found


class _Solver:
    """`terms` has a row for each group of each kind. It includes those removed `earlier`."""

    def __init__(self, recording: Recording, kinds: list[Groups], earlier: Terms | None) -> None:
        self._recording, self._kinds, self._covariance = recording, kinds, recording.covariance
        self._period = self._covariance.model.period
        self.firsts = np.cumsum([0, *(x.count for x in kinds)])
        self._held = np.array([x.name == "channel" for x in kinds])
        self._continued = extrapolator(recording.some(), self._period)
        known = np.flatnonzero(recording.live)
        self._removed = np.zeros((self.firsts[-1], 5))
        for groups, members in zip(kinds, self._members(known).T, strict=True) if earlier else ():
            self._removed[members] = earlier.by_group[groups.name][known] if earlier else 0
        self.terms, self._priors = self._removed.copy(), np.full((len(kinds), 5), FREE)
        self._priors[:, DELAY], self._steps = 1, 0

    def start(self, levels: Levels) -> None:
        """From these, which the gains' prior then draws them toward. A streamer's channels stay.

        Traces at the edge of a block are predicted too weak, and so seem too loud, by which gains
        would drift from step to step. A channel's traces all lie at one offset, and drift the most.
        """
        self.terms[:, GAIN] = self._first_gains = np.concatenate(levels.gains)
        # Noise lifts the weak traces, so that their amplitudes understate the gains.
        self._bound = DEPARTURE * levels.scatter + self._first_gains.std()
        self._trends = [_trends(x, self._recording.live) for x in self._kinds]

    def _hold_gains(self) -> None:
        """The likelihood cannot see slow changes of gain, and would let them grow without end."""
        departures = np.split(self.terms[:, GAIN] - self._first_gains, self.firsts[1:-1])
        short = [x - y @ (y.T @ x) for x, y in zip(departures, self._trends, strict=True)]
        departure = np.concatenate(short).clip(-self._bound, self._bound)
        self.terms[:, GAIN] = self._first_gains + departure

    def _members(self, rows: Array) -> Array:
        return np.stack(
            [x.index[rows] + y for x, y in zip(self._kinds, self.firsts, strict=False)], axis=1
        )

    def blocks(self, covariance: Covariance) -> list[Array]:
        self._covariance = covariance.across_stations(self._recording.policy)
        known = np.flatnonzero(self._recording.live)
        blocks = [
            known[x] for x in halved(self._covariance.points(known), BLOCK) if len(x) > FEWEST
        ]
        taken = np.random.default_rng(0).random(len(blocks)) * len(known) < FOLD * max(
            x.count for x in self._kinds
        )
        return [x for x, y in zip(blocks, taken, strict=True) if y] or blocks

    def read(self, rows: Array) -> Floats:
        traces = self._recording.read(rows)
        terms = (self._removed - self.terms)[self._members(rows)].sum(axis=1)
        return filtered(traces, terms, self._period, self._continued) if terms.any() else traces

    def linearised(self, rows: Array) -> Sensitivity:
        model = replace(self._covariance.model, period=self._period)
        return sensitivity(model, self.read(rows), self._covariance.coordinates[rows])

    def step(self, blocks: list[Array]) -> float:
        """Returns the RMS change of the filters."""
        lags = lags_of(replace(self._covariance.model, period=self._period))
        hessians, gradient, matches, folds = self._assembled(blocks, len(lags))
        if self._steps < RELEARNT:  # a free phase would let a skipped half cycle settle
            self._priors[:, PHASE] = HELD
        elif self._steps == RELEARNT:
            self._priors[:, PHASE] = FREE
        self._steps += 1
        self._priors[self._held, GAIN] = 1e-8
        before = self.terms.copy()
        scales = np.array([1, 1, 1, 1, 2 * np.pi / self._period])
        for basis, columns, part in (
            (_AMPLITUDE, slice(3), gradient.real),
            (_PHASE, slice(3, 5), gradient.imag),
        ):
            now = self.terms[:, columns] * scales[columns]
            if basis is _AMPLITUDE:
                now[:, GAIN] -= self._first_gains
            step = hessians.step(part, basis, now, self._priors[:, columns], self.firsts)
            self.terms[:, columns] += step.clip(-LINEAR, LINEAR) / scales[columns]
        self._hold_gains()
        moved = (self.terms - before) * scales
        changes = moved[:, :3] @ _AMPLITUDE[:, 0], moved[:, 3:] @ _PHASE[:, 0]
        # A group that has skipped a cycle is beyond the reach of such steps.
        jumps = peaks(matches, lags, before[:, DELAY], self._period, folds)
        skipped = (np.abs(jumps) > self._period / 4) & (
            matches.max(axis=1) > SKIPPED * matches[:, len(lags) // 2]
        )
        self.terms[skipped, DELAY] = (before[:, DELAY] + jumps)[skipped]
        for own in np.split(self.terms, self.firsts[1:-1]):  # what all share cannot be found
            own[:, DELAY] -= np.median(own[:, DELAY])
        return float(np.sqrt(np.median(np.square(changes), axis=1).sum()))

    def _assembled(self, blocks: list[Array], lags: int) -> tuple[Hessians, Array, Array, Array]:
        """From the traces to their groups: the matrices, and three sums."""

        def reduced(rows: Array) -> tuple[Array, Array, list[Array]]:
            found = self.linearised(rows)
            own, which = np.unique(self._members(rows), return_inverse=True)
            incidence = np.zeros((len(own), len(rows)), np.float32)
            incidence[which.reshape(len(rows), -1).T, np.arange(len(rows))] = 1
            sums = [incidence @ x for x in (found.gradient, found.correlations, np.ones(len(rows)))]
            return own, incidence @ found.hessians @ incidence.T, sums

        count = len(self.terms)
        hessians = Hessians(count, [np.unique(self._members(x)) for x in blocks])
        gradient = np.zeros((count, 3), complex)
        matches, folds = np.zeros((count, lags)), np.zeros(count)
        for first in range(0, len(blocks), BATCH):
            release()
            for own, values, sums in each(reduced, blocks[first : first + BATCH]):
                hessians.add(own, values)
                for total, part in zip((gradient, matches, folds), sums, strict=True):
                    total[own] += part
        return hessians, gradient, matches, folds


def _trends(groups: Groups, live: Flags) -> Array:
    """Orthonormal columns with a row for each group, which span the quadratics in its position."""
    present, first = np.unique(groups.index[live], return_index=True)
    at = groups.positions[np.flatnonzero(live)[first], :2]
    at = at - at.mean(axis=0)
    at /= np.abs(at).max() + 1e-30
    one, other = np.triu_indices(at.shape[1])
    terms = np.column_stack([np.ones(len(at)), at, at[:, one] * at[:, other]])
    columns, sizes, _ = np.linalg.svd(terms, full_matrices=False)
    count = min(int((sizes > STRAIGHT * sizes[0]).sum()), len(at) // GROUPS_A_TREND + 1)
    found = np.zeros((groups.count, count))
    found[present] = columns[:, :count]
    return found

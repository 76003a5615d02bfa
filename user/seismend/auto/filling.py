"""Predicting one block of targets: run the predictors, blend them, and restore the corrections."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.corrections.correction import Correction
from seismend.auto.corrections.silence import SILENT
from seismend.auto.executor import Block
from seismend.auto.predictors.predictor import Predictions, predictors_for
from seismend.auto.preserving import Residuals
from seismend.auto.recording import Recording
from seismend.auto.validation import error_range
from seismend.auto.validation.aliasing import ambiguous_share, ringing_share
from seismend.auto.validation.validation import Test, by_coverage
from seismend.auto.wiener import wiener_pass
from seismend.gathers.filters import smooth
from seismend.gathers.progress import stage

# The RMS delay, in periods a trace spacing, of a dip that the survey could not see. Surveys are
# laid out so that most events move by under a quarter of a period from trace to trace.
UNSEEN_DIP = 1 / 8
MISTIMED = 0.1  # share of the power in error by that dip, from which all error is taken as timing
# The factors on carried noise that give the most and the least error. It adds to the noise that the
# prediction has from the same neighbours; but some of it is signal, and is no error.
CARRIED_BOUNDS = np.array([1.6, 0.75])
LEAST_SIGNAL = 0.01  # share of a new trace's energy, however much noise was carried to it


@dataclass
class _Traces:
    """What is known of each new trace while it is made. See `Blended` for the fields.

    `lacking` is the signal that it lacks, as a share of its error. Mistimed signal is not lacking,
    and noise in the trace counts as less than none.
    """

    mean: Floats
    variance: Floats
    tails: Array
    bounds: Array
    taken: Floats
    relative_error: Array
    lacking: Array

    @classmethod
    def blank(cls, count: int, length: int, predictors: int) -> "_Traces":
        mean, variance = np.zeros((2, count, length), np.float32)
        taken, ones = np.zeros((count, predictors), np.float32), np.ones(count)
        return cls(mean, variance, ones, np.ones((count, 2)), taken, 0 * ones, ones.copy())

    def part(self, which: Array) -> "_Traces":
        return _Traces(*(x[which] for x in vars(self).values()))


@dataclass(frozen=True)
class Filler:
    """The `tests` were made on the `tested` recording: this one, or a like gather.

    That gather's targets had the `reference` relative error. A block has each target's samples,
    their standard error, and the energies of its signal and error.
    """

    recording: Recording
    corrections: Sequence[Correction]
    tests: list[Test]
    tested: Recording
    reference: float | None = None

    @property
    def names(self) -> list[str]:
        """Of the predictors that were kept."""
        tested = [x.name for test in self.tests for x in test.predictors]
        return list(dict.fromkeys(tested)) or [predictors_for(self.recording)[0].name]

    def __call__(self, rows: Array) -> Block:
        recording, new = self.recording, ~self.recording.live[rows]
        if recording.options.preserve and self.tests and new.any():
            residuals = Residuals.of(recording, rows[new])
            asked = np.union1d(rows, residuals.sources)
            both = self._blended(asked)
            found = both.part(np.searchsorted(asked, rows))
            predicted = both.mean[np.searchsorted(asked, residuals.sources)]
            self._preserve(found, new, residuals.carried(recording, predicted))
        else:
            found = self._blended(rows)
        if recording.policy.hides_aliases and new.any():
            self._allow_for_aliases(found, rows, new)
        if (off := recording.geometry.unsampled(rows)).any():
            lost = 2 - 2 * np.exp(-np.square(2 * np.pi * UNSEEN_DIP * off) / 2)
            found.lacking *= lost < MISTIMED
            power = smooth(np.square(found.mean), round(recording.period), 1)
            found.variance += lost.astype(np.float32)[:, None] * power
        self._restore(found, rows)
        found.mean[np.vecdot(found.mean, found.mean) < SILENT**2] = 0  # only rounding is left
        block = {"samples": found.mean, "energies": self._energies(found)}
        found.variance *= found.tails.astype(np.float32)[:, None]
        block["error"] = np.sqrt(found.variance, out=found.variance)
        block |= {f"from-{name}": x for name, x in zip(self.names, found.taken.T, strict=True)}
        return block | {"rows": rows, "relative_error": found.relative_error}

    def _preserve(self, found: _Traces, new: Flags, carried: Floats) -> None:
        """Add the `carried` residuals to the `new` traces. They are mostly noise, and so error."""
        judged = slice(*self.recording.options.judged)
        mean, variance = found.mean[new], found.variance[new]
        carried *= mean != 0
        signal = _energy(mean[:, judged]) + found.lacking[new] * variance[:, judged].sum(axis=1)
        found.mean[new] = mean = mean + carried
        before = variance[:, judged].sum(axis=1, dtype=float)
        added = smooth(np.square(carried), round(2 * self.recording.period), 1) * (mean != 0)
        found.variance[new] = variance = variance + added
        error = variance[:, judged].sum(axis=1, dtype=float) + 1e-300
        found.lacking[new] = (signal - _energy(mean[:, judged])) / error
        share = (before / error)[:, None]
        found.bounds[new] = share * found.bounds[new] + (1 - share) * CARRIED_BOUNDS
        found.tails[new] = 1 + share[:, 0] * (found.tails[new] - 1)

    def _allow_for_aliases(self, found: _Traces, rows: Array, new: Flags) -> None:
        """The error of the `new` traces is no less than what their sampling leaves open."""
        share = ambiguous_share(self.recording, rows, found.mean)
        share = max([share, *(ringing_share(self.recording, x) for x in self.tests)])
        least = share * _energy(found.mean)[new].sum()
        if (more := least - found.variance.sum(axis=1, dtype=float)[new].sum()) > 0:
            power = smooth(np.square(found.mean[new]), round(2 * self.recording.period), 1)
            found.variance[new] += power * np.float32(more / power.sum(dtype=float))
            found.bounds[new] = error_range.when_aliased(found.bounds[new], 1 - more / least)

    def _restore(self, found: _Traces, rows: Array) -> None:
        for correction in self.corrections[::-1]:
            before = _share_of_error(found) if correction.mistimes else None
            found.variance = correction.restore_variance(found.variance, found.mean, rows)
            np.maximum(found.variance, 0, out=found.variance)
            found.mean = correction.restore(found.mean, rows)
            if before is not None:
                earlier = np.minimum(before / (_share_of_error(found) + 1e-300), 1)[:, None]
                found.lacking *= earlier[:, 0]
                if correction.bounds != Correction.bounds:
                    found.bounds = earlier * found.bounds + (1 - earlier) * correction.bounds

    def _energies(self, found: _Traces) -> Array:
        """The columns of `Estimate.energies`."""
        judged = slice(*self.recording.options.judged)
        error, own = (
            found.variance[:, judged].sum(axis=1, dtype=float),
            _energy(found.mean[:, judged]),
        )
        signal = np.maximum(own + found.lacking * error, LEAST_SIGNAL * own)
        # Signal that the estimate lacks grows with the error.
        errors = error[:, None] * found.bounds
        signals = signal[:, None] + found.lacking.clip(0)[:, None] * (errors - error[:, None])
        return np.column_stack([signal, error, own, errors * signal[:, None] / (signals + 1e-300)])

    def _blended(self, rows: Array) -> _Traces:
        recording, names = self.recording, self.names
        found = _Traces.blank(len(rows), recording.length, len(names))
        with stage(0.9):
            predictions = self._predictions(rows)
        for which, new, test in predictions:
            for part, covering in by_coverage(new):
                weighing, at = test.weighing(self.tested, covering), which[part]
                blended = weighing.apply(recording, new.part(part), self.reference)
                for name in "mean", "variance", "tails", "bounds", "relative_error":
                    getattr(found, name)[at] = getattr(blended, name)
                for name, energy in blended.taken.items():
                    found.taken[at, names.index(name)] = energy / len(at)
        if not self.tests:
            self._untested(rows, found)
        wiener = recording.policy.wiener
        if recording.noise and wiener and (wiener.unasked or recording.options.denoise):
            found.mean = wiener_pass(found.mean, recording, wiener) * (found.mean != 0)
        return found

    def _predictions(self, rows: Array) -> list[tuple[Array, Predictions, Test]]:
        """Kinds of targets that have the same predictors share one run of them."""
        groups: dict[tuple[str, ...], list[Test]] = {}
        for test in self.tests:
            names = [x.name for x in test.predictors] + ["spare"] * bool(test.spare)
            groups.setdefault(tuple(names), []).append(test)
        found, left = list[tuple[Array, Predictions, Test]](), len(rows)
        untold = ~np.any([x.split.targets[rows] for x in self.tests], axis=0)  # go with the most
        for tests in groups.values():
            kinds = [x.split.targets[rows] | (untold & (x is self.tests[0])) for x in tests]
            if len(mine := np.flatnonzero(np.any(kinds, axis=0))):
                with stage(len(mine) / max(left, len(mine))):
                    new = tests[0].predicted(self.recording.view(), rows[mine])
                left -= len(mine)
                found += [
                    (np.flatnonzero(a), new.part(a[mine]), b)
                    for a, b in zip(kinds, tests, strict=True)
                ]
        return found

    def _untested(self, rows: Array, found: _Traces) -> None:
        """With too few traces to spare any, claim no more than that the targets are not zero."""
        found.mean[:] = predictors_for(self.recording)[0].predict(self.recording.view(), rows).mean
        found.variance[:] = np.square(self.recording.some()).mean(axis=0)
        found.taken[:], found.lacking[:], found.bounds[:] = 1, 0, error_range.UNTESTED


def _energy(traces: Floats) -> Array:
    return np.asarray(np.vecdot(traces, traces), float)


def _share_of_error(found: _Traces) -> Array:
    return np.asarray(found.variance.sum(axis=1, dtype=float) / (_energy(found.mean) + 1e-300))

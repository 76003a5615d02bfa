"""Predicting one block of targets: run the predictors, blend them, and restore the corrections."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.corrections.correction import Correction
from seismend.auto.executor import Block
from seismend.auto.predictors.predictor import Predictions, predictors_for
from seismend.auto.recording import Recording
from seismend.auto.validation.validation import Test, by_coverage
from seismend.auto.wiener import wiener_pass
from seismend.gathers.filters import smooth
from seismend.gathers.progress import stage

# The RMS delay, in periods a trace spacing, of a dip that the survey could not see. Surveys are
# laid out so that most events move by under a quarter of a period from trace to trace.
UNSEEN_DIP = 1 / 8
MISTIMED = 0.1  # share of the power in error by that dip, from which all error is taken as timing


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
        recording = self.recording
        mean, variance, tails, taken, relative_error = self._blended(rows)
        # The share of the error that is signal which the estimate lacks, and does not only mistime.
        lacking = np.full(len(rows), float(bool(self.tests)))
        wiener = recording.policy.wiener
        if recording.noise and wiener and (wiener.unasked or recording.options.denoise):
            mean = wiener_pass(mean, recording, wiener) * (mean != 0)
        if (off := recording.geometry.unsampled(rows)).any():
            lost = 2 - 2 * np.exp(-np.square(2 * np.pi * UNSEEN_DIP * off) / 2)
            lacking *= lost < MISTIMED
            variance += lost.astype(np.float32)[:, None] * smooth(
                np.square(mean), round(recording.period), 1
            )
        for correction in self.corrections[::-1]:
            before = _share_of_error(mean, variance) if correction.mistimes else None
            variance = correction.restore_variance(variance, mean, rows)
            np.maximum(variance, 0, out=variance)
            mean = correction.restore(mean, rows)
            if before is not None:
                lacking *= np.minimum(before / (_share_of_error(mean, variance) + 1e-300), 1)
        missed = variance.sum(axis=1, dtype=float)
        power = np.vecdot(mean, mean).astype(float)
        variance *= tails.astype(np.float32)[:, None]
        energies = np.column_stack([power + lacking * missed, missed, power])
        block = {"samples": mean, "error": np.sqrt(variance, out=variance), "energies": energies}
        block |= {f"from-{name}": x for name, x in zip(self.names, taken.T, strict=True)}
        return block | {"rows": rows, "relative_error": relative_error}

    def _blended(self, rows: Array) -> tuple[Array, ...]:
        """The mean and the variance; and what `Blended` says of each trace."""
        recording, names = self.recording, self.names
        mean, variance = np.zeros((2, len(rows), recording.length), np.float32)
        tails = np.ones(len(rows))
        taken, relative_error = np.zeros((len(rows), len(names)), np.float32), np.zeros(len(rows))
        with stage(0.9):
            predictions = self._predictions(rows)
        for which, new, test in predictions:
            for part, covering in by_coverage(new):
                weighing, at = test.weighing(self.tested, covering), which[part]
                found = weighing.apply(recording, new.part(part), self.reference)
                mean[at], variance[at], tails[at] = found.mean, found.variance, found.tails
                relative_error[at] = found.relative_error
                for name, energy in found.taken.items():
                    taken[at, names.index(name)] = energy / len(at)
        if not self.tests:
            self._untested(rows, mean, variance)
            taken[:] = 1
        return mean, variance, tails, taken, relative_error

    def _predictions(self, rows: Array) -> list[tuple[Array, Predictions, Test]]:
        """Kinds of targets that have the same predictors share one run of them."""
        groups: dict[tuple[str, ...], list[Test]] = {}
        for test in self.tests:
            names = [x.name for x in test.predictors] + ["spare"] * bool(test.spare)
            groups.setdefault(tuple(names), []).append(test)
        found, left = list[tuple[Array, Predictions, Test]](), len(rows)
        for tests in groups.values():
            kinds = [x.split.targets[rows] | (not self.tests[1:]) for x in tests]
            if len(mine := np.flatnonzero(np.any(kinds, axis=0))):
                with stage(len(mine) / max(left, len(mine))):
                    new = tests[0].predicted(self.recording.view(), rows[mine])
                left -= len(mine)
                found += [
                    (np.flatnonzero(a), new.part(a[mine]), b)
                    for a, b in zip(kinds, tests, strict=True)
                ]
        return found

    def _untested(self, rows: Array, mean: Floats, variance: Floats) -> None:
        """With too few traces to spare any, claim no more than that the targets are not zero."""
        mean[:] = predictors_for(self.recording)[0].predict(self.recording.view(), rows).mean
        variance[:] = np.square(self.recording.some()).mean(axis=0)


def _share_of_error(mean: Floats, variance: Floats) -> Array:
    return np.asarray(
        variance.sum(axis=1, dtype=float) / (np.vecdot(mean, mean).astype(float) + 1e-300)
    )

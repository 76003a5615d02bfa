"""What the engine made, and how far to trust it."""

import math
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array
from seismend.auto.corrections.trial import Kept
from seismend.auto.executor import Results
from seismend.auto.filling import Filler
from seismend.auto.recording import Recording
from seismend.auto.validation import error_range
from seismend.gathers.edits import Edit


@dataclass(frozen=True)
class Estimate:
    """Traces are asked for by their rows in the geometry, and come in the unit of the data.

    The `results` are the `filler`'s. `edits` are those of the recorded traces, and `corrections`
    those that were kept. Inside, the traces of `length` samples were multiplied by `gain`.
    """

    filler: Filler
    results: Results
    edits: list[Edit]
    corrections: list[Kept]
    length: int
    gain: float
    dtype: np.dtype[np.floating]

    @property
    def recording(self) -> Recording:
        return self.filler.recording

    def samples(self, rows: Array) -> Array:
        """Targets as they were predicted, and recorded traces as they were repaired or denoised."""
        found = np.zeros((len(rows), self.length), np.float32)
        own = self.recording.live[rows] & (not self.recording.options.denoise)
        self.results.fill_in("samples", rows, found)
        if own.any():
            found[own] = self._restored(self.recording.read(rows[own]), rows[own])
        return self._in_unit(found)

    def denoised(self, rows: Array) -> Array:
        """Recorded traces as they are predicted from themselves and their neighbours."""
        if self.recording.options.denoise:
            return self.samples(rows)
        distinct, where = np.unique(rows, return_inverse=True)
        return self._in_unit(self.filler(distinct)["samples"][where])

    def error(self, rows: Array) -> Array:
        """The standard error of each sample; zero for a trace that was not predicted."""
        found = np.zeros((len(rows), self.length), np.float32)
        self.results.fill_in("error", rows, found)
        found[self.recording.live[rows] & (not self.recording.options.denoise)] = 0
        return self._in_unit(found)

    def energies(self, rows: Array) -> Array:
        """For each trace: that expected of its signal, that of its error, and its samples' own;
        then those of the error that give the low and the high end of the SNR's range.
        """
        self.results.fill_in("energies", rows, found := np.zeros((len(rows), 5)), _with_range)
        return found / self.gain / self.gain

    def held_out(self) -> tuple[Array, Array]:
        """The rows that were hidden for the commonest targets, and how they were predicted."""
        if not self.filler.tests or self.filler.tested is not self.recording:
            return np.zeros(0, int), np.zeros((0, self.length), self.dtype)
        test = max(self.filler.tests, key=lambda x: x.split.targets.sum())
        if not len(test.truth):  # its weights are a recipe's
            return test.held.rows, test.truth.astype(self.dtype)
        rows, first = np.unique(test.held.rows, return_index=True)
        return rows, self._in_unit(self._restored(test.blended(self.recording)[first], rows))

    @property
    def is_tested(self) -> bool:
        """Whether held-out traces could be made as hard as the targets."""
        tests = self.filler.tests
        is_fair = all(x.split.is_fair for x in tests) and not self.recording.is_checkered
        return not self.results.count or (bool(tests) and is_fair)

    @property
    def scores(self) -> dict[str, float]:
        """The SNR of each predictor on the held-out traces, in dB."""
        own = self.filler.tests[::-1] if self.filler.tested is self.recording else []
        return {name: x for test in own for name, x in test.scores.items()}

    @property
    def weights(self) -> dict[str, float]:
        """Each predictor's share in the targets."""
        names = self.filler.names if self.results.count else []
        taken = {name: self.results.total(f"from-{name}") for name in names}
        return {name: x / (sum(taken.values()) + 1e-300) for name, x in taken.items()}

    @property
    def sigma(self) -> float | None:
        """The standard deviation of the noise that was left out of the targets, if any was."""
        if not (variance := self.recording.noise_variance):
            return 0.0 if self.recording.noise else None
        rows = np.flatnonzero(self.recording.live)[:: int(self.recording.live.sum()) // 100 + 1]
        noise = np.full((len(rows), self.recording.length), variance, np.float32)
        for kept in self.corrections[::-1]:
            noise = kept.correction.restore_variance(noise, 0 * noise, rows)
        return math.sqrt(noise[noise > 0].mean()) / self.gain

    def _restored(self, traces: Array, rows: Array) -> Array:
        for kept in self.corrections[::-1]:
            traces = kept.correction.restore(traces, rows)
        return traces

    def _in_unit(self, traces: Array) -> Array:
        traces = traces.astype(self.dtype, copy=False)
        traces /= self.gain
        return traces


def _with_range(energies: Array) -> Array:
    """A block that release 0.3 or an earlier one left in a checkpoint has none of its own."""
    if energies.shape[1] > 3:
        return energies
    return np.hstack([energies, energies[:, 1:2] * error_range.UNKNOWN])

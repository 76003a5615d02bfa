"""Amplitude against time and offset, pooled over the shots.

On a raw record it falls a hundredfold within a few channels of the source, which no predictor fits.
"""

from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.corrections.correction import Correction
from seismend.auto.recording import Recording
from seismend.auto.validation.pool import for_length, hats
from seismend.gathers.filters import smooth

TRACES = 3000  # that are measured
NODES = 32  # offsets, evenly spaced in log(1 + offset in trace spacings), at which it is
PERIODS = 2  # radius of the smoothing in time; a sharper envelope would bend the wavelets
QUIET = 1e-3  # of a trace's peak power; what is quieter is not raised further
# The dB that it must gain if most targets are nearer to the source than any recorded trace. Their
# first arrivals come while the nearest envelope is still low, and so are restored too weak.
NEARER = 1.0
STEEP = 2.5  # the ratio of RMS amplitudes between offsets, below which it is not worth a test
NOISY = 0.3  # share of what kriging misses, from which steady noise keeps the envelope out
# Weights of the second and first differences between nodes, beside one trace's misfit. More makes
# the envelope steadier where traces are few, and too low beside the source.
BENDING, SLOPING = 2, 0.3


@dataclass(frozen=True)
class EnvelopeTable:
    """An envelope without its traces. Its nodes cover this `span` of log(1 + offset).

    `table` has the log amplitudes by node, `hop` samples apart.
    """

    span: tuple[float, float]
    hop: int
    table: Floats


@dataclass(frozen=True)
class Envelope(Correction):
    """`levels` are log amplitudes of the `measured` rows at the `times`; `table` has them by node.

    `offsets` is each row's offset, counted in nodes.
    """

    offsets: Array
    measured: Array
    levels: Floats
    times: Floats
    table: Floats
    span: tuple[float, float]
    hop: int
    usual: Floats | None = None  # by node, the log energy of a trace from which it was removed
    needs: float = -Correction.needs / 2  # what is this steep mostly gains more than a test shows
    evens_time = True

    @classmethod
    def fit(cls, recording: Recording, like: EnvelopeTable | None = None) -> "Envelope | None":
        """One that is `like` that of other traces takes only its level from these."""
        geometry, known = recording.geometry, np.flatnonzero(recording.live)
        if recording.options.denoise:  # which needs one level of noise
            return None
        offsets = np.log1p(geometry.offsets(np.arange(len(geometry))))
        span = like.span if like else (float(offsets[known].min()), float(offsets[known].max()))
        offsets = (offsets - span[0]) / (span[1] - span[0] + 1e-9) * (NODES - 1)
        rows = np.sort(np.random.default_rng(0).permutation(known)[:TRACES])
        traces, period = recording.read(rows), recording.covariance.model.period
        sizes = _pooled(offsets[rows], np.log(traces.std(axis=1, keepdims=True) + 1e-12))
        if not like and (np.ptp(sizes) < np.log(STEEP) or _is_limited_by_noise(recording)):
            return None
        hop = like.hop if like else max(round(period / 2), 1)
        power = smooth(np.square(traces), round(PERIODS * period), 1)
        times = hats(traces.shape[1], hop)
        power = power[:, np.minimum(hop * np.arange(times.shape[1]), len(times) - 1)]
        levels = np.log(power + QUIET * power.max(axis=1, keepdims=True) + 1e-30) / 2 + np.log(4)
        if like:
            table = for_length(like.table, 1, times.shape[1])
            table += np.mean(levels - _hats(offsets[rows]) @ table)
        else:
            table = _pooled(offsets[rows], levels)
        found = cls(offsets, rows, levels.astype(np.float32), times, table, span, hop)
        energies = np.square(found.remove(traces, rows)).sum(axis=1)
        is_nearer = 2 * np.count_nonzero(offsets < 0) > len(offsets) - len(known)
        needs = NEARER if is_nearer else found.needs
        return replace(found, usual=_pooled(offsets[rows], np.log(energies + 1e-30)), needs=needs)

    def _gains(self, rows: Array) -> Floats:
        return np.asarray(np.exp(_hats(self.offsets[rows]) @ self.table @ self.times.T))

    def remove(self, traces: Floats, rows: Array) -> Floats:
        return np.asarray(traces / self._gains(rows))

    def restore(self, traces: Floats, rows: Array) -> Floats:
        return np.asarray(traces * self._gains(rows))

    def restore_variance(self, variance: Floats, traces: Floats, rows: Array) -> Floats:
        # A target that has faded for want of neighbours still has about the usual energy.
        missed, power = variance.sum(axis=1) + 1e-30, np.square(traces).sum(axis=1)
        usual = 0 if self.usual is None else np.exp(_hats(self.offsets[rows]) @ self.usual)
        variance = variance * (1 + (usual - power - missed).clip(0) / (power + missed))[:, None]
        # Nearer to the source than any recorded trace, the amplitude may go on rising.
        levels = np.log(np.square(np.exp(self.table)).sum(axis=1)) / 2
        rise = max(levels[0] - levels[NODES // 4], 0) / (NODES // 4)
        more = np.expm1(rise * (-self.offsets[rows]).clip(0, NODES // 4)).astype(np.float32)
        variance = variance + more[:, None] * (more[:, None] + 2) * (variance + np.square(traces))
        return np.asarray(variance * np.square(self._gains(rows)))

    def without(self, hidden: Flags) -> "Envelope":
        kept = ~hidden[self.measured]
        return replace(self, table=_pooled(self.offsets[self.measured[kept]], self.levels[kept]))


def _is_limited_by_noise(recording: Recording) -> bool:
    """Then little is to be gained, and the noise would no longer have one level to be known by."""
    noise = recording.noise_beside_kriging()
    return bool(noise and noise.is_certain and noise.share > NOISY * recording.missed)


def _hats(offsets: Array) -> Floats:
    apart = np.abs(offsets.clip(0, NODES - 1)[:, None] - np.arange(NODES))
    return np.asarray((1 - apart).clip(0), np.float32)


def _pooled(offsets: Array, levels: Array) -> Floats:
    """By least squares, with straight lines across the nodes that no trace is near."""
    weights, steps = _hats(offsets), np.diff(np.eye(NODES), axis=0)
    bends = np.diff(steps, axis=0)
    system = weights.T @ weights + BENDING * bends.T @ bends + SLOPING * steps.T @ steps
    return np.asarray(np.linalg.solve(system, weights.T @ levels), np.float32)

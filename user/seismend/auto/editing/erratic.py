"""Noise in one band or one stretch of a trace: hum, swell and bursts.

Traces are cut into cells of time and frequency. Noise adds power to a cell, beyond what the
neighbours have there and beyond what is usually left unpredicted.
"""

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.filters import smooth
from seismend.gathers.measures import window_length
from seismend.kernels import medians
from seismend.runtime import by_rows, split
from seismend.solvers.scattered.segments import Segments

PERIODS = 8  # in a segment
LOUD = 6  # times the neighbours' power that makes a cell suspect
SURE, LIKELY = 16, 3  # times their unpredicted power: at the heart of some noise, and around it
UNSTEADY = 0.25  # the usual step in the log RMS amplitude from one neighbour to the next
FAINT = 1e-3  # of a trace's power; where its noise is fainter, the trace stays as it is
LEAST = 0.08  # share of a trace's energy; less noise than this is left alone


class Cells:
    """For traces of `samples`, each of which has the neighbours in its row of `near`."""

    def __init__(self, samples: int, period: float, near: Array) -> None:
        length = min(window_length(PERIODS, period), 2 * (samples // 4 + 2))
        self._segments, self._near = (
            Segments(samples, length, length // 2, length // 2 + 1, sharpness=2),
            near,
        )

    def _still(self, rows: Array) -> Array:
        return np.zeros((len(rows), len(self._segments.middles)))

    def _spectra(self, traces: Floats) -> Array:
        return self._segments.cut(traces, self._still(traces))

    def _power(self, traces: Floats) -> Floats:
        def some(rows: slice) -> Floats:
            power = np.square(np.abs(self._spectra(traces[rows])))
            sides = np.pad(power, ((0, 0), (0, 0), (1, 1)), "edge")
            return np.asarray(power / 2 + (sides[..., 2:] + sides[..., :-2]) / 4)

        return np.concatenate(by_rows(some, len(traces), 2 * traces.shape[1]))

    def _usual(self, power: Floats, rows: Array, suspect: Flags) -> Floats:
        """The median among the neighbours of some `rows`, without the suspects if others remain."""
        near = self._near[rows]
        left_out = suspect[near] & ((~suspect[near]).sum(axis=1, keepdims=True) > 1)
        found = np.empty((len(rows), power[0].size), np.float32)
        arguments = power.reshape(len(power), -1), np.where(left_out, -1, near), found
        split(medians.among, len(rows), found.shape[1], *arguments)
        return found.reshape(-1, *power.shape[1:])

    def _suspect(self, power: Floats) -> Flags:
        """Noise comes in runs, so what one pass finds is left out of what is usual in the next."""
        near, wide = self._near, _widened(power)
        # Swell and hum last all through a trace, and so show even against its quietest neighbours.
        lasting, most = np.median(power, axis=1), np.sort(power.max(axis=1)[near], axis=1)[:, 1]
        suspect = (lasting - 2 * most).clip(0).sum(axis=1) > LEAST * power.mean(axis=1).sum(axis=1)
        rows, self._allowed = np.arange(len(power)), np.empty_like(power)
        for _ in range(3):
            allowed = self._usual(wide, rows, suspect) + np.float32(1e-3 * power.mean())
            loud = suspect.copy()
            loud[rows] = _exceeds(power[rows], allowed)
            for side in near[rows, :2].T:  # what a sound neighbour has too is no noise
                allowed = np.maximum(allowed, wide[side] * ~loud[side, None, None] / 2)
            self._allowed[rows], suspect[rows] = allowed, _exceeds(power[rows], allowed)
            if not len(rows := np.flatnonzero(suspect[near].any(axis=1))):
                break
        return np.asarray(suspect)

    def first_look(self, traces: Floats, in_reach: Flags) -> tuple[Floats, Flags, Floats]:
        """Each trace's amplitude, which can be judged, and the scaled traces without loud cells.

        An amplitude is the trace's RMS, or its neighbours' if it seems noisy. Where those differ
        much among themselves, as beside a source, they can judge nothing.
        """
        near, sizes = self._near, np.sqrt(np.square(traces).mean(axis=1)) + np.float32(1e-20)
        power = self._power(traces / sizes[:, None])
        suspect = self._suspect(power)
        levels = usual_level(np.log(sizes), near, ~suspect)
        steps = np.abs(np.log(sizes / sizes[near[:, 0]]))
        # Nor does a lone loud trace count, unlike one on a trend, whose neighbours are loud too.
        odd = suspect | (sizes > 2.5 * np.sort(sizes[near[:, :4]], axis=1)[:, 2])
        steps = np.where((odd | odd[near[:, 0]])[near], np.inf, steps[near])
        counts = np.isfinite(steps).sum(axis=1)
        steady = np.sort(steps, axis=1)[np.arange(len(near)), (counts - 1).clip(0) // 2] < UNSTEADY
        steady = (steady | (counts == 0)) & in_reach
        self.suspects = rows = np.flatnonzero(suspect & steady)
        amplitude = np.where(suspect & steady, np.minimum(sizes, np.exp(levels)), sizes).astype(
            np.float32
        )
        balanced = traces / amplitude[:, None]
        if len(rows):
            own = self._power(balanced[rows])
            loud = _grown(own > LOUD * self._allowed[rows]) & (own > self._allowed[rows])
            gains = np.where(loud, self._allowed[rows] / (own + 1e-30), 1).astype(np.float32)
            balanced[rows] = self._segments.paste(
                self._spectra(balanced[rows]) * gains, self._still(rows)
            )
        return amplitude, steady, balanced

    def likeness(self, traces: Floats) -> Array:
        """How well each matches two near neighbours at their best delays, over how well those do.

        It is zero for one that matches better with the other sign. No slopes are needed.
        """
        spectra, matches = self._spectra(traces), []
        # Whitened, and between samples, a correlation's peak stands clearer of its troughs.
        level = np.sqrt(np.mean(np.square(np.abs(spectra)), axis=(0, 1)))
        spectra /= level + 0.15 * level.max()
        sizes, finer = np.linalg.norm(spectra, axis=2), 3 * self._segments.length
        for side in self._near[:, :5].T:
            correlation = np.fft.irfft(spectra * spectra[side].conj(), finer) * (finer / 2)
            most = (
                np.sqrt(np.square(sizes).sum(axis=1) * np.square(sizes[side]).sum(axis=1)) + 1e-20
            )
            matches.append(
                [
                    correlation.max(axis=2).sum(axis=1) / most,
                    -correlation.min(axis=2).sum(axis=1) / most,
                ]
            )
        same, opposite = np.moveaxis(np.array(matches), 0, -1)
        match, margin = np.sort(same)[:, -2], np.sort(same - opposite)[:, -2]
        return np.asarray((margin >= 0) * match / (np.median(match[self._near], axis=1) + 1e-20))

    def noise(self, traces: Floats, predicted: Floats) -> tuple[Array, Floats, Array]:
        """The rows that have some, their noise, and the share of their signal that it covers."""
        rows = self.suspects
        if not len(rows):
            return rows, traces[:0], np.zeros(0)
        left = self._power(traces - predicted)
        own, left, usual = (
            self._power(traces[rows]),
            left[rows],
            self._usual(left, rows, np.isin(np.arange(len(left)), rows)),
        )
        usual = np.minimum(usual, self._allowed[rows]) + 0.005 * self._allowed[rows]
        signal = self._power(predicted[rows])
        adds = own > LOUD / 2 * _widened(signal)
        found = adds & (left > SURE * usual) & (own > LOUD * self._allowed[rows])
        around = left > LIKELY * usual
        for _ in range(max(found.shape[1:])):
            before, found = found, _grown(found) & around
            if np.array_equal(before, found):
                break
        share = (_grown(found) * (1 - usual / np.maximum(left, usual + 1e-30))).astype(np.float32)
        spectra = share * self._spectra(traces[rows] - predicted[rows])
        noise = self._segments.paste(spectra, self._still(rows))
        noise *= smooth(np.square(noise), self._segments.hop // 2, 1) > FAINT
        matters = np.square(noise).mean(axis=1) > LEAST
        covered = (share * signal).sum(axis=(1, 2)) / (signal.sum(axis=(1, 2)) + 1e-30)
        return rows[matters], noise[matters], covered[matters]


def usual_level(levels: Array, near: Array, trusted: Flags) -> Array:
    """For each trace, the level that its `trusted` neighbours suggest."""
    around = np.sort(np.where(trusted[near], levels[near], np.inf), axis=1)
    half = (trusted[near].sum(axis=1, keepdims=True) - 1).clip(0) // 2
    middle = np.minimum(
        np.take_along_axis(around, half, 1), levels[near].max(axis=1, keepdims=True)
    )
    alike = trusted[near] & (np.abs(levels[near] - middle) < 0.7)
    weights = alike * 0.4 ** (np.arange(near.shape[1]) // 2) + 1e-9
    return np.asarray((weights * levels[near]).sum(axis=1) / weights.sum(axis=1))


def _exceeds(power: Floats, allowed: Floats) -> Flags:
    excess = -LOUD * allowed
    excess += power
    np.maximum(excess, 0, out=excess)
    return np.asarray(excess.sum(axis=(1, 2)) > LEAST * power.sum(axis=(1, 2)))


def _widened(power: Floats) -> Floats:
    """In time, since a steep event is in other segments on the neighbours."""
    sides = np.pad(power, ((0, 0), (1, 1), (0, 0)))
    return np.asarray(np.maximum(power, np.maximum(sides[:, 2:], sides[:, :-2])))


def _grown(cells: Flags) -> Flags:
    sides = np.pad(cells, ((0, 0), (1, 1), (1, 1)))
    return np.asarray(
        cells | sides[:, 2:, 1:-1] | sides[:, :-2, 1:-1] | sides[:, 1:-1, 2:] | sides[:, 1:-1, :-2]
    )

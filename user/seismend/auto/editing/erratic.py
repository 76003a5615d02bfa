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
LONE = 2.5  # times its near neighbours' amplitude, from which a trace is on no trend
WHITENING = 0.15  # of the spectrum's peak; a lower water level would raise the noise
SAME_LEVEL = 0.7  # nepers from their median, within which neighbours' amplitudes are averaged
FARTHER = 0.4  # factor on the weight of each further pair of those neighbours


class TimeFrequencyCells:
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
            sides = np.concatenate([power[..., :1], power, power[..., -1:]], axis=2)
            return np.asarray(power / 2 + (sides[..., 2:] + sides[..., :-2]) / 4)

        return np.concatenate(by_rows(some, len(traces), 2 * traces.shape[1]))

    def _usual(self, power: Floats, rows: Array, suspect: Flags) -> Floats:
        """The median among the neighbours of some `rows`, without the suspects if others remain."""
        near = self._near[rows]
        left_out = suspect[near] & ((~suspect[near]).sum(axis=1, keepdims=True) > 1)
        return _medians(power, np.where(left_out, -1, near))

    def _lasting(self, power: Floats) -> Flags:
        """Swell and hum last all through a trace, and so show beside its quietest neighbours."""
        segments, peaks = np.arange(power[..., 0].size).reshape(len(power), -1), power.max(axis=1)

        def some(rows: slice) -> Flags:
            lasting = _medians(power.reshape(segments.size, -1), segments[rows])
            least = second = np.full_like(lasting, np.inf)
            for peak in peaks[self._near[rows].T]:
                least, second = np.minimum(least, peak), np.minimum(second, np.maximum(least, peak))
            usual = power[rows].sum(axis=(1, 2)) / power.shape[1]
            return np.asarray((lasting - 2 * second).clip(0).sum(axis=1) > LEAST * usual)

        return np.concatenate(by_rows(some, len(power), power[0].size))

    def _suspect(self, power: Floats) -> Flags:
        """Noise comes in runs, so what one pass finds is left out of what is usual in the next."""
        near, wide, floor = self._near, _widened(power), np.float32(1e-3 * power.mean())
        suspect = self._lasting(power)
        rows, self._allowed, loud = np.arange(len(power)), np.empty_like(power), suspect.copy()

        def by_median(part: slice) -> None:
            self._allowed[rows[part]] = allowed = self._usual(wide, rows[part], suspect) + floor
            loud[rows[part]] = _exceeds(power[rows[part]], allowed)

        def by_nearest(part: slice) -> None:
            """What a sound neighbour has too is no noise."""
            allowed = self._allowed[rows[part]]
            for side in near[rows[part], :2].T:
                np.maximum(
                    allowed, wide[side] * (~loud[side, None, None] / np.float32(2)), out=allowed
                )
            self._allowed[rows[part]] = allowed
            suspect[rows[part]] = _exceeds(power[rows[part]], allowed)

        for _ in range(3):
            loud[:] = suspect
            by_rows(by_median, len(rows), 2 * power[0].size)
            by_rows(by_nearest, len(rows), 2 * power[0].size)
            if not len(rows := np.flatnonzero(suspect[near].any(axis=1))):
                break
        return np.asarray(suspect)

    def first_pass(self, traces: Floats, in_reach: Flags) -> tuple[Floats, Flags, Floats]:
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
        odd = suspect | (sizes > LONE * np.sort(sizes[near[:, :4]], axis=1)[:, 2])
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

    def coherence(self, traces: Floats) -> Array:
        """How well each matches two near neighbours at their best delays, over how well those do.

        It is zero for one that matches better with the other sign. No slopes are needed.
        """
        spectra, finer = self._spectra(traces), 3 * self._segments.length
        # Whitened, and between samples, a correlation's peak stands clearer of its troughs.
        level = np.sqrt(np.mean(np.square(np.abs(spectra)), axis=(0, 1)))
        spectra /= level + WHITENING * level.max()
        sizes, near = np.linalg.norm(spectra.reshape(len(traces), -1), axis=1), self._near[:, :5]
        own = np.arange(len(near))[:, None]
        pairs, which = np.unique(
            np.minimum(own, near) * len(near) + np.maximum(own, near), return_inverse=True
        )

        def matches(part: slice) -> Array:
            one, other = np.divmod(pairs[part], len(near))
            # NumPy's FFT is slower if it must pad.
            product = np.zeros((len(one), spectra.shape[1], finer // 2 + 1), np.complex64)
            np.multiply(spectra[one], spectra[other].conj(), product[..., : spectra.shape[2]])
            correlation = np.fft.irfft(product, finer)
            peaks = np.array([correlation.max(axis=2), -correlation.min(axis=2)]).sum(axis=2)
            return np.asarray(peaks * (finer / 2) / (sizes[one] * sizes[other] + 1e-20))

        same, opposite = np.hstack(by_rows(matches, len(pairs), spectra[0].size * 6))[:, which]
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
    alike = trusted[near] & (np.abs(levels[near] - middle) < SAME_LEVEL)
    weights = alike * FARTHER ** (np.arange(near.shape[1]) // 2) + 1e-9
    return np.asarray((weights * levels[near]).sum(axis=1) / weights.sum(axis=1))


def _medians(values: Floats, among: Array) -> Floats:
    """Of the rows that each row of `among` lists, where -1 is none."""
    found = np.empty((len(among), values[0].size), np.float32)
    split(medians.among, len(among), found.shape[1], values.reshape(len(values), -1), among, found)
    return found.reshape(-1, *values.shape[1:])


def _exceeds(power: Floats, allowed: Floats) -> Flags:
    excess = -LOUD * allowed
    excess += power
    np.maximum(excess, 0, out=excess)
    return np.asarray(excess.sum(axis=(1, 2)) > LEAST * power.sum(axis=(1, 2)))


def _widened(power: Floats) -> Floats:
    """In time, since a steep event is in other segments on the neighbours."""
    wide = power.copy()
    np.maximum(wide[:, 1:], power[:, :-1], out=wide[:, 1:])
    np.maximum(wide[:, :-1], power[:, 1:], out=wide[:, :-1])
    return wide


def _grown(cells: Flags) -> Flags:
    grown = cells.copy()
    for one, other in (np.s_[1:], np.s_[:-1]), (np.s_[:-1], np.s_[1:]):
        grown[:, one] |= cells[:, other]
        grown[:, :, one] |= cells[:, :, other]
    return grown

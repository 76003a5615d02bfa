"""Filling a cube by plane waves, a column of windows at a time."""

import itertools
import math

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.measures import occupied, span, window_length
from seismend.gathers.windows import tile
from seismend.kernels import plane_waves as kernels
from seismend.runtime import each, thread_count
from seismend.solvers.mwni.plane_waves import Plan, Waves, learn, places_of, schedule
from seismend.solvers.mwni.slices import across_frequencies
from seismend.solvers.noise import NoiseSpectrum

CROWDED = 2.5  # times the plan's traces; a window with more keeps those nearest to the wanted ones
DOUBTED = 6  # frequencies, of about equal energy, at which the error's variance is found

Side = tuple[slice, Floats]  # of a window on one axis, with its taper


class _Spectra:
    """Between traces and the real and imaginary parts of (frequencies, windows in time)."""

    def __init__(self, some: Floats, period: float, plan: Plan, noise: NoiseSpectrum) -> None:
        """The frequencies are those that the signal of `some` traces occupies."""
        self._samples = samples = some.shape[1]
        self.length = length = min(window_length(plan.periods, period), samples)
        lap = int(length * plan.laps[1])
        self._before = lap // 2 * (length < samples)
        self._starts, tapers = tile(samples + 2 * self._before, length, lap)
        self._tapers, self.windows = np.sqrt(tapers), len(tapers)
        # A row for each window: its share of each sample, over that of the window's energy.
        shares = self._pasted(np.eye(self.windows)[..., None] * self._tapers)
        self.spread = shares / tapers.sum(axis=1, keepdims=True)

        power = np.square(np.abs(np.fft.rfft(self._pieces(some)))).mean(axis=(0, 1))
        floor = noise(np.fft.rfftfreq(length)) ** 2 * tapers.sum(axis=1).mean()
        signal = np.maximum(power - floor, 1e-3 * power) + 1e-30
        index = np.arange(len(power))[span(occupied(signal, plan.unsolved))]
        self.frequencies, self.signal = index / length, signal[index]
        self.least = floor[index].astype(np.float32)[:, None]
        phase = 2 * np.pi * self.frequencies[:, None] * np.arange(length)
        basis = np.stack([np.cos(phase), -np.sin(phase)])
        twice = np.where(2 * index % length, 2, 1)[:, None]  # it stands for its negative too
        self._basis = basis.reshape(-1, length).astype(np.float32)
        self._dual = (basis * twice / length).reshape(-1, length).astype(np.float32)

        energies = np.cumsum(power[index])
        shares = (np.arange(DOUBTED) + 0.5) / DOUBTED
        self.typical = np.unique(np.searchsorted(energies, energies[-1] * shares))

    def _pieces(self, traces: Floats) -> Floats:
        padded = np.zeros((len(traces), self._samples + 2 * self._before), np.float32)
        padded[:, self._before :][:, : self._samples] = traces
        pieces = np.stack([padded[:, x : x + self.length] for x in self._starts], axis=1)
        return np.asarray(pieces * self._tapers)

    def _pasted(self, pieces: Array) -> Floats:
        padded = np.zeros((len(pieces), self._samples + 2 * self._before), np.float32)
        for k, start in enumerate(self._starts):
            padded[:, start : start + self.length] += pieces[:, k] * self._tapers[k]
        return padded[:, self._before :][:, : self._samples]

    def of(self, traces: Floats) -> Floats:
        """Shape (2 * traces, frequencies, windows)."""
        spectra = self._basis @ self._pieces(traces).swapaxes(1, 2)
        return np.asarray(spectra.reshape(2 * len(traces), -1, self.windows))

    def traces(self, spectra: Floats) -> Floats:
        parts = spectra.reshape(len(spectra) // 2, -1, self.windows)
        return self._pasted(parts.swapaxes(1, 2) @ self._dual)


class Columns:
    """For a `gather` of (rows, columns, samples), whose `noise` is at least that given.

    The frequencies that are solved are those of its traces, or of some that hold only `signal`.
    """

    def __init__(
        self,
        gather: Floats,
        live: Flags,
        period: float,
        plan: Plan,
        noise: NoiseSpectrum,
        signal: Floats | None = None,
    ) -> None:
        self._gather, self._live, self._plan = gather, live, plan
        width = math.sqrt(plan.traces / max(float(live.mean()), 0.04))
        narrow = min(*live.shape, round(width))
        size = [min(round(width**2 / narrow), n) if n > narrow else narrow for n in live.shape]
        self._sides: list[list[Side]] = []
        for n, wide in zip(live.shape, size, strict=True):
            tiles = zip(*tile(n, wide, int(wide * plan.laps[0])), strict=True)
            self._sides.append([(slice(start, start + wide), taper) for start, taper in tiles])
        rows, columns = np.argwhere(live)[:: int(live.sum()) // 500 + 1].T
        signal = gather[rows, columns] if signal is None else signal
        self._spectra = spectra = _Spectra(signal, period, plan, noise)
        self._waves = Waves(tuple(size), spectra.frequencies * period, plan.cells)
        self._updates = schedule(plan, spectra.signal)

    def fill(self, wanted: Flags, doubting: bool) -> tuple[Floats, Floats | None]:
        """A row for each `wanted` trace, and if `doubting` the variance of its error."""
        rows = np.cumsum(wanted).reshape(wanted.shape) - 1
        estimate = np.zeros((int(wanted.sum()), self._gather.shape[-1]), np.float32)
        errors = np.zeros((len(estimate), self._spectra.windows), np.float32)
        columns = [
            ((down, along), one[:, None] * other)
            for (down, one), (along, other) in itertools.product(*self._sides)
            if wanted[down, along].any()
        ]
        at_once = 16 * thread_count()  # bounds the pieces that wait to be pasted
        for first in range(0, len(columns), at_once):
            some = columns[first : first + at_once]
            solved = each(lambda x: self._solve(x[0], wanted[x[0]], x[1], doubting), some)
            for (box, _), (traces, energies) in zip(some, solved, strict=True):
                at = rows[box][wanted[box]]
                estimate[at] += traces
                errors[at] += energies
        return estimate, errors @ self._spectra.spread if doubting else None

    def _solve(
        self, box: tuple[slice, slice], wanted: Flags, taper: Floats, doubting: bool
    ) -> tuple[Floats | float, Floats | float]:
        """The tapered traces of one column, and the energy of their errors in each window."""
        live = _thinned(self._live[box], wanted, round(CROWDED * self._plan.traces))
        share, spectra = taper[wanted][:, None], self._spectra
        if not live.any():
            return 0.0, 0.0
        places, targets, data = (
            places_of(live),
            places_of(wanted),
            spectra.of(self._gather[box][live]),
        )
        power = across_frequencies(np.square(data).mean(axis=0), 2)
        power += 1e-6 * power.max(axis=0) + 1e-20
        gain, trust = np.sqrt(power), power / (power + 0.1 * power.max(axis=0))
        data /= gain
        least = np.minimum(spectra.least / power, 1e3)
        table, noise = learn(self._waves, self._updates, self._plan.blur, places, data, trust, least)
        found = np.empty((2 * len(targets), power.size), np.float32)
        kernels.predict(table, places, data.reshape(len(data), -1), noise.ravel(), targets, found)
        found *= gain.ravel()
        traces = spectra.traces(found) * share
        if not doubting:
            return traces, 0.0
        some = spectra.typical
        left = np.empty((len(targets), noise[some].size), np.float32)
        kernels.error_variance(table[some], places, noise[some].ravel(), targets, left)
        left = (left.reshape(len(left), len(some), -1).clip(0) + noise[some]).clip(0, 2)
        nearest = np.abs(np.arange(len(power)) - some[:, None]).argmin(axis=0)
        energies = (left[:, nearest] * power).sum(axis=1) * np.float32(2 / spectra.length)
        return traces, energies * share


def _thinned(live: Flags, wanted: Flags, most: int) -> Flags:
    if live.sum() <= most:
        return live
    known = np.argwhere(live)
    apart = np.square(known[:, None] - np.argwhere(wanted)).sum(axis=2).min(axis=1)
    kept = np.zeros_like(live)
    ties = np.random.default_rng(0).random(len(known))
    kept[tuple(known[np.argsort(apart + ties)[:most]].T)] = True
    return kept

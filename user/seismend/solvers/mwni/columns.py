"""Filling a cube by plane waves, a column of windows at a time."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.filters import extrapolator
from seismend.gathers.measures import occupied, span, window_length
from seismend.gathers.progress import in_parts
from seismend.gathers.spectra import power_of
from seismend.gathers.windows import tile
from seismend.kernels import wave_covariance as kernels
from seismend.runtime import thread_count
from seismend.solvers.mwni.plane_waves import (
    Learnt,
    WaveTables,
    learn,
    nodes_of,
    schedule,
)
from seismend.solvers.mwni.slices import across_frequencies
from seismend.solvers.mwni.wave_plan import WavePlan
from seismend.solvers.noise import NoiseSpectrum

CROWDED = 2.5  # times the plan's traces; a window with more keeps those nearest to the wanted ones
HALVED = 6  # columns of a run, from which a second start costs little beside them
VARIANCES = 4  # frequencies, of about equal energy, at which the error's variance is found

Side = tuple[slice, Floats]  # of a window on one axis, with its taper
Column = tuple[tuple[slice, slice], Floats]  # its box in the gather, and its taper


class _Spectra:
    """Between traces and the real and imaginary parts of (frequencies, windows in time)."""

    def __init__(self, some: Floats, period: float, plan: WavePlan, noise: NoiseSpectrum) -> None:
        """The frequencies are those that the signal of `some` traces occupies."""
        self._samples = samples = some.shape[1]
        self.length = length = min(window_length(plan.periods, period), samples)
        lap = int(length * plan.laps[1])
        self._before = lap // 2 * (length < samples)
        self._continued = extrapolator(some[:: len(some) // 50 + 1], period)[:, : self._before]
        self._starts, tapers = tile(samples + 2 * self._before, length, lap)
        self._tapers, self.windows = np.sqrt(tapers), len(tapers)
        # A row for each window: its share of each sample, over that of the window's energy.
        shares = self._pasted(np.eye(self.windows)[..., None] * self._tapers)
        self.spread = shares / tapers.sum(axis=1, keepdims=True)

        power = power_of(self._pieces(some)).mean(axis=(0, 1))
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
        shares = (np.arange(VARIANCES) + 0.5) / VARIANCES
        self.typical = np.unique(np.searchsorted(energies, energies[-1] * shares))

    def _pieces(self, traces: Floats) -> Floats:
        padded = np.zeros((len(traces), self._samples + 2 * self._before), np.float32)
        padded[:, self._before :][:, : self._samples] = traces
        order, count = self._continued.shape
        padded[:, self._before + self._samples :][:, :count] = traces[:, -order:] @ self._continued
        padded[:, : self._before][:, ::-1][:, :count] = traces[:, order - 1 :: -1] @ self._continued
        pieces = sliding_window_view(padded, self.length, 1)[:, self._starts]
        return np.asarray(np.multiply(pieces, self._tapers, order="C"))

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
        plan: WavePlan,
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
        self._waves = WaveTables(tuple(size), spectra.frequencies * period, plan.cells)
        self._cold, self._warm = schedule(plan, spectra.signal)

    def fill(self, wanted: Flags, with_variance: bool) -> tuple[Floats, Floats | None]:
        """A row for each `wanted` trace, and `with_variance` the variance of its error."""
        rows = np.cumsum(wanted).reshape(wanted.shape) - 1
        estimate = np.zeros((int(wanted.sum()), self._gather.shape[-1]), np.float32)
        errors = np.zeros((len(estimate), self._spectra.windows), np.float32)
        runs, at_once = self._runs(wanted), 12 * thread_count()  # bounds what waits to be pasted
        for first in range(0, len(runs), at_once):
            some, share = runs[first:][:at_once], min(at_once / (len(runs) - first), 1)
            solved = in_parts(lambda x: [*self._solve(x, wanted, with_variance)], some, share)
            for box, traces, energies in itertools.chain(*solved):
                at = rows[box][wanted[box]]
                estimate[at] += traces
                errors[at] += energies
        return estimate, errors @ self._spectra.spread if with_variance else None

    def _runs(self, wanted: Flags) -> list[list[Column]]:
        """The columns with wanted and live traces, in runs of neighbours along the longer axis."""
        down, along = self._sides
        lines = [[((a, b), one[:, None] * other) for b, other in along] for a, one in down]
        found = []
        for line in lines if len(along) >= len(down) else zip(*lines, strict=True):
            for is_needed, group in itertools.groupby(
                line, lambda x: wanted[x[0]].any() and self._live[x[0]].any()
            ):
                columns = [*group] if is_needed else []
                edges = np.linspace(0, len(columns), -(-len(columns) // self._plan.run) + 1)
                found += [columns[a:b] for a, b in itertools.pairwise(edges.astype(int))]
        if len(found) in (1, 3, 5) and len(longest := max(found, key=len)) >= HALVED:
            # Or a thread would solve the last alone.
            found = [x for x in found if x is not longest]
            found += [longest[: len(longest) // 2], longest[len(longest) // 2 :]]
        return found

    def _solve(
        self, run: list[Column], wanted: Flags, with_variance: bool
    ) -> Iterator[tuple[tuple[slice, slice], Floats, Floats | float]]:
        """Each column's box, its tapered traces, and the energy of their errors in each window."""
        spectra, waves, plan = self._spectra, self._waves, self._plan
        start, updates = Learnt.nothing(waves, spectra.windows), self._cold
        for box, taper in run:
            live = _thinned(self._live[box], wanted[box], round(CROWDED * plan.traces))
            nodes, targets = nodes_of(live), nodes_of(wanted[box])
            data, share = spectra.of(self._gather[box][live]), taper[wanted[box]][:, None]
            power = across_frequencies(np.square(data).mean(axis=0), 2)
            power += 1e-6 * power.max(axis=0) + 1e-20
            gain, trust = np.sqrt(power), power / (power + 0.1 * power.max(axis=0))
            data /= gain
            least = np.minimum(spectra.least / power, 1e3)
            learnt = learn(waves, start, updates, plan.blur, nodes, data, trust, least)
            table, noise = learnt.completed(waves, least)
            found = np.empty((2 * len(targets), power.size), np.float32)
            kernels.predict(
                table, nodes, data.reshape(len(data), -1), noise.ravel(), targets, found
            )
            found *= gain.ravel()
            errors = (
                self._errors(table, noise, nodes, targets, power) * share if with_variance else 0.0
            )
            yield box, spectra.traces(found) * share, errors
            start, updates = learnt.passed_on(waves, trust), self._warm

    def _errors(
        self, table: Floats, noise: Floats, nodes: Array, targets: Array, power: Floats
    ) -> Floats:
        """Their energy, for each of the `targets` and each window."""
        some = self._spectra.typical
        left = np.empty((len(targets), noise[some].size), np.float32)
        kernels.error_variance(table[some], nodes, noise[some].ravel(), targets, left)
        left = (left.reshape(len(left), len(some), -1).clip(0) + noise[some]).clip(0, 2)
        nearest = np.abs(np.arange(len(power)) - some[:, None]).argmin(axis=0)
        return np.asarray(
            (left[:, nearest] * power).sum(axis=1) * np.float32(2 / self._spectra.length)
        )


def _thinned(live: Flags, wanted: Flags, most: int) -> Flags:
    if live.sum() <= most:
        return live
    known = np.argwhere(live)
    apart = np.square(known[:, None] - np.argwhere(wanted)).sum(axis=2).min(axis=1)
    kept = np.zeros_like(live)
    ties = np.random.default_rng(0).random(len(known))
    kept[tuple(known[np.argsort(apart + ties)[:most]].T)] = True
    return kept

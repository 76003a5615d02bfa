"""Finding the events one after another, the strongest first.

Each is found as a plane wave in the middle of the volume, where it bends little, and then followed
outward. After each, all are fitted again to what the others leave.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.solvers.events.event import Band, Event
from seismend.solvers.events.polynomials import Polynomials
from seismend.solvers.events.slant_stack import strongest_slopes
from seismend.solvers.noise import WHITE, NoiseSpectrum, white_variance

PADDING = 1.3  # of the traces, so that an event that leaves the record does not come back in
FITTED = 1_000_000  # samples of the traces to which events are fitted; the time grows with them
FEWEST = 100  # traces
MOST = 12  # events
BOX, WIDEST = 2400, 16  # nodes in which slopes are scanned: in all, and along one axis
SCANNED = 10  # frequencies on which they are
GROWTH = 1.35  # of the box, for each step outward
EVIDENT = 40  # terms of noise, beside its own freedom, whose energy an event must explain
FAINTEST = 1e-3  # share of the signal that an event must explain
# Where an event explains less than this share of the signal that is left, the rest is not made of a
# few, and is left to other methods.
FEW = 0.14
LEFT = 1.3  # the power that they may leave, over the noise's
BETWEEN = 1.2  # the misfit of new traces, over that which shows in times and amplitudes alone
SWEEPS = 6  # over all events, at the end
UNDERRATED = 1.4  # the most by which the noise that is given may be too low
LEAST_NOISE = 1e-3  # of the strongest frequency's, in a band that has none


@dataclass(frozen=True)
class Events:
    """Those `found`. The traces have this `total` power over the
    noise's, and what the events do not explain has `left`.
    """

    found: list[Event]
    polynomials: Polynomials
    band: Band
    total: float = np.inf
    left: float = np.inf

    @classmethod
    def of(cls, traces: Floats, places: Array, nodes: Array, noise: NoiseSpectrum) -> "Events":
        """`traces` lie at `places`, which are near the `nodes` of a grid, and in their unit."""
        polynomials = Polynomials.over(places)
        events = cls([], polynomials, _band(traces, noise))
        basis, band, spectra = polynomials(places), events.band, events._spectra(traces)
        rest, width = spectra, min(round(BOX ** (1 / nodes.shape[1])), WIDEST)
        total = left = _power(rest, band)
        while len(events.found) < MOST:
            seed = _followed(rest, places, nodes, width, basis, events)
            more, less = replace(events, found=[*events.found, seed])._swept(spectra, basis, 2)
            gain = left - _power(less, band)
            chance = (EVIDENT + more.found[-1].freedom) / rest.size
            if gain < max(chance, FAINTEST * (total - 1), FEW * (left - 1.03)):
                break
            events, rest, left = more, less, left - gain
        events = replace(events, total=total, left=left)
        if not events.are_the_signal:
            return events
        # What is left shows the noise more exactly than it was known.
        band = replace(band, noise=np.square(np.abs(rest)).mean(axis=0) + np.float32(1e-20))
        return replace(events, band=band)._swept(spectra, basis, SWEEPS)[0]

    def refitted(self, traces: Floats, places: Array) -> "Events":
        """To other traces of the same volume."""
        return self._swept(self._spectra(traces), self.polynomials(places), 2)[0]

    def traces(self, places: Array) -> Floats:
        basis = self.polynomials(places)
        spectra = np.zeros((len(places), len(self.band.omega)), np.complex64)
        for event in self.found:
            spectra += event.spectra(basis, self.band)
        return np.asarray(
            np.fft.irfft(spectra, self.band.length)[:, : self.band.samples], np.float32
        )

    def error(self, count: int) -> float:
        """Its energy on the `count` traces that were fitted, in samples of noise."""
        misfit = sum(x.misfit for x in self.found)
        chance = 2 * math.sqrt(count * len(self.found))
        return sum(x.freedom for x in self.found) + BETWEEN * (misfit + chance) * (misfit > chance)

    @property
    def are_the_signal(self) -> bool:
        """Whether they leave so little that a local method could not do as well without them."""
        return bool(self.found) and self.left < min(LEFT, 1 + (self.total - 1) / 5)

    def _spectra(self, traces: Floats) -> Array:
        spectra = np.fft.rfft(traces, self.band.length)[:, : len(self.band.omega)]
        return np.ascontiguousarray(spectra, np.complex64)

    def _swept(self, spectra: Array, basis: Array, sweeps: int) -> tuple["Events", Array]:
        """With each event fitted to what the others leave; and what all leave."""
        found, band = list(self.found), self.band
        degrees, parts = self.polynomials.degrees, [x.spectra(basis, band) for x in found]
        free = int((degrees <= 1).sum()), len(degrees), len(degrees)
        rest = self._recorded(spectra - sum(parts))
        for _ in range(sweeps):
            for i, event in enumerate(found):
                rest += parts[i]
                found[i] = event.improved(rest, basis, band, free)
                parts[i] = found[i].spectra(basis, band)
                rest -= parts[i]
            rest = self._recorded(rest)
        return replace(self, found=found), rest

    def _recorded(self, spectra: Array) -> Array:
        """Without the padding, in which an event is no misfit."""
        return self._spectra(np.fft.irfft(spectra, self.band.length)[:, : self.band.samples])


def spanning_events(volume: Floats, live: Flags, noise: NoiseSpectrum) -> Floats | None:
    """On every node of a grid of two axes or more; None, unless a few events are its signal."""
    if live.ndim < 2 or live.sum() < FEWEST or not noise.sigma:
        return None
    nodes = np.argwhere(live)[some_of(int(live.sum()), volume.shape[-1])]
    events = Events.of(volume[tuple(nodes.T)], nodes.astype(float), nodes, noise)
    everywhere = np.argwhere(np.ones_like(live)).astype(float)
    return events.traces(everywhere).reshape(volume.shape) if events.are_the_signal else None


def some_of(count: int, samples: int) -> Array:
    """Those of so many traces to which events are fitted."""
    return np.sort(np.random.default_rng(0).permutation(count)[: max(FITTED // samples, FEWEST)])


def _band(traces: Floats, noise: NoiseSpectrum) -> Band:
    """Up to the highest frequency that has more than the noise."""
    length = 2 * round(PADDING * traces.shape[1] / 2)
    frequencies, power = np.fft.rfftfreq(length), np.square(np.abs(np.fft.rfft(traces, length)))
    levels, power = np.square(noise(frequencies)) * traces.shape[1], power.mean(axis=0)
    if (white := white_variance(traces) * traces.shape[1]) > WHITE * levels.mean():
        levels[:] = white  # the rest of what was measured is signal
    levels = np.maximum(levels, LEAST_NOISE * levels.max()) + 1e-20
    # The frequencies without signal show the noise's level more exactly.
    levels = np.minimum(levels * min(np.quantile(power / levels, 0.25), UNDERRATED), power + 1e-20)
    signal = np.cumsum((power - levels).clip(0))
    count = min(round(1.3 * np.searchsorted(signal, 0.995 * signal[-1])) + 3, len(power))
    return Band(
        np.float32(2 * np.pi) * frequencies[:count].astype("f4"),
        length,
        traces.shape[1],
        levels[:count].astype("f4"),
    )


def _power(spectra: Array, band: Band) -> float:
    """Over the noise's, in the band."""
    return float(np.mean(np.square(np.abs(spectra)).mean(axis=0, dtype=float) / band.noise))


def _followed(
    spectra: Array, places: Array, nodes: Array, width: int, basis: Array, events: Events
) -> Event:
    """The strongest plane wave in a box of that `width`, followed from there to all traces."""
    band, degrees = events.band, events.polynomials.degrees
    middle = np.rint(np.median(nodes, axis=0) + 0.01) - (width + 1) % 2 / 2
    away = np.abs(nodes - middle).max(axis=1)
    inside = away <= max(width / 2, np.sort(away)[len(away) // 50])
    power = np.square(np.abs(spectra)).mean(axis=0)
    signal = (power / band.noise - 1).clip(0) * (band.omega > 0) + 1e-3 * (band.omega > 0)
    signal = np.cumsum(np.sqrt(signal))  # the roots give the weaker high frequencies a say
    scanned = np.unique(np.searchsorted(signal, (np.arange(SCANNED) + 0.5) / SCANNED * signal[-1]))
    period = 2 * np.pi / float(np.sqrt(np.mean(np.square(band.omega[scanned]))))
    whitened = (spectra[inside] / np.sqrt(power))[:, scanned]
    box = nodes[inside] - nodes[inside].min(axis=0)
    slopes = strongest_slopes(whitened, band.omega[scanned], box, period)

    delays = basis.T @ ((places - middle) @ slopes) * (degrees <= 1)
    event = Event(delays, basis.sum(axis=0) * (degrees == 0), np.zeros(len(band.omega)))
    planar, curved = (int((degrees <= x).sum()) for x in (1, 2))
    reach = away[inside].max()
    while True:
        inside = away <= reach
        for _ in range(2):
            event = event.improved(spectra[inside], basis[inside], band, (planar, curved, 1))
        if inside.all():
            return event
        reach = max(GROWTH * reach, reach + 1)

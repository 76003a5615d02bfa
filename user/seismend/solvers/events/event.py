"""One event, A(x) w(t - τ(x)), and one step toward the traces that hold it.

The amplitude A and the delay τ are polynomials in the place x, and the waveform w is a whole trace.
Whatever the noise could have made of any of the three is shrunk away.
"""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Floats
from seismend.gathers.filters import smooth
from seismend.solvers.scattered.segments import phases

SURE = 2.5  # standard errors, below which a polynomial's coefficient is taken for noise
LOUD = 2.0  # times the noise's power, below which a stretch or a band of a waveform is silent
SMOOTHING = 4  # samples, and frequencies, over which that power is measured


@dataclass(frozen=True)
class Band:
    """The lowest frequencies `omega` of traces that are padded to `length` samples.

    `noise` is the noise's power in one trace's spectrum. The traces had so many `samples`.
    """

    omega: Floats
    length: int
    samples: int
    noise: Floats


@dataclass(frozen=True)
class Event:
    """The `delays` and `amplitudes` are coefficients, and the `waveform` is a spectrum.

    Its error on the traces has the energy of so many samples of noise: `freedom` from the noise
    that was fitted, and `misfit` from what the polynomials miss of the times and amplitudes.
    """

    delays: Array
    amplitudes: Array
    waveform: Array
    freedom: float = 0.0
    misfit: float = 0.0

    def spectra(self, basis: Array, band: Band) -> Array:
        """At the places where the polynomials have the values `basis`."""
        found = phases(np.outer((basis @ self.delays).astype(np.float32), -band.omega))
        found *= self.waveform
        found *= (basis @ self.amplitudes).astype(np.float32)[:, None]
        return found

    def improved(
        self, spectra: Array, basis: Array, band: Band, free: tuple[int, int, int]
    ) -> "Event":
        """Toward `spectra` that hold no other event.

        So many terms are `free`: those of the delay that are never shrunk, all of the delay, and
        those of the amplitude.
        """
        omega, gains = band.omega, basis @ self.amplitudes
        gains /= np.sqrt(np.mean(np.square(gains)))  # or the waveform's scale could run away
        aligned = spectra * phases(np.outer((basis @ self.delays).astype(np.float32), omega))
        stack = gains.astype(np.float32) @ aligned / np.float32(gains @ gains)
        waveform, passed = _denoised(stack, band, gains @ gains)
        whitened = waveform.conj() / band.noise * (band.samples / band.length)
        energy, sharpness = (float((waveform * whitened).real @ x) for x in (omega**0, omega**2))
        if not sharpness > 1e-20:
            return Event(self.delays, self.amplitudes, 0 * waveform)

        # Each trace's own amplitude and delay, and then the polynomials through those.
        own = (aligned @ whitened).real / energy
        amplitudes, delays = np.zeros((2, basis.shape[1]))
        amplitudes[: free[2]] = _fitted(basis[:, : free[2]], own, (2 * energy) ** -0.5, 1)
        terms = gains[:, None] * basis[:, : free[1]]
        late = -(aligned @ (omega * whitened)).imag / sharpness + gains * (basis @ self.delays)
        delays[: free[1]] = _fitted(terms, late, (2 * sharpness) ** -0.5, free[0])
        freedom = passed + np.count_nonzero(amplitudes) + np.count_nonzero(delays)
        misfit = energy * np.square(own - basis @ amplitudes).sum() - len(own)
        misfit += sharpness * np.square(late - gains * (basis @ delays)).sum()
        return Event(delays, amplitudes, waveform, freedom, 2 * float(misfit))


def _denoised(stack: Array, band: Band, count: float) -> tuple[Array, float]:
    """By Wiener filters in frequency and in time; and how many of its terms those let pass."""
    noise = band.noise / count
    by_band = _wiener(np.square(np.abs(stack)) / noise)
    trace = np.fft.irfft(stack * by_band, band.length)
    level = 2 * (noise @ np.square(by_band)) / band.length**2
    radius = band.length / len(stack) / 2  # the fewer the frequencies, the longer the wavelet
    by_time = _wiener(np.square(trace) / (level + 1e-30), radius)
    waveform = np.fft.rfft(trace * by_time)[: len(stack)].astype(np.complex64)
    return waveform, float(np.square(by_band).sum() * np.square(by_time).mean())


def _wiener(power: Array, radius: float = 1) -> Floats:
    """The gains, from the `power` over the noise's."""
    power = smooth(power[None].astype(np.float32), round(SMOOTHING * radius), 1)[0]
    return np.asarray((1 - np.square(LOUD / (power + 1e-9))).clip(0))


def _fitted(terms: Array, values: Array, error: float, trusted: int) -> Array:
    """By least squares, where each value has that standard `error`, and then a garrote.

    The first `trusted` coefficients are not shrunk.
    """
    products = terms.T @ terms
    root = np.linalg.cholesky(products + 1e-9 * products[0, 0] * np.eye(len(products)))
    sizes = np.linalg.solve(root, terms.T @ values)
    gains = (1 - np.square(SURE * error / (np.abs(sizes) + 1e-30))).clip(0)
    gains[:trusted] = 1
    return np.asarray(np.linalg.solve(root.T, gains * sizes))

"""An earth with a faint channel between strong layers, and surveys of it. Places are x + iy."""

import numpy as np

from seismend.arrays import Array
from seismend.experiments import land

VELOCITY, HERTZ = 2400, 30  # metres a second, and the wavelet's peak
LAYERS = (0.11, 0.8, -0.3), (0.19, -1.0, 0.9), (0.35, 0.9, -0.6)  # time, intercept, AVO gradient
CHANNEL, RESERVOIR = 0.272, 0.35  # their times, in seconds
WIDTH, STRENGTH = 45, 0.6  # of the channel, in metres; and the amplitude of a layer of its fill
CELL = 10  # metres between the scatterers that make it up
FINE = 0.0005  # seconds, to which their arrivals are rounded
BAND = 4, 10, 50, 70  # hertz, the corners of the noise's spectrum
TIMES = land.DT * np.arange(land.SAMPLES)
BINS = 25 * (np.arange(16) - 7.5)


def travel_times(
    times: Array | float, below: Array | complex, sources: Array, receivers: Array
) -> Array:
    """From source to receiver, by scatterers at these two-way `times` `below` a place."""
    legs = (np.hypot(times / 2, np.abs(x - below) / VELOCITY) for x in (sources, receivers))
    return np.asarray(sum(legs))


def _ricker(lags: Array) -> Array:
    phase = np.minimum((np.pi * HERTZ * lags) ** 2, 60)
    return np.asarray((1 - 2 * phase) * np.exp(-phase))


def _channel(sources: Array, receivers: Array) -> Array:
    """Diffractions with the wavelet's derivative, so that a sheet of them has the wavelet."""
    axis = np.arange(-300, 301, CELL)
    points = (axis + 1j * axis[:, None]).ravel()
    course = 0.35 * points.real + 55 * np.cos(points.real / 55)
    points = points[
        np.abs(points.imag - course) < WIDTH / 2 * np.hypot(1, 0.35 - np.sin(points.real / 55))
    ]
    arrivals = travel_times(CHANNEL, points, sources[:, None], receivers[:, None])
    edges = FINE * np.arange(round(1.1 * TIMES[-1] / FINE))
    counts = np.array([np.histogram(x, edges)[0] for x in arrivals])
    lags = TIMES - edges[:, None]
    derivatives = -np.diff(_ricker(lags), axis=0) / FINE
    return np.asarray(
        STRENGTH * 2 * CELL**2 / (np.pi * VELOCITY**2 * CHANNEL) * counts @ derivatives
    )


def wavefield(sources: Array, receivers: Array, change: float = 0) -> Array:
    """(traces, samples), with their moveout. The reservoir is stronger by the share `change`."""
    traces, offsets = _channel(sources, receivers), np.abs(receivers - sources)[:, None]
    for time, intercept, gradient in LAYERS:
        amplitude = (intercept + gradient * (offsets / 1000) ** 2) * (
            1 + change * (time == RESERVOIR)
        )
        traces += amplitude * _ricker(TIMES - np.hypot(time, offsets / VELOCITY))
    return traces


def shot(seed: int, obstacle: complex, snr: float, change: float = 0) -> tuple[Array, Array, Array]:
    """The sources, receivers and traces of a survey with no source near an `obstacle`.

    Each `seed` skids the stations anew, and gives other noise in the signal's band, at `snr` dB.
    """
    sources, receivers = land.crossing_lines(seed, skid=8)
    offsets = receivers - sources
    kept = (np.abs(sources - obstacle) > 80) & (
        np.abs([offsets.real, offsets.imag]).max(axis=0) < 450
    )
    traces = wavefield(sources[kept], receivers[kept], change)
    spectra = np.fft.rfft(np.random.default_rng(seed).standard_normal(traces.shape))
    noise = np.fft.irfft(
        spectra * np.interp(np.fft.rfftfreq(land.SAMPLES, land.DT), BAND, (0, 1, 1, 0))
    )
    noise *= traces.std() / noise.std() / 10 ** (snr / 20)
    return sources[kept], receivers[kept], traces + noise


def tiles() -> tuple[Array, Array]:
    """The sources and receivers of nine offset tiles, each with a trace in every bin."""
    hy, hx, my, mx = (
        x.ravel() for x in np.meshgrid(*[(-300, 0, 300)] * 2, BINS, BINS, indexing="ij")
    )
    return mx - hx / 2 + 1j * (my - hy / 2), mx + hx / 2 + 1j * (my + hy / 2)

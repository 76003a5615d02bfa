"""A last pass for noise, with the estimate as the measure of where the signal is."""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.policy import WienerPass
from seismend.auto.recording import Recording
from seismend.gathers.measures import window_length
from seismend.transforms.dreamlet import Dreamlet
from seismend.transforms.transform import Design

PERIODS = 8  # in a window, as the dreamlet has them


def wiener_pass(estimate: Floats, recording: Recording, settings: WienerPass) -> Floats:
    """The mean of an `estimate` and the recorded data, Wiener-filtered in the dreamlet domain.

    It has a row for each cell of a grid with one or two axes.
    """
    if recording.noise is None or not recording.noise.sigma:
        return estimate
    axes, density = len(recording.geometry.shape), float(recording.live.mean())
    length, width = window_length(PERIODS, recording.period), settings.traces
    design = Design(
        (*[width] * axes, length), (*[width // 4] * axes, length // 2), (*[2] * axes, 1)
    )
    shape = (*recording.geometry.shape, estimate.shape[1])
    frame = Dreamlet(shape, design)

    def analysed(traces: Floats) -> Array:
        return frame.forward(frame.embed(traces.reshape(shape)))

    def filtered(coefficients: Array, signal: Array, share: float) -> Floats:
        # A tight frame shares the energy of white noise equally among its coefficients.
        noise = share * np.prod(frame.shape) / signal.size * levels**2 + 1e-30
        coefficients *= (signal / (signal + noise.astype(np.float32))).astype(np.float32)
        return np.asarray(frame.crop(frame.inverse(coefficients)).reshape(estimate.shape))

    levels, rows = recording.noise(frame.frequencies()[-1]), np.flatnonzero(recording.live)
    if settings.leaked:  # it is spread over all wavenumbers
        coefficients = analysed(estimate)
        estimate = filtered(coefficients, np.abs(coefficients) ** 2, settings.leaked)
    # Scaled up, the misfit on the live traces stands for that on all.
    noisy = np.zeros_like(estimate) if settings.leaked else estimate.copy()
    noisy[rows] += (recording.read(rows) - estimate[rows]) / np.float32(density)
    signal = np.abs(analysed(estimate)) ** 2
    found = filtered(analysed(noisy), signal, settings.noise_factor / density)
    # An estimate that was filtered already is not filtered again; only its misfit was.
    mean = estimate + found / 2 if settings.leaked else (estimate + found) / 2
    return np.asarray(mean, np.float32)

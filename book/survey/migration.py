"""Kirchhoff prestack time migration at one velocity, and what is measured on its images.

An image is (y, x, time), at the `BINS` and the `TIMES` below.
"""

import numpy as np
from scipy.signal import resample

from seismend.arrays import Array
from seismend.experiments import land
from survey.channel import BINS, CHANNEL, RESERVOIR, VELOCITY, travel_times

TIMES = np.arange(0.16, 0.382, land.DT)
APERTURE = 200  # metres from an image point, at which a midpoint's weight has fallen to zero
FINER = 8  # times the sampling, at which traces are read
STEP = BINS[1] - BINS[0]
INNER = slice(2, -2)  # the bins in which images are compared; the aperture is too short outside


def _bin_centres(midpoints: Array) -> Array:
    x, y = (np.rint((x - BINS[0]) / STEP) for x in (midpoints.real, midpoints.imag))
    return np.asarray(STEP * (x + 1j * y) + BINS[0] * (1 + 1j))


def migrate(sources: Array, receivers: Array, traces: Array) -> Array:
    """Sums the traces' time derivatives along each point's diffraction.

    The traces of a bin share its area, so that uneven fold leaves no footprint of its own.
    """
    midpoints = (sources + receivers) / 2
    _, own, fold = np.unique(_bin_centres(midpoints), return_inverse=True, return_counts=True)
    fine = resample(np.pad(traces, ((0, 0), (0, 40))), FINER * (traces.shape[1] + 40), axis=1)
    fine = -np.gradient(fine, land.DT / FINER, axis=1) / fold[own, None]
    image = []
    for point in (BINS + 1j * BINS[:, None]).ravel():
        apart = np.abs(midpoints - point) / APERTURE
        near = np.flatnonzero(apart < 1)[:, None]
        arrivals = travel_times(TIMES, point, sources[near], receivers[near])
        taper = np.cos(np.pi / 2 * (2 * apart[near] - 1).clip(0)) ** 2
        image.append(
            (taper * fine[near, np.rint(FINER * arrivals / land.DT).astype(int)]).sum(axis=0)
        )
    return np.asarray(
        np.reshape(image, (len(BINS), len(BINS), -1)) * 2 * STEP**2 / (np.pi * VELOCITY**2 * TIMES)
    )


def binned(sources: Array, receivers: Array, traces: Array) -> tuple[Array, Array, Array]:
    """Each trace moves to the centre of its bin, and keeps its offset."""
    midpoints = (sources + receivers) / 2
    move = _bin_centres(midpoints) - midpoints
    return sources + move, receivers + move, traces


def channel_slice(image: Array) -> Array:
    """(y, x)."""
    return image[..., np.abs(TIMES - CHANNEL).argmin()]


def contrast(found: Array, true: Array) -> float:
    """The regression of a slice on the true one; 1 if the channel has its full strength."""
    return float(np.polyfit(true.ravel(), found.ravel(), 1)[0])


def nrms(base: Array, monitor: Array) -> float:
    """The RMS difference of two images over their mean RMS."""
    one, other = base[INNER, INNER], monitor[INNER, INNER]
    return float(2 * np.linalg.norm(other - one) / (np.linalg.norm(one) + np.linalg.norm(other)))


def change(base: Array, monitor: Array) -> float:
    """The share by which the reservoir's RMS amplitude has grown."""
    window = np.abs(TIMES - RESERVOIR) < 0.02
    before, after = (np.linalg.norm(x[INNER, INNER, window]) for x in (base, monitor))
    return float(after / before - 1)

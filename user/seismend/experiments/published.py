"""The two synthetic gathers of Gan et al. (2015), by the recipes of their published flows.

Each function takes times in seconds and trace numbers, and gives (..., samples).
"""

import numpy as np

from seismend.arrays import Array

DT = 0.004  # seconds


def _noise(count: int, seed: int) -> Array:
    """Gaussian samples as `sfnoise` draws them: Box-Muller on MT19937, the sine first."""
    generator = np.random.RandomState(seed)
    draws = generator.randint(0, 2**32, (-(-count // 2), 2), np.uint32) / (2**32 - 1)
    radius, angle = np.sqrt(-2 * np.log(draws[:, :1])), 2 * np.pi * draws[:, 1]
    return np.ravel(radius * np.column_stack([np.sin(angle), np.cos(angle)]))[:count]


def hyperbolas(time: Array, trace: Array) -> Array:
    """One trace of band-passed noise, with the moveout of 4500 m/s put in. Its peak is 1."""
    from scipy.interpolate import CubicSpline
    from scipy.signal import butter, sosfilt

    reflections = _noise(1001, seed=2006)
    reflections[:100] = 0
    for corner, kind in (4, "highpass"), (20, "lowpass"):
        sections = butter(3, corner, kind, fs=1 / DT, output="sos")
        reflections = sosfilt(sections, sosfilt(sections, reflections)[::-1])[::-1]
    curve = CubicSpline(DT * np.arange(len(reflections)), reflections, extrapolate=False)
    peak = np.abs(curve(np.linspace(0, curve.x[-1], 32 * len(reflections)))).max()
    offset = 2 * (12.5 * trace[..., None] - 1600)
    squared = time**2 - (offset / 4500) ** 2
    gather = np.nan_to_num(curve(np.sqrt(squared.clip(0)))) * (squared >= 0)
    # This faint noise is in the recipe, and it moves the level of a percentile threshold.
    length = max(len(time), len(reflections))
    noise = 1e-5 * _noise(trace.size * length, seed=2007).reshape(*trace.shape, length)
    return np.asarray((gather + noise[..., : len(time)]) / peak)


def crossing(time: Array, trace: Array) -> Array:
    """Four straight events. A spike between two samples is shared between them."""
    peak = 20  # Hz, of a Ricker wavelet whose spectrum rises to 1
    gather = np.zeros((*trace.shape, len(time)))
    for sample, slope in (100, -0.3), (160, 0), (200, 0.3), (64, 1):
        whole, fraction = np.divmod(sample - 1 + slope * trace[..., None], 1)
        for spike, share in (whole, 1 - fraction), (whole + 1, fraction):
            phase = (np.pi * peak * (time - DT * spike)) ** 2
            gather += share * (spike >= 0) * (1 - 2 * phase) * np.exp(-np.minimum(phase, 80))
    return np.asarray(gather * DT * peak * np.e * np.sqrt(np.pi) / 2)

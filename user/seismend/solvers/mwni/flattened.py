"""MWNI on windows of a 2D gather that are first flattened along the local slopes.

Curved and steep events become nearly horizontal lines, so their spectra are narrow. What the slopes
miss, such as a weaker event that crosses, remains as a small residual slope.
"""

import numpy as np

from seismend.arrays import Flags, Floats
from seismend.gathers.iterates import Watch, last
from seismend.gathers.windows import Windows
from seismend.kernels import shifts, sinc
from seismend.runtime import each
from seismend.slopes.maps import moved_along, shift_maps
from seismend.solvers.mwni.slices import Settings
from seismend.solvers.mwni.windowed import fill_windows


def flattened_mwni(
    gather: Floats,
    live: Flags,
    slope: Floats,
    fallback: Floats,
    size: tuple[int, int],
    settings: Settings,
) -> Floats:
    """Estimates of all traces. `fallback` serves where events leave the record inside a window."""
    samples = gather.shape[1]
    padded, maps = sinc.pad(gather), shift_maps(slope)
    strips = Windows(gather.shape, (size[0], samples), (size[0] // 2, 0))
    width = strips.size[0]
    windows = Windows((width, samples), size, (0, size[1] // 2))

    def fill(strip: int) -> Floats:
        first = strips.corner(strip)[0]
        flags, result = live[first : first + width], fallback[first : first + width].copy()
        if not flags.any():
            return result
        middle = first + width // 2
        sources = first + np.flatnonzero(flags)
        moved, reached = moved_along(padded, maps, np.array([middle]), sources[None])[:, 0]
        flat, filled = np.zeros((2, width, samples), np.float32)
        flat[flags] = moved
        for batch in windows.batches(flat, flat.size * 4):
            pieces = last(fill_windows(windows.cut(flat, batch), flags, settings, Watch()))
            windows.paste(pieces, batch, filled)
        valid = np.pad(reached.min(axis=0), (0, 1))
        shifts.unflatten(sinc.pad(filled), valid, *maps, first, middle, result)
        return result

    estimate = np.zeros_like(gather)
    indices = range(len(strips))
    strips.paste(np.array(each(fill, indices)), indices, estimate)
    return estimate

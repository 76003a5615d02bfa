"""The dreamlet transform of Wang et al. (2014): a Gaussian Gabor frame on each axis.

The windows are normalised so that their squares sum to one, which makes the frame tight.
Coefficients have two axes for each of the gather's: the window's position, then its frequency.
Stored coefficients depend on everything here.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError
from seismend.runtime import split
from seismend.transforms.transform import Design, Transform

_WIDTHS = 4.5  # of the Gaussian's standard deviation in a window
_MOST_TERMS = 2**27  # in the matrix of one window's Fourier transform


class _Gabor:
    """The frame on one axis. Its arrays wait until they are used, since shapes are asked first."""

    def __init__(self, data: int, win: int, step: int, pad: float, real: bool) -> None:
        self._margins = margins = 2 * (win - step) if real else (win - step) // 2
        self.win, self.step = win, step
        self.window_count = 1 + max(math.ceil((data + margins - win) / step), 0)
        self.length = (self.window_count - 1) * step + win
        self._padded, self._real = math.ceil(win * pad), real
        if win * self._padded > _MOST_TERMS:
            raise SeismendError(f"win={win} is too long for the dreamlet transform; shorten it")
        self.frequencies = (np.fft.rfftfreq if real else np.fft.fftfreq)(self._padded)

        # In the mosaic, each window has so many values, and `spare` zeros follow the last.
        self.values = len(self.frequencies) * (2 if real else 1)
        self.spare = self.length - margins - data

    def data_length(self, mosaic: int) -> int:
        """From that of an axis of the mosaic. There are fewer spare zeros than a window has."""
        count, spare = divmod(mosaic, self.values)
        return (count - 1) * self.step + self.win - self._margins - spare

    @cached_property
    def windows(self) -> Array:
        bell = np.exp(-0.5 * ((np.arange(self.win) - (self.win - 1) / 2) * _WIDTHS / self.win) ** 2)
        covered = self.step * np.arange(self.window_count)[:, None] + np.arange(self.win)
        squares = np.bincount(covered.ravel(), np.tile(bell**2, self.window_count))
        return np.asarray(bell / np.sqrt(squares)[covered], np.float32)

    @cached_property
    def waves(self) -> Array:
        waves = np.exp(-2j * np.pi * np.outer(self.frequencies, np.arange(self.win)))
        if self._real:  # a positive frequency stands for its negative too
            waves[(self.frequencies > 0) & (self.frequencies < 0.5)] *= math.sqrt(2)
        return np.asarray(waves / math.sqrt(self._padded), np.complex64)

    @cached_property
    def atoms(self) -> Array:
        return np.asarray(self.waves * self.windows[:, None])

    @cached_property
    def duals(self) -> Array:
        return np.ascontiguousarray(self.atoms.conj().swapaxes(1, 2))

    def frames(self, array: Array, axis: int) -> Array:
        """A view in which `axis` has become two: which window, and the sample in it."""
        view = np.lib.stride_tricks.sliding_window_view(array, self.win, axis)
        return np.moveaxis(
            view[(slice(None),) * axis + (slice(None, None, self.step),)], -1, axis + 1
        )

    def overlap_add(self, frames: Array) -> Array:
        """From shape (before, windows, window, after) to (before, length, after)."""
        total = np.zeros((len(frames), self.length, frames.shape[-1]), frames.dtype)
        spread = math.ceil(self.win / self.step)  # frames this far apart do not overlap
        view = np.lib.stride_tricks.sliding_window_view(total, self.win, 1, writeable=True)
        for first in range(spread):
            part = view[:, first * self.step :: spread * self.step].swapaxes(2, 3)
            part += frames[:, first::spread]
        return total


def _products(matrices: Array, frames: Array) -> Array:
    """`matrices @ frames`, with a matrix for each window (axis 1), on all threads."""
    out = np.empty((*frames.shape[:2], matrices.shape[1], frames.shape[3]), np.complex64)

    def multiply(first: int, stop: int) -> None:
        np.matmul(matrices[first:stop], frames[:, first:stop], out=out[:, first:stop])

    split(multiply, len(matrices), 2 * out.size // len(matrices))
    return out


class Dreamlet(Transform):
    """The frame for gathers of the shape `data`, time last. Windows are in traces and samples."""

    def __init__(self, data: Sequence[int], design: Design) -> None:
        win = design.win or ((32, 64) if len(data) == 2 else (16, 16, 32))
        step = design.step or tuple(max(n // 2, 1) for n in win)
        pad = design.pad or ((2, 1) if len(data) == 2 else (1, 1, 1))
        if any(hop > n for hop, n in zip(step, win, strict=True)):
            raise SeismendError("step= is longer than win=, which would skip samples; shorten it")
        self.design = Design(win, step, pad)
        settings = enumerate(zip(data, win, step, pad, strict=True), 1)
        *self._space, self._time = (_Gabor(*row, real=i == len(data)) for i, row in settings)
        axes = *self._space, self._time
        super().__init__(data, [axis.length for axis in axes])
        self.coefficient_shape = tuple(
            n for a in axes for n in (a.window_count, len(a.frequencies))
        )
        self.mosaic_shape = tuple(a.window_count * a.values + a.spare for a in axes)
        # Real and imaginary parts side by side, so that real samples need only a real product.
        self._cosines = np.ascontiguousarray(self._time.waves.T).view(np.float32)

    def forward(self, gather: Array) -> Array:
        batch, time = gather.shape[: -len(self.shape)], self._time
        frames = time.frames(gather.reshape(-1, time.length), 1) * time.windows
        array = (frames.reshape(-1, time.win) @ self._cosines).view(np.complex64)
        after = time.window_count * len(time.frequencies)
        for axis in reversed(self._space):
            array = _products(axis.atoms, axis.frames(array.reshape(-1, axis.length, after), 1))
            after *= axis.window_count * len(axis.frequencies)
        return np.asarray(array.reshape(*batch, *self.coefficient_shape))

    def inverse(self, coefficients: Array) -> Array:
        batch, time = coefficients.shape[: -2 * len(self.shape)], self._time
        array, after = np.ascontiguousarray(coefficients), math.prod(self.coefficient_shape)
        for axis in self._space:
            after //= axis.window_count * len(axis.frequencies)
            array = array.reshape(-1, axis.window_count, len(axis.frequencies), after)
            array = axis.overlap_add(_products(axis.duals, array))
        frames = array.reshape(-1, len(time.frequencies)).view(np.float32) @ self._cosines.T
        frames = frames.reshape(-1, time.window_count, time.win)
        frames *= time.windows
        return time.overlap_add(frames[..., None]).reshape(*batch, *self.shape)

    def to_mosaic(self, coefficients: Array) -> Array:
        """As a real array with the gather's axes: the windows' spectra side by side.

        Real and imaginary parts alternate along time. Each axis ends in as many zeros as its last
        window reaches past the data, so the mosaic's shape tells the data's.
        """
        axes, batch = (*self._space, self._time), coefficients.shape[: -2 * len(self.shape)]
        lengths = (a.window_count * a.values for a in axes)
        values = np.ascontiguousarray(coefficients).view(np.float32).reshape(*batch, *lengths)
        return np.pad(values, [(0, 0)] * len(batch) + [(0, a.spare) for a in axes])

    def from_mosaic(self, mosaic: Array) -> Array:
        used = [slice(None)] * (mosaic.ndim - len(self.shape))
        used += [slice(a.window_count * a.values) for a in (*self._space, self._time)]
        values = np.ascontiguousarray(mosaic[tuple(used)], np.float32).view(np.complex64)
        return values.reshape(*mosaic.shape[: -len(self.shape)], *self.coefficient_shape)

    def data_shape(self, mosaic: Sequence[int]) -> tuple[int, ...]:
        """Of the gather that has a mosaic of this shape, in a frame with these windows."""
        axes = *self._space, self._time
        return tuple(a.data_length(n) for a, n in zip(axes, mosaic, strict=True))

    def frequencies(self) -> list[Array]:
        axes = *self._space, self._time
        return [a.frequencies.reshape(-1, *[1, 1] * (len(axes) - i)) for i, a in enumerate(axes, 1)]

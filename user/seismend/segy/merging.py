"""Making one survey of files that differ in sample interval, record length or unit of length."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError, warn
from seismend.geometry.axes import Axis
from seismend.io.navigation.relations import COORDINATES, ELEVATIONS, listed
from seismend.io.text.numerals import are_alike
from seismend.segy import scalars
from seismend.segy.coordinates import ARC_SECONDS, DEGREES, DMS, FOOT
from seismend.segy.file_layout import FileLayout
from seismend.segy.files import SegyFiles, Traces
from seismend.segy.views import Edit
from seismend.segy.words import WORDS

UNITS = {1: 1.0, 2: FOOT}  # the metres of each code of the binary header
_HALF = 12  # samples on each side of the interpolating sinc; good to 0.8 of Nyquist
_KAISER = 7.5  # its taper, which leaves errors of about -70 dB


def unit_name(metres: float) -> str:
    if are_alike(metres, FOOT):
        return "feet"
    return "metres" if metres == 1 else f"units of {metres:.6g} m"


@dataclass(frozen=True)
class Merged:
    """The `files`, whose samples are `intervals` apart, with `length` samples at the finest."""

    files: tuple[SegyFiles, ...]
    intervals: tuple[float, ...]
    length: int

    @property
    def count(self) -> int:
        return sum(x.count for x in self.files)

    @property
    def layouts(self) -> Sequence[FileLayout]:
        return [x.layouts[0] for x in self.files]

    @property
    def time(self) -> Axis | None:
        return None

    @property
    def interval(self) -> float:
        return min(self.intervals)

    def headers(self, numbers: Array) -> Array:
        return self._read(numbers, with_samples=False)[0]

    def read(self, numbers: Array) -> tuple[Array, Array]:
        return self._read(numbers, with_samples=True)

    def _read(self, numbers: Array, with_samples: bool) -> tuple[Array, Array]:
        firsts = np.cumsum([0, *(x.count for x in self.files)])
        which = np.searchsorted(firsts, numbers, "right") - 1
        headers = np.empty((len(numbers), self.layouts[0].header_size), np.uint8)
        samples = np.zeros((len(numbers), self.length * with_samples))
        for i in np.unique(which):
            rows = which == i
            file = self.files[i]
            if not with_samples:
                headers[rows] = file.headers(numbers[rows] - firsts[i])
                continue
            headers[rows], found = file.read(numbers[rows] - firsts[i])
            found = _resampled(found, self.interval / self.intervals[i])
            samples[rows, : found.shape[1]] = found
        microseconds = round(1e6 * self.interval)
        WORDS["ns"].write(headers, self.length * (self.length < 2**16))
        WORDS["dt"].write(headers, microseconds * (microseconds < 2**16))
        return headers, samples


def _count(length: int, step: float) -> int:
    return math.floor((length - 1) / step + 1e-6) + 1


def _resampled(traces: Array, step: float) -> Array:
    """`step` is in their own samples. A new sample at the time of an old one is a copy of it."""
    if step == 1:
        return traces
    times = np.round(np.arange(_count(traces.shape[1], step)) * step, 6)
    before = np.floor(times).astype(int)
    with np.errstate(over="ignore", invalid="ignore"):
        padded = np.pad(
            traces.astype(np.float32), ((0, 0), (_HALF, _HALF + 1)), "reflect", reflect_type="odd"
        )
        found = np.zeros((len(traces), len(times)), np.float32)
        for shift in range(1 - _HALF, _HALF + 1):
            apart = before + shift - times
            taper = np.i0(_KAISER * np.sqrt(1 - (apart / _HALF) ** 2)) / np.i0(_KAISER)
            weights = np.where(times == before, shift == 0, np.sinc(apart) * taper)
            found += padded[:, before + shift + _HALF] * weights.astype(np.float32)
    return found


def _interval_of(file: SegyFiles) -> float:
    """In seconds; 0 if no header gives it."""
    binary = file.layouts[0].binary
    if stated := binary.since_revision_2("long_interval") or binary["interval"]:
        return float(stated / 1e6)
    some = np.arange(0, file.count, file.count // 16 + 1)
    return float(WORDS["dt"].read(file.headers(some)).max() / 1e6)


def on_one_time_axis(files: SegyFiles, interval: float | None) -> Traces:
    """An `interval` that is given is that of every file, whatever their headers say."""
    if len(files.layouts) == 1:
        return files
    each = tuple(files.only(i) for i in range(len(files.layouts)))
    stated = [interval or _interval_of(x) for x in each]
    if len({*stated} - {0}) < 2 and len({x.length for x in each}) == 1:
        return files
    if not all(stated):
        silent = each[stated.index(0)].layouts[0].path
        raise SeismendError(
            f"the files differ, and {silent} gives no sample interval; give interval="
        )
    finest = min(stated)
    length = max(_count(x.length, finest / y) for x, y in zip(each, stated, strict=True))
    changed = [
        f"{os.path.basename(x.layouts[0].path)} ({x.length} at {1e3 * y:g} ms)"
        for x, y in zip(each, stated, strict=True)
        if (x.length, y) != (length, finest)
    ]
    warn(
        f"the files are merged on {length} samples at {1e3 * finest:g} ms, the finest interval and"
        f" the longest record; this resamples or pads with zeros {listed(changed)}"
    )
    return Merged(each, tuple(stated), length)


def in_one_unit(layouts: Sequence[FileLayout]) -> tuple[float | None, tuple[Edit, ...]]:
    """The metres of the first unit that a file states, and the edit that converts the others."""
    stated = [UNITS.get(x.binary["units"]) for x in layouts]
    if (metres := next(filter(None, stated), None)) is None:
        return None, ()
    names = [os.path.basename(x.path) for x in layouts]
    if FOOT in stated and None in stated:
        silent = listed([x for x, unit in zip(names, stated, strict=True) if not unit])
        warn(f"some files are in feet; {silent}, with no unit, is taken as {unit_name(metres)}")
    factors = np.array([(x or metres) / metres for x in stated])
    if (factors == 1).all():
        return metres, ()
    other = listed([x for x, factor in zip(names, factors, strict=True) if factor != 1])
    warn(
        f"the files mix feet and metres; the lengths of {other} are converted to"
        f" {unit_name(metres)}"
    )
    return metres, (_Conversion(np.cumsum([x.count for x in layouts]), factors),)


@dataclass(frozen=True)
class _Conversion:
    """Multiplies the lengths of the files, which stop before these trace numbers."""

    stops: Array
    factors: Array

    def __call__(self, headers: Array, numbers: Array) -> None:
        factors = self.factors[np.searchsorted(self.stops, numbers, "right")]
        some = headers[factors != 1]
        factor = factors[factors != 1]
        on_map = ~np.isin(WORDS["counit"].read(some), (ARC_SECONDS, DEGREES, DMS))
        words = {
            x: y * factor
            for x, y in scalars.measures_in(some, *COORDINATES, *ELEVATIONS, "offset").items()
        }
        largest = np.abs([words[x] for x in COORDINATES]).max(axis=0)
        for scalar in 1, -10, -100:  # the finest that fits, so that little is lost to rounding
            WORDS["scalco"].write(some, scalar, on_map & (largest * abs(scalar) < 2**31 - 1))
        scalars.refine_elevations(some, words)
        words |= {x: np.where(on_map, words[x], np.nan) for x in COORDINATES}
        scalars.put(some, words, False)
        headers[factors != 1] = some

"""Putting traces that start at different times on one time axis, and taking them back."""

import math
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Floats
from seismend.errors import SeismendError, warn
from seismend.geometry.axes import Axis
from seismend.segy.table import TraceTable
from seismend.segy.words import TIME_SCALAR, WORDS, scale_of, time_scale_of

LONGEST = 20  # the common axis, in lengths of a trace
_ON_A_SAMPLE = 1e-3
_OTHER_TIMES = np.r_[94:108, 110:114]  # the other bytes that the time scalar applies to


@dataclass(frozen=True)
class Timing:
    """`axis` covers all recorded traces, each of which has `length` samples.

    Unless it `aligns` them, it takes them all to start when the axis does.
    """

    axis: Axis
    length: int
    aligns: bool = True

    @classmethod
    def of(cls, table: TraceTable, strict: bool = True) -> "Timing":
        """Traces whose starts lie too far apart are refused if it is `strict`."""
        starts = table.starts[table.recorded] if table.recorded.any() else table.starts[:1]
        more = math.ceil(np.ptp(starts) / table.interval - _ON_A_SAMPLE)
        if more > LONGEST * table.length:
            if not strict:
                usual = float(np.sort(starts)[len(starts) // 2])
                axis = Axis(table.length, usual, table.interval, "Time", "s")
                return cls(axis, table.length, aligns=False)
            raise SeismendError(
                f"the traces start between {starts.min():g} and {starts.max():g} s, and have little"
                " time in common; correct delrt"
            )
        axis = Axis(table.length + more, float(starts.min()), table.interval, "Time", "s")
        return cls(axis, table.length)

    @property
    def varies(self) -> bool:
        return self.axis.n > self.length

    def covers(self, starts: Array) -> Array:
        """Whether at least half of a trace with each of these starts is on the axis."""
        middles = (starts - self.axis.o) / self.axis.d + self.length / 2
        return np.asarray((middles >= 0) & (middles <= self.axis.n))

    def aligned(self, traces: Floats, starts: Array) -> Floats:
        if not self.varies:
            return traces
        return _delayed(traces, (starts - self.axis.o) / self.axis.d, self.axis.n)

    def restored(self, traces: Floats, starts: Array) -> Floats:
        if not self.aligns:
            return traces.copy()
        return _delayed(traces, (self.axis.o - starts) / self.axis.d, self.length)


def _delayed(traces: Floats, delays: Array, length: int) -> Floats:
    """Whole samples are copied; what remains of a delay is a phase shift."""
    result = np.zeros((len(traces), length), np.float32)
    for delay in np.unique(delays):
        rows, whole = delays == delay, round(delay)
        moved = traces[rows]
        if abs(delay - whole) > _ON_A_SAMPLE:
            size = (moved.shape[1] + 32) | 1
            ramp = np.exp(-2j * np.pi * (delay - whole) * np.fft.rfftfreq(size))
            moved = np.fft.irfft(np.fft.rfft(moved, size) * ramp, size)[:, : moved.shape[1]]
        moved = moved[:, max(-whole, 0) : max(length - whole, 0)]
        result[rows, max(whole, 0) : max(whole, 0) + moved.shape[1]] = moved
    return result


def set_starts(headers: Array, starts: Array, table: TraceTable) -> None:
    """Make `headers` say that their traces start at these times, in seconds."""
    unscaled = bool(table.unscaled[0])
    scale = np.ones(len(headers)) if unscaled else time_scale_of(TIME_SCALAR.read(headers))
    delays = 1e3 * starts / scale
    if not _fit(delays) and not unscaled and not table.used[_OTHER_TIMES].any():
        scalar = next(
            (
                x
                for x in (1, -10, -100, -1000, 10, 100)
                if _fit(1e3 * starts / scale_of(np.array(x)))
            ),
            1,
        )
        TIME_SCALAR.write(headers, scalar)
        delays = 1e3 * starts / scale_of(np.array(scalar))
    if not _fit(delays):
        warn(f"a start of {starts[0]:g} s is rounded to fit the trace headers")
    WORDS["delrt"].write(headers, delays)


def _fit(delays: Array) -> bool:
    return bool(((np.abs(delays - np.rint(delays)) < 0.01) & (np.abs(delays) < 2**15)).all())

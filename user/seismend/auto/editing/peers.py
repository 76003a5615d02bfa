"""A last test of each edit in a prestack survey: it must be unlikely at that offset and time.

A first arrival differs from shot to shot, a trace at the source is clipped, and a far trace may
hold only the start of an event. Their neighbours predict none of these, but neither do those of
a trace's *peers*, which are the traces of like offset from anywhere in its block.
"""

from collections.abc import Sequence

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.gathers.edits import Edit
from seismend.gathers.filters import smooth

PEERS = 32  # more would reach to other offsets on a short line
SOUND = 0.7  # quantile of the peers that stands for sound traces; some faults are missed
SHORT = 6  # periods; noise that lasts no longer is compared with the peers at its own time
# Times the peers' misfit that an edit must take out. That of a moment scatters more than that of a
# whole trace; lower factors would take first arrivals for bursts.
AT_ITS_TIME, IN_ALL = 10, 3
SPREADS = 3  # of the peers' log amplitudes, by which a trace must differ to be scaled
UNRELATED, AS_LOUD = 0.5, 1.3  # a correlation, and a factor on the amplitude, of mere noise
AT_THE_END = 0.5  # share of its energy in the last period, from which a trace's event is cut off


class Peers:
    """Of `traces` at these `offsets`, before any edit. The `period` is in samples."""

    def __init__(self, traces: Floats, offsets: Array, period: float) -> None:
        self._traces, self._offsets, self._period = traces, offsets, period
        self._order = np.argsort(offsets, kind="stable")
        self._sorted = offsets[self._order]

    def _of(self, row: int) -> Array:
        middle = sum(
            np.searchsorted(self._sorted, self._offsets[row], x) for x in ("left", "right")
        )
        near = self._order[max(middle // 2 - PEERS, 0) : middle // 2 + PEERS + 1]
        near = near[near != row]
        apart = np.abs(self._offsets[near] - self._offsets[row])
        return np.asarray(near[np.argsort(apart, kind="stable")[:PEERS]])

    def is_cut_off(self, row: int) -> bool:
        """Whether it holds only an event that enters the record at its end, as many peers do."""
        ends = are_at_the_end(self._traces[np.append(row, self._of(row))], self._period)
        return bool(ends[0] and ends[1:].mean() >= (1 - SOUND) / 2)

    def unlikely(self, edits: Sequence[Edit], mended: Floats, predicted: Floats) -> list[Edit]:
        """The edits of those traces of which one is. The predictions may have any scale."""
        rows = {x.trace for x in edits if self._is_unlikely(x, mended, predicted)}
        return [x for x in edits if x.trace in rows]

    def _is_unlikely(self, edit: Edit, mended: Floats, predicted: Floats) -> bool:
        if self.is_cut_off(edit.trace):
            return False
        rows = np.append(edit.trace, self._of(edit.trace))
        recorded, kept = self._traces[rows].astype(float), mended[rows].astype(float)
        if edit.kind == "scaled":
            levels = [np.log(_sizes(x)[:, 0]) for x in (recorded, kept)]
            low, middle, high = np.quantile(levels[1][1:], [0.16, 0.5, 0.84])
            return bool(abs(levels[0][0] - middle) > SPREADS * (high - low) / 2)
        guesses = predicted[rows[1:]] / _sizes(predicted[rows[1:]].astype(float))
        if edit.kind != "reversed" and _is_noise_like_the_others(recorded, guesses):
            return False
        traces = np.array([recorded, kept]) / _sizes(kept)
        removed = self._power(traces[0, :1] - traces[1, :1])[0]
        misfits = traces[:, 1:] - np.vecdot(traces[1, 1:], guesses).clip(0)[:, None] * guesses
        duration = removed.sum() ** 2 / (removed @ removed + 1e-30)
        if edit.kind == "noise" and duration < min(SHORT * self._period, len(removed) / 2):
            heart, reach = int(removed.argmax()), round(self._period)
            around = slice(max(heart - reach, 0), heart + reach + 1)
            size = removed[heart] / AT_ITS_TIME
            before, after = (self._power(x)[:, around].max(axis=1) for x in misfits)
        else:
            size = removed.sum() / IN_ALL
            before, after = np.vecdot(misfits, misfits)
        # What most peers had before they were edited is no fault of any.
        return bool(size > max(np.median(before), np.quantile(after, SOUND)))

    def _power(self, traces: Array) -> Floats:
        return smooth(
            np.square(traces).clip(0, 1e15).astype(np.float32), round(2 * self._period), 1
        )


def _is_noise_like_the_others(traces: Array, guesses: Array) -> bool:
    """Whether the first is no louder than the rest, which are unlike their `guesses`.

    So it is beyond the last arrival, where the record holds only noise.
    """
    sizes = _sizes(traces)[:, 0]
    alike = np.median(np.vecdot(traces[1:], guesses) / sizes[1:])
    return bool(alike < UNRELATED and sizes[0] < AS_LOUD * np.median(sizes[1:]))


def _sizes(traces: Array) -> Array:
    return np.asarray(np.linalg.norm(traces, axis=1, keepdims=True) + 1e-300)


def are_at_the_end(traces: Floats, period: float) -> Flags:
    """Which hold little but an event that enters the record as it ends."""
    power = np.square(traces, dtype=float)
    return np.asarray(power[:, -round(period) :].sum(axis=1) >= AT_THE_END * power.sum(axis=1))

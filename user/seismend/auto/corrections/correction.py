"""What a correction is."""

from collections.abc import Sequence
from dataclasses import dataclass

from seismend.arrays import Array, Flags, Floats
from seismend.auto.covariance import Covariance
from seismend.auto.recording import Read, Recording


class Correction:
    """Traces are (rows, samples), where `rows` are those of the geometry: recorded or targets.

    One that is `tested` is kept only if held-out traces gain what it `needs`. One that would take a
    bad trace for something to correct is fitted `after_editing`.
    """

    tested = True
    after_editing = False
    mistimes = False  # whether the error that it adds is of events that are there, but not in time
    evens_time = False  # whether it makes what decays with time look as steady as noise
    bounds = 1.0, 1.0  # the factors on that error which give its most and its least
    is_slight = False  # whether it changes so few traces that their covariance nearly holds
    learnt: Covariance | None = None  # of the corrected traces, if it had to find that
    needs = 0.18  # dB; a smaller gain on a few held-out traces may be chance

    @classmethod
    def fit(cls, recording: Recording) -> "Correction | None":
        """None if the recorded traces show no need of it."""
        raise NotImplementedError

    def remove(self, traces: Floats, rows: Array) -> Floats:
        raise NotImplementedError

    def restore(self, traces: Floats, rows: Array) -> Floats:
        raise NotImplementedError

    def restore_variance(self, variance: Floats, traces: Floats, rows: Array) -> Floats:
        """That of the restored traces' errors, from that of the `traces` before restoring."""
        return variance

    def without(self, hidden: Flags) -> "Correction":
        """As it would be had these traces not been recorded, if that matters to their test."""
        return self


def blinded(corrections: Sequence[Correction], hidden: Flags | None) -> list[Correction]:
    """For a test on the `hidden` traces. Statics stay known, since the error of unknown ones is
    added when they are restored.
    """
    return [x if x.mistimes or hidden is None else x.without(hidden) for x in corrections]


@dataclass(frozen=True)
class Corrected:
    read: Read
    correction: Correction

    def __call__(self, rows: Array) -> Floats:
        return self.correction.remove(self.read(rows), rows)

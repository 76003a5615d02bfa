"""A prestack survey whose missing traces are known: writing it as SEG-Y, and scoring a result."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import seismend
from seismend.arrays import Array, Flags, Floats

ORIGIN = 437_000 + 6_052_000j
BEARING = np.exp(0.35j)  # of the survey's own axes on the map
WORDS = {
    "tracl": (">i4", 0),
    "fldr": (">i4", 8),
    "tracf": (">i4", 12),
    "trid": (">i2", 28),
    "offset": (">i4", 36),
    "scalco": (">i2", 70),
    "coordinates": ((">i4", 4), 72),
    "counit": (">i2", 88),
    "delrt": (">i2", 108),
    "ns": (">i2", 114),
    "dt": (">i2", 116),
}


@dataclass(frozen=True)
class Prestack:
    """`truth` and `seen` are (traces, samples); `seen` has any noise, and zeros at the targets.

    `sources` and `receivers` hold x + iy in metres, and `live` is false at the targets. `dt` and
    `start` are in seconds. `gain` multiplies each sample for the balanced score.
    """

    sources: Array
    receivers: Array
    truth: Floats
    seen: Floats
    live: Flags
    dt: float = 0.004
    start: float = 0.0
    gain: Array | None = None

    def snr(self, result: Array, balanced: bool = False) -> float:
        """Over the targets, in dB."""
        gain = self.gain if balanced and self.gain is not None else 1
        return seismend.snr(gain * result, gain * self.truth, self.live)

    def write(self, path: Path) -> None:
        """SEG-Y in IEEE floats, in which the targets are dead traces with their coordinates."""
        path.write_bytes(self.file_header() + self.records().tobytes())

    def file_header(self) -> bytes:
        binary = np.zeros(200, ">i2")
        words = {3217: round(1e6 * self.dt), 3221: self.seen.shape[1], 3225: 5, 3255: 1}
        for byte, value in (words | {3501: 0x0100, 3503: 1}).items():
            binary[(byte - 3201) // 2] = value
        return "C 1 A BENCHMARK OF SEISMEND".ljust(3200).encode("cp037") + binary.tobytes()

    def records(self) -> Array:
        """Each trace's header and samples. A source is a field record."""
        records = np.zeros(len(self.seen), _record(self.seen.shape[1]))
        on_map = ORIGIN + BEARING * np.stack([self.sources, self.receivers], axis=1)
        shot = np.unique(self.sources, return_inverse=True)[1]
        by_shot = np.argsort(shot, kind="stable")
        first_of_shot = np.searchsorted(shot[by_shot], shot[by_shot])
        records["tracf"][by_shot] = np.arange(len(shot)) - first_of_shot + 1
        records["tracl"] = np.arange(len(shot)) + 1
        records["fldr"] = shot + 1
        records["trid"] = np.where(self.live, 1, 2)
        records["offset"] = np.rint(np.abs(self.receivers - self.sources))
        records["coordinates"] = np.rint(100 * on_map.view(float))
        records["scalco"] = -100
        records["counit"] = 1
        records["delrt"] = round(1e3 * self.start)
        records["ns"] = self.seen.shape[1]
        records["dt"] = round(1e6 * self.dt)
        records["samples"] = self.seen
        return records


def read_samples(path: Path, samples: int) -> Array:
    """The traces of a SEG-Y file in IEEE floats, mapped from disk as (traces, samples)."""
    return np.memmap(path, _record(samples), "r", 3600)["samples"]


def read_ends(path: Path, samples: int, rows: Array) -> tuple[Array, Array]:
    """The sources and the receivers of some traces of such a file, on the survey's own axes."""
    stored = np.memmap(path, _record(samples), "r", 3600)["coordinates"][rows]
    sources, receivers = ((stored / 100).view(complex).T - ORIGIN) / BEARING
    return sources, receivers


def _record(samples: int) -> "np.dtype[np.void]":
    fields: object = WORDS | {"samples": ((">f4", samples), 240)}
    return np.dtype(fields)  # type: ignore[call-overload, no-any-return]

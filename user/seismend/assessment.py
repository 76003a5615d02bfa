"""What `sfmend` made, and how far to trust it."""

from collections.abc import Mapping
from dataclasses import dataclass

from seismend.arrays import Array, Flags


@dataclass(frozen=True)
class Assessment:
    """The filled `data` and the standard `error` of each sample, which is 0 where it was recorded.

    `snr` is the SNR expected over the filled traces, in dB; None if there are none. `live` marks
    the recorded traces. `scores` has each candidate's SNR on held-out traces, and `weights` the
    mean weight of those that were kept. `predictions` are of the `held` traces, made without them.
    `sigma` is the standard deviation of the noise that was removed, if any was.
    """

    data: Array
    error: Array
    snr: float | None
    live: Flags
    recorded: Array
    held: Flags
    predictions: Array
    scores: Mapping[str, float]
    weights: Mapping[str, float]
    sampling: str
    sigma: float | None

    def summary(self) -> str:
        """One line: what was found, what was chosen, and what is expected of it."""
        parts = [f"{(~self.live).sum()} of {self.live.size} traces missing ({self.sampling})"]
        if self.sigma is not None:
            parts.append(f"noise of {self.sigma:.3g} removed")
        if self.weights:
            parts.append(" + ".join(f"{share:.0%} {name}" for name, share in self.weights.items()))
        if self.snr is not None:
            parts.append(f"expect {self.snr:.1f} dB on the filled traces")
        return "; ".join(parts)

    def report(self, header: Mapping[str, object] | None = None, command: str = "") -> str:
        """A self-contained HTML page. `header` gives the axes as RSF keys; `command` is shown."""
        from seismend.io.header import Header
        from seismend.report import page

        return page(self, Header.of(header or {}).axes(self.data.shape), command)

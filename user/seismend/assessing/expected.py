"""The expected SNR and its range, in numbers, in words and as RSF keys."""

from typing import NamedTuple

from seismend.arrays import Array, decibels

HIGHEST = 140.0  # dB; single precision holds no more
# dB to either side. Near 0 dB the error is nearly the whole signal however large both are, and what
# remains in doubt is whether the little that was predicted is right.
NARROWEST = 0.6
UNTESTED = ", but no held-out trace could be made as hard, so it may be less"
KEYS = "mend_snr", "mend_snr_low", "mend_snr_high"


class ExpectedSnr(NamedTuple):
    """In dB. The truth lies from `low` to `high` in nine runs of ten."""

    snr: float
    low: float
    high: float

    @classmethod
    def of(cls, energies: Array) -> "ExpectedSnr":
        """From the sum of some traces' rows of `Estimate.energies`."""
        signal, error, _, most, least = energies
        snr, low, high = (min(decibels(signal, x), HIGHEST) for x in (error, most, least))
        return cls(snr, min(low, snr - NARROWEST), min(max(high, snr + NARROWEST), HIGHEST))

    def __str__(self) -> str:
        return f"expect {self.snr:.1f} dB ({self.low:.1f} to {self.high:.1f})"

    def keys(self) -> dict[str, float]:
        return {key: round(x, 2) for key, x in zip(KEYS, self, strict=True)}


def preserving_in_words(preserved: bool) -> str:
    return "residuals preserved" if preserved else "residuals not preserved"

"""What `sfmend` made, and how far to trust it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields

import numpy as np

from seismend.arrays import Array, Flags
from seismend.assessing.expected import UNTESTED, ExpectedSnr, preserving_in_words
from seismend.errors import SurveyWarning, warn
from seismend.gathers.edits import Edit, count_edits

POOR = 1.5  # dB; a trace that is expected below this is hardly better than zeros
LONE = 2  # faded traces that need no warning, since they leave no gap
FADED = 0.1  # of the energy that it should have; it then looks all but empty


def summarise(
    missing: int,
    traces: int,
    sampling: str,
    sigma: float | None,
    weights: Mapping[str, float],
    expected: ExpectedSnr | None,
    repaired: Sequence[Edit] = (),
    tested: bool = True,
    preserved: bool | None = None,
) -> str:
    parts = [f"{missing} of {traces} traces missing ({sampling})"]
    if repaired:
        parts.append(count_edits(repaired, traces - missing, repaired=True))
    if sigma is not None:
        parts.append(f"noise of {sigma:.3g} removed")
    if weights:
        parts.append(shares_in_words(weights))
    if preserved is not None:
        parts.append(preserving_in_words(preserved))
    if expected is not None:
        parts.append(f"{expected} on the filled traces{UNTESTED * (not tested)}")
    return "; ".join(parts)


def shares_in_words(weights: Mapping[str, float]) -> str:
    return " + ".join(f"{share:.0%} {name}" for name, share in weights.items() if share >= 0.005)


def warn_of_edits(edits: Sequence[Edit], live: int, repaired: bool) -> None:
    if edits and not repaired:
        warn(count_edits(edits, live, repaired=False), SurveyWarning)


def warn_of_poor(energies: Array, advice: str = "") -> None:
    """If a tenth of the new traces are, or a few all but blank.

    Each has a row, as `Estimate.energies` gives them.
    """
    signal, error, own = energies.T[:3]
    poor = signal < error * 10 ** (POOR / 10)
    if (faded := np.count_nonzero(poor & (own < FADED * signal))) > min(len(poor) / 10, LONE):
        warn(
            f"{faded} of the {len(poor)} new traces cannot be predicted, and fade toward"
            f" zero{advice}"
        )
    elif poor.sum() > len(poor) / 10:
        warn(
            f"{poor.sum()} of the {len(poor)} new traces are expected below {POOR} dB, so do not"
            f" trust them{advice}"
        )


def mean_by_name(tables: Sequence[Mapping[str, float]], absent_is_zero: bool) -> dict[str, float]:
    """Over the gathers or blocks whose table is not empty."""
    tables = [table for table in tables if table]
    names = dict.fromkeys(name for table in tables for name in table)
    found = {name: [table[name] for table in tables if name in table] for name in names}
    return {name: float(sum(x) / len(tables if absent_is_zero else x)) for name, x in found.items()}


def overall_sigma(sigmas: Sequence[float | None]) -> float | None:
    """The root mean square over gathers or blocks; None if no noise was removed."""
    known = [sigma for sigma in sigmas if sigma is not None]
    return math.hypot(*known) / math.sqrt(len(known)) if known else None


@dataclass(frozen=True)
class Findings:
    """Of one gather, with a row for each node, each `held` node, or each of the `faults`."""

    data: Array
    error: Array
    energies: Array
    live: Flags
    held: Array
    predictions: Array
    faults: Sequence[Edit]
    raw: Array
    mended: Array
    scores: Mapping[str, float] = field(default_factory=dict)
    weights: Mapping[str, float] = field(default_factory=dict)
    sigma: float | None = None
    tested: bool = True


@dataclass(frozen=True)
class Assessment:
    """The filled `data` and the standard `error` of each sample, which is 0 where it was kept.

    `snr` is the SNR expected over the filled traces, in dB; None if there are none. The truth
    lies from `snr_low` to `snr_high` in nine runs of ten. `live` marks the recorded traces.
    `scores` has each candidate's SNR on held-out traces, of which one that was dropped early saw
    only some. `weights` has the mean weight of those that were kept. `predictions` are of the
    `held` traces, made without them.
    `sigma` is the standard deviation of the noise that was removed, if any was. `faults` has
    the `trace`, `kind` and `size` of each edit of the recorded traces, which may be `repaired`.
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
    # Of each trace, those of `Estimate.energies`, for adding up the blocks of a large survey.
    _energies: Array = field(repr=False)
    faults: Sequence[Edit] = ()
    repaired: bool = False
    # For each of the faults, its trace as it should be and as it was.
    _mended: Array = field(default_factory=lambda: np.zeros((0, 0)), repr=False)
    _raw: Array = field(default_factory=lambda: np.zeros((0, 0)), repr=False)
    _tested: bool = field(default=True, repr=False)
    snr_low: float | None = None
    snr_high: float | None = None
    _preserved: bool | None = field(default=None, repr=False)  # None, where it was not in question

    def summary(self) -> str:
        """One line: what was found, what was chosen, and what is expected of it."""
        counts = int((~self.live).sum()), self.live.size
        return summarise(
            *counts,
            self.sampling,
            self.sigma,
            self.weights,
            expected_of(self),
            self.faults if self.repaired else (),
            self._tested,
            self._preserved,
        )

    def report(self, header: Mapping[str, object] | None = None, command: str = "") -> str:
        """A self-contained HTML page. `header` gives the axes as RSF keys; `command` is shown."""
        from seismend.io.rsf.header import Header
        from seismend.pictures.report import GatherReport, page

        shown = GatherReport(
            self.summary(), *(getattr(self, x.name) for x in fields(GatherReport)[1:])
        )
        return page(shown, Header.of(header or {}).axes(self.data.shape), command)


def expected_of(result: Assessment) -> ExpectedSnr | None:
    if result.snr is None or result.snr_low is None or result.snr_high is None:
        return None
    return ExpectedSnr(result.snr, result.snr_low, result.snr_high)

"""The delay, gain, phase and spectrum that each trace owes to its stations, and removing them."""

from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.corrections.terms import DELAY, PHASE, Terms, filtered
from seismend.paging import Paged

KINDS = "source", "receiver", "channel", "file"


@dataclass(frozen=True)
class TraceTerms(Paged):
    """`by_group` has (traces, 5) columns of `corrections.terms` for each kind of group.

    A tilt and a bow are about the `period`. `in_headers` is (traces, 2): the part of the source's
    and the receiver's delay that `sstat` and `gstat` hold already. Times are in samples.
    """

    by_group: dict[str, Array]
    period: float
    in_headers: Array

    def __bool__(self) -> bool:
        return any(x.any() for x in self.by_group.values())

    def __getitem__(self, rows: Array) -> "TraceTerms":
        """The row -1 has none."""
        has = (rows >= 0)[:, None]
        by_group = {name: x[rows] * has for name, x in self.by_group.items()}
        return TraceTerms(by_group, self.period, self.in_headers[rows] * has)

    def __neg__(self) -> "TraceTerms":
        by_group = {name: -x for name, x in self.by_group.items()}
        return TraceTerms(by_group, self.period, -self.in_headers)

    @property
    def ends(self) -> Array:
        """(traces, 2, 5): those of the source, and the sum of all others."""
        ends = np.zeros((len(self.in_headers), 2, 5))
        for name, terms in self.by_group.items():
            ends[:, int(name != "source")] += terms
        return ends

    @property
    def delays(self) -> Array:
        """(traces, 2), likewise."""
        return self.ends[..., DELAY]

    def about(self, period: float) -> "TraceTerms":
        """The same polynomials in frequency, expanded about another period."""
        ratio = self.period / period
        shift = ratio - 1
        powers = np.array([[1, 0, 0], [shift, ratio, 0], [shift**2, 2 * shift * ratio, ratio**2]])
        by_group = {
            name: np.hstack([x[:, :PHASE] @ powers, x[:, PHASE:]])
            for name, x in self.by_group.items()
        }
        return replace(self, by_group=by_group, period=period)

    def removed(self, traces: Floats, continued: Floats) -> Floats:
        """In place; a trace with no terms stays bit for bit. `continued` is an `extrapolator`."""
        terms = -self.ends.sum(axis=1)
        rows = terms.any(axis=1) & traces.any(axis=1) & np.isfinite(traces).all(axis=1)
        # At unit size, since the transform of the largest samples would overflow.
        scale = np.abs(traces[rows]).max(axis=1, keepdims=True)
        traces[rows] = scale * filtered(traces[rows] / scale, terms[rows], self.period, continued)
        return traces

    def removed_from_error(self, error: Floats) -> Floats:
        """The standard error of the samples that `removed` gives."""
        return Terms.moved(error, -self.ends.sum(axis=1), 1)

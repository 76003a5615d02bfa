"""A filter for each trace, from the terms of its source and receiver; and given statics.

At the angular frequency w, with u = w / w0 - 1 about the dominant w0, the filter is

    exp(gain + tilt u + bow u^2 + i (phase - w delay))
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.corrections.correction import Correction
from seismend.auto.covariance import Covariance
from seismend.auto.groups import Groups, groups_of
from seismend.auto.recording import Recording
from seismend.gathers.filters import extrapolator, smooth
from seismend.gathers.spectra import quick_length, spectra_of
from seismend.paging import Paged
from seismend.runtime import by_rows
from seismend.solvers.scattered.segments import phases

GAIN, TILT, BOW, PHASE, DELAY = range(5)  # columns of terms: nepers, radians, and samples
HIGHEST = 1.5  # of u; beyond it there is too little signal to shape the spectrum by
# The share of the terms' variance in wavelengths too long to tell from structure: about one for
# each of the stations within the reach of kriging.
UNRESOLVED = 0.03
INEXACT = 3e-3  # the share of error at a new trace's ends, which continuing it must not amplify
# The squared size of one station's terms is within this share of its mean in 19 cases of 20.
# That of several falls with the root of their number.
CHANCE = 2.8
EXTRAPOLATED = 0.15  # the share of error in samples that are extrapolated

Kind = TypeVar("Kind", bound="Terms")


def filtered(traces: Floats, terms: Array, period: float, continued: Floats) -> Floats:
    """Each trace with its row of `terms` put in. A mute moves with its trace."""
    terms, found = terms.astype(np.float32), np.empty(traces.shape, np.float32)
    longest = int(np.abs(terms[:, DELAY]).max(initial=0))
    size = quick_length(traces.shape[1] + 2 * len(continued) + longest // 32 * 32 + 64)

    def some(rows: slice) -> None:
        found[rows] = _filtered(traces[rows], terms[rows], period, continued, size)

    by_rows(some, len(traces), size)
    return found


def _filtered(traces: Floats, terms: Floats, period: float, continued: Floats, size: int) -> Floats:
    """By transforms of this `size`."""
    order, length = len(continued), traces.shape[1]
    padded = np.zeros((len(traces), size), np.float32)
    padded[:, :length], padded[:, length : length + order] = traces, traces[:, -order:] @ continued
    padded[:, -order:] = (traces[:, order - 1 :: -1] @ continued)[:, ::-1]
    omega = (2 * np.pi * np.fft.rfftfreq(size)).astype(np.float32)
    u = np.minimum(omega * np.float32(period / 2 / np.pi) - 1, HIGHEST)
    response = phases(terms[:, PHASE, None] - omega * terms[:, DELAY, None])
    response *= np.exp(terms[:, :PHASE] @ np.array([u**0, u, u**2]))
    found = np.fft.irfft(spectra_of(padded) * response, size)[:, :length]
    top, bottom = ((x != 0).argmax(axis=1)[:, None] for x in (traces, traces[:, ::-1]))
    times = np.arange(length) - terms[:, DELAY, None]
    found[((top > 0) & (times < top - 1)) | ((bottom > 0) & (times > length - bottom))] = 0
    return np.asarray(found)


def _error_without(terms: Array, period: float) -> float:
    """The share of a trace's energy that is in error if it lacks terms like these."""
    phases = terms[:, PHASE] - 2 * np.pi / period * terms[:, DELAY]
    factors = np.exp(terms[:, GAIN].clip(-1, 1) + 1j * phases)
    return float(np.mean(np.abs(factors - 1) ** 2) / np.mean(np.abs(factors) ** 2))


def _bounds(new: Sequence[tuple[Groups, Flags]]) -> tuple[float, float]:
    """Of the error of these rows, whose stations are new. Few stations may all be lucky, or not."""
    stations = (np.unique(x.positions[y].round(1), axis=0, return_counts=True) for x, y in new)
    folds = np.concatenate([[], *(x[1] for x in stations)])
    scatter = CHANCE * float(np.linalg.norm(folds) / max(folds.sum(), 1))
    return 1 + scatter, max(1 - scatter, 0.0)


def _scales(period: float) -> Array:
    """Of the columns of terms, such that a unit of each changes a trace about as much."""
    return np.array([1, 0.4, 0.2, 1, 2 * np.pi / period])


@dataclass(frozen=True)
class Terms(Correction, Paged):
    """`terms` has a row for each trace. `by_group` has those of the groups that they sum, by name.

    `unknown` is the share of a trace's energy that is in error because its stations are new.
    """

    terms: Array
    period: float
    continued: Floats
    unknown: Array
    by_group: dict[str, Array] = field(default_factory=dict)  # with a row for each trace
    needs: float = Correction.needs
    learnt: Covariance | None = None
    lacked: tuple[Groups, ...] = ()  # the kinds of which dead traces have whole groups
    live: Flags | None = None
    is_slight: bool = False
    bounds: tuple[float, float] = Correction.bounds
    mistimes = True

    @classmethod
    def of(
        cls: type[Kind], recording: Recording, found: Sequence[tuple[Groups, Array]], **more: Any
    ) -> Kind:
        period = recording.covariance.model.period
        live = recording.live
        # A target at one known station is a trace of the field, whose other station has terms that
        # nobody knows. One at no known station is a node of a grid, and has none.
        is_dead = np.any([x.index >= 0 for x, _ in found], axis=0)
        by_group, unknown = {}, np.zeros(len(live), np.float32)
        for groups, terms in found:
            spread, left = groups.spread(terms, live, _scales(period))
            share = _error_without(left, period)
            unknown += share * (groups.index < 0) * np.where(is_dead, 1, UNRESOLVED)
            by_group[groups.name] = spread
        lacked = tuple(x for x, _ in found if 2 * is_dead[x.index < 0].sum() > (x.index < 0).sum())
        total = sum(by_group.values())
        continued = extrapolator(recording.some(), period, INEXACT)
        return cls(
            np.asarray(total),
            period,
            continued,
            unknown,
            by_group,
            lacked=lacked,
            live=live,
            bounds=_bounds([(x, is_dead & (x.index < 0)) for x, _ in found]),
            **more,
        )

    def without(self: Kind, hidden: Flags) -> Kind:
        """A group whose traces are all hidden gets only the smooth part, as a dead one does."""
        terms = self.terms
        for groups in self.lacked:
            assert self.live is not None
            own = self.by_group[groups.name]
            live = self.live & ~hidden
            is_gone = hidden & ~np.isin(groups.index, groups.index[live])
            known = np.zeros((groups.count, 5))
            known[groups.index[live]] = own[live]
            fewer = replace(groups, index=np.where(is_gone, -1, groups.index.clip(0)))
            spread = fewer.spread(known, live, _scales(self.period))[0]
            terms = terms + is_gone[:, None] * (spread - own)
        return replace(self, terms=terms)

    def less(self: Kind, earlier: "Terms") -> Kind:
        """What remains to be removed after that."""
        by_group = {name: x - earlier.by_group[name] for name, x in self.by_group.items()}
        return replace(
            self,
            terms=self.terms - earlier.terms,
            unknown=self.unknown - earlier.unknown,
            by_group=by_group,
        )

    def remove(self, traces: Floats, rows: Array) -> Floats:
        return filtered(traces, -self.terms[rows], self.period, self.continued)

    def restore(self, traces: Floats, rows: Array) -> Floats:
        return filtered(traces, self.terms[rows], self.period, self.continued)

    def restore_variance(self, variance: Floats, traces: Floats, rows: Array) -> Floats:
        found = np.empty(variance.shape, np.float32)

        def some(part: slice) -> None:
            found[part] = self._variance(variance[part], traces[part], rows[part])

        by_rows(some, *variance.shape)
        return found

    def _variance(self, variance: Floats, traces: Floats, rows: Array) -> Floats:
        power = smooth(np.square(traces), round(self.period), 1)
        delays = self.terms[rows, DELAY, None]
        times = np.arange(traces.shape[1])  # those that the shift brings in were only extrapolated
        ends = EXTRAPOLATED * ((times < delays - 1) | (times[::-1] < -delays - 1))
        variance = variance + (self.unknown[rows, None] + ends).astype(np.float32) * power
        return self.moved(variance, self.terms[rows], 2)

    @staticmethod
    def moved(levels: Floats, terms: Array, power: int) -> Floats:
        """An amplitude or its square, which is smooth in time, with these terms put in."""
        times = (np.arange(levels.shape[1]) - np.rint(terms[:, DELAY, None]).astype(int)).clip(
            0, levels.shape[1] - 1
        )
        return np.asarray(
            np.take_along_axis(levels, times, 1) * np.exp(power * terms[:, GAIN, None]), np.float32
        )


class GivenStatics(Terms):
    """Those of the headers, or of a table. The test shows whether they were applied already."""

    @classmethod
    def fit(cls, recording: Recording) -> "GivenStatics | None":
        given = recording.options.acquisition
        if given.terms is None or not given.terms.any():
            return None
        by_group = {
            name: x.astype(np.float32)
            for name, x in zip(("source", "receiver"), given.terms.swapaxes(0, 1), strict=True)
        }
        continued = extrapolator(recording.some(), recording.period, INEXACT)
        needs = -np.inf if given.certain else cls.needs
        # A dead station that was given no terms has some all the same. A grid's node has none.
        kinds = [x for x in groups_of(recording) if x.name in by_group]
        is_dead, unknown = np.any([x.index >= 0 for x in kinds], axis=0), np.zeros(len(given.terms))
        lacking = []
        for groups in kinds:
            terms = by_group[groups.name]
            is_lacking = is_dead & (groups.index < 0) & ~terms.any(axis=1)
            lacking.append((groups, is_lacking))
            unknown += is_lacking * _error_without(terms[recording.live], recording.period)
        return cls(
            given.terms.sum(axis=1),
            recording.period,
            continued,
            unknown,
            by_group,
            needs,
            bounds=_bounds(lacking),
        )

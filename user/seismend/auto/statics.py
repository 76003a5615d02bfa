"""The engine's corrections on their own: a survey's statics, with no editing and no filling."""

from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array, Floats, unit_gain
from seismend.auto.at_coordinates import AtCoordinates
from seismend.auto.corrections.terms import PHASE, GivenStatics, Terms
from seismend.auto.corrections.trial import Kept, Trials
from seismend.auto.editing.gross import without_gross_errors
from seismend.auto.editing.misplaced import misplaced
from seismend.auto.engine import LOUDEST
from seismend.auto.recording import SAMPLED, Options, Read, Recording
from seismend.gathers.edits import Edit
from seismend.geometry.irregular import Irregular


@dataclass(frozen=True)
class Solution:
    """The `corrections` that were kept on a `geometry`, and the `recording` without them.

    `misplaced` counts the traces as the caller gave them.
    """

    geometry: Irregular
    recording: Recording
    corrections: list[Kept]
    misplaced: list[Edit]

    @classmethod
    def of(cls, run: AtCoordinates) -> "Solution":
        """That which a whole run of the engine found."""
        lost = [x for x in run.edits if x.kind == "misplaced"]
        return cls(run.geometry, run.estimate.recording, run.estimate.corrections, lost)

    @property
    def has_given(self) -> bool:
        """Whether the statics that came with the traces were kept."""
        return any(isinstance(x.correction, GivenStatics) for x in self.corrections)

    @property
    def gains(self) -> dict[str, float]:
        """What each correction of the stations gained on held-out traces, in dB."""
        kept = [x for x in self.corrections if isinstance(x.correction, Terms)]
        return {x.name: x.gain for x in kept if x.gain is not None}

    def terms(self) -> tuple[dict[str, Array], float]:
        """(traces, 5) by kind of group, in the caller's order; and their period, in samples."""
        rows = np.argsort(self.geometry.order)
        found: dict[str, Array] = {}
        period = self.recording.period
        for correction in (x.correction for x in self.corrections):
            if not isinstance(correction, Terms):
                continue
            if correction.terms[:, :PHASE].any():  # a delay is the same about any period
                period = correction.period
            for name, terms in correction.by_group.items():
                found[name] = found.get(name, 0) + terms[rows]
        return found, period


def solve(geometry: Irregular, read: Read, options: Options) -> Solution:
    """`read` gives the recorded traces, counted as they were given to the `geometry`."""
    order = geometry.order
    live = geometry.recorded
    some = read(order[live][:: int(live.sum()) // SAMPLED + 1])
    gain = unit_gain(np.median(np.abs(some).max(axis=1), keepdims=True))

    def scaled(rows: Array) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(read(order[rows]) * gain, np.float32).clip(-LOUDEST, LOUDEST)

    options = replace(options, acquisition=options.acquisition.reordered(order))
    recording = Recording.of(geometry, live, scaled, some.shape[1], options).changed(scaled)
    recording, trials = without_gross_errors(recording)[0], Trials()
    # With no targets, single traces are held out. A hidden shot would hide its own terms.
    recording = trials.corrected(recording, live & False, after_editing=False)
    lost = sorted(x._replace(trace=int(order[x.trace])) for x in misplaced(recording))
    return Solution(geometry, recording, trials.kept, lost)

"""All that a run at true coordinates has learnt, and using it in the place of learning.

No level of amplitude is in it. That of the signal, the noise and a bias are measured on the traces
at hand, and the bad traces are found among them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seismend.arrays import Array, Flags, decibels
from seismend.auto.corrections import registered
from seismend.auto.corrections.correction import Correction
from seismend.auto.corrections.envelope import Envelope, EnvelopeTable
from seismend.auto.corrections.terms import Terms
from seismend.auto.corrections.trial import Trials
from seismend.auto.covariance import evened
from seismend.auto.estimate import Estimate
from seismend.auto.recipe.station_terms import StationTerms, terms_of
from seismend.auto.recipe.stored_tests import StoredTest
from seismend.auto.recording import SAMPLED, Recording
from seismend.auto.validation import beside_source, splitter
from seismend.auto.validation.validation import Test, validate, with_last
from seismend.errors import SeismendError, notify, warn
from seismend.gathers.measures import dominant_period
from seismend.solvers.scattered.kriging import KrigingModel

OTHER_BAND = 1.5  # factor between dominant frequencies, beyond which segments and weights misfit
# Kriging misses a share of the traces' energy. Where that is this many times the recipe's, and
# matters at all, the cause is sought. A smaller factor would be chance, on so few traces.
HARDER, MATTERS = 2.0, 0.01
BETTER = 3.0  # dB that learning anew must gain on those traces, for the recipe to be refused


@dataclass(frozen=True)
class LearntRecipe:
    """The `corrections` that were kept have their gains in dB, and the `predictors` their shares.

    Kriging under the `covariance` `missed` this share of the traces, which had this `period`. A run
    on the very same traces is told which rows were bad, as `suspects`.
    """

    corrections: dict[str, float | None]
    predictors: dict[str, float]
    period: float
    missed: float
    covariance: KrigingModel
    envelope: EnvelopeTable | None
    stations: dict[str, StationTerms]
    tests: list[StoredTest]
    suspects: Array | None = None

    @classmethod
    def of(
        cls, estimate: Estimate, amplitude: Callable[[Recording, Test], float]
    ) -> "LearntRecipe":
        """`amplitude` measures that which a test's predictions keep."""
        recording = estimate.recording
        envelopes = [x for x in recording.removed if isinstance(x, Envelope)]
        return cls(
            {x.name: x.gain for x in estimate.corrections},
            estimate.weights,
            _period_as_recorded(recording),
            recording.missed,
            recording.covariance.model,
            next((EnvelopeTable(x.span, x.hop, x.table) for x in envelopes), None),
            terms_of(recording, estimate.corrections),
            [StoredTest.of(x, recording, amplitude(recording, x)) for x in estimate.filler.tests],
        )

    def trials(self) -> Trials:
        """No correction is tested. Those that were kept are used, with any terms of `stations`."""
        known = {x: partial(self._terms, x) for x in self.stations}
        return Trials(
            self.corrections, known | {"envelope": partial(Envelope.fit, like=self.envelope)}
        )

    def _terms(self, name: str, recording: Recording) -> Correction | None:
        kind = registered()[name]
        assert issubclass(kind, Terms)
        if (found := self.stations[name].restored(kind, recording)) is None:
            notify(f"the recipe's {name} lack some of these stations, and are solved again")
        return found or kind.fit(recording)

    def checked(self, recording: Recording, targets: Flags) -> Recording:
        """The corrected traces with the whole `covariance`, if it suits them."""
        recording = recording.knowing(learnt=recording.covariance.under(self.covariance))
        self._check(recording, targets)
        return recording

    def _check(self, recording: Recording, targets: Flags) -> None:
        """Refuse traces that need another treatment; warn of those that are harder."""
        ratio = self.period / _period_as_recorded(recording)
        if max(ratio, 1 / ratio) > OTHER_BAND:
            raise _unsuited(f"their dominant frequency is {ratio:.2f} times the recipe's")
        if (missed := recording.missed) < max(HARDER * self.missed, MATTERS):
            return
        options = replace(recording.options, model=None)
        free = replace(recording, options=options, learnt=None, earlier=None, cache={})
        trials = Trials()
        corrected = trials.corrected(free, targets, after_editing=False)
        gains = {x.name: x.gain or 0 for x in trials.kept if x.name not in self.corrections}
        if sum(gains.values()) > BETTER:
            raise _unsuited(
                f"they gain {sum(gains.values()):.1f} dB by {' and '.join(gains)}, which it lacks"
            )
        if (gain := decibels(missed, free.missed)) > BETTER:
            raise _unsuited(f"their own moveout and covariance predict them {gain:.1f} dB better")
        if min(missed, corrected.missed) > HARDER**2 * self.missed:
            warn(
                f"these traces are {decibels(missed, self.missed):.0f} dB harder to predict than"
                " the recipe's, so its weights and the expected SNR may be off"
            )

    def applied(
        self, recording: Recording, targets: Flags, corrections: Sequence[Correction]
    ) -> list[Test]:
        """A test for each kind of the `targets`. Only a kind that it lacks is cross-validated."""
        tests, left = [], np.zeros_like(targets)
        for split in splitter.split(recording, targets):
            stored = next((x for x in self.tests if x.is_for(split)), None)
            if stored and (test := stored.applied(recording, split)):
                tests.append(test)
            else:
                left |= split.targets
        if left.any():
            notify(
                f"{left.sum()} targets are of a kind that the recipe has no weights for, so traces"
                " are held out for them"
            )
            tests += validate(recording, left, corrections, None)
        for stored in (x for x in self.tests if x.beside_source):
            split = beside_source.split_of(
                recording, [x.split for x in tests], stored.beside_source
            )
            if split.targets.any() and (test := stored.applied(recording, split)):
                tests = with_last(tests, test)
        return tests


def _period_as_recorded(recording: Recording) -> float:
    """An envelope raises the noise too, and with it the dominant frequency."""
    rows = np.flatnonzero(recording.live)
    return dominant_period(evened(recording.as_recorded(rows[:: len(rows) // SAMPLED + 1])))


def _unsuited(cause: str) -> SeismendError:
    return SeismendError(f"recipe= does not suit these traces: {cause}; write one from them")

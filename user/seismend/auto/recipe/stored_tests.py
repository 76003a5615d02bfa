"""What a test on held-out traces chose for one kind of target, without those traces."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seismend.auto.predictors import PREDICTORS
from seismend.auto.predictors.predictor import Predictions, in_each_domain
from seismend.auto.recording import Recording
from seismend.auto.validation.splits import Fold, Split
from seismend.auto.validation.validation import Test, by_coverage
from seismend.auto.validation.weighing import Weighing


@dataclass(frozen=True)
class StoredTest:
    """For targets that lie in a gap or do not, and that `lack` live gathers of these kinds.

    `scores` are in dB. Each of the `weighings` is for targets that its own predictors reach.
    """

    is_gap: bool
    lack: tuple[str, ...]
    predictors: tuple[str, ...]
    spare: str | None
    scores: dict[str, float]
    is_fair: bool
    is_local: bool
    axes: int  # of the positions by which the weights vary, unless the test was local
    amplitude: float  # that the predictions keep of the signal
    weighings: list[Weighing]
    beside_source: float = 0.0  # or it is for all that are nearer than this, in trace spacings

    @classmethod
    def of(cls, test: Test, recording: Recording, amplitude: float) -> "StoredTest":
        if isinstance(test, _GivenTest):
            return test.stored
        names, split = [x.name for x in test.predictors], test.split
        spare = test.spare.name if test.spare else None
        reaching = [x for _, x in by_coverage(test.held) if x]
        reaching = [[x for x in some if x != spare] for some in (names, *reaching)]
        weighings = (test.weighing(recording, x) for x in [*reaching, *([x] for x in names)] if x)
        distinct = [x.for_recipe() for x in {id(x): x for x in weighings}.values()]
        lack = tuple(x.name for x in split.keys)
        axes: int = recording.geometry.points.shape[1]
        facts = spare, test.scores, split.is_fair, split.is_local, axes
        return cls(
            split.is_gap, lack, tuple(names), *facts, amplitude, distinct, split.beside_source
        )

    def is_for(self, split: Split) -> bool:
        kind = split.is_gap, {x.name for x in split.keys}, split.beside_source
        return (self.is_gap, {*self.lack}, self.beside_source) == kind

    def applied(self, recording: Recording, split: Split) -> Test | None:
        """To the targets of the `split`; None if the traces form no gathers for its predictors."""
        methods = {x.partition(" by ")[0] for x in self.predictors} & PREDICTORS.keys()
        offered = {x.name: x for method in methods for x in in_each_domain(method, recording)}
        is_placed = self.is_local or self.axes == recording.geometry.points.shape[1]
        if not (offered.keys() >= {*self.predictors} and is_placed):
            return None
        rows = np.zeros(0, int)
        fold = Fold(np.zeros(0, bool), rows, 0 if self.is_local else None)
        split = replace(split, folds=[fold], is_fair=self.is_fair)
        bound = {tuple(x.names): x.applied(recording, split) for x in self.weighings}
        held, truth = Predictions(rows, {}, {}, {}), np.zeros((0, recording.length), np.float32)
        predictors = [offered[x] for x in self.predictors]
        spare = offered[self.spare] if self.spare else None
        chosen = split, predictors, held, truth, self.scores, spare
        return _GivenTest(*chosen, bound, self.amplitude, stored=self)


@dataclass(frozen=True, kw_only=True)
class _GivenTest(Test):
    """It held no trace out."""

    stored: StoredTest

    def weighing(self, recording: Recording, covering: Sequence[str]) -> Weighing:
        reaching = {*(covering or self.stored.predictors)}
        return self._weighings[max((x for x in self._weighings if {*x} <= reaching), key=len)]

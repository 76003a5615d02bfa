"""Running the procedure on each gather of a survey, and keeping its findings in the data's unit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from seismend.arrays import Array, Flags, Floats
from seismend.auto.field import Taught, fill_raw
from seismend.auto.lesson import teachers
from seismend.auto.sparse_gather import SparseGather
from seismend.gathers.engine import Gather
from seismend.gathers.faults import Fault
from seismend.gathers.layout import Survey
from seismend.gathers.windows import Tiling


@dataclass(frozen=True)
class Findings:
    """Of one gather. `energies` has each trace's expected signal, and then each one's error.

    `mended` has a row for each of the `faults`: that trace as it should be.
    """

    error: Array
    energies: Array
    held: Flags
    predictions: Array
    scores: Mapping[str, float] = field(default_factory=dict)
    weights: Mapping[str, float] = field(default_factory=dict)
    sigma: float | None = None
    faults: Sequence[Fault] = ()
    mended: Array | None = None


class GatherFiller:
    """A method for `engine.solve`. `method` is auto, or the one candidate to use.

    The gathers that teach the others must be filled `first`.
    """

    def __init__(
        self, survey: Survey, method: str, denoise: bool, tiling: Tiling, effort: str
    ) -> None:
        self._effort = effort
        self._survey, self._method, self._denoise, self._tiling = survey, method, denoise, tiling
        self._findings: dict[int, Findings] = {}
        gathers = [index for index, live in enumerate(survey.live_by_gather) if live.any()]
        self._teacher = teachers(gathers) if effort != "thorough" else {}
        self._taught: dict[int, Taught] = {}
        self.first = set(self._teacher.values())

    def __call__(self, gather: Gather) -> Iterator[Floats]:
        live, gain, dtype = gather.live, gather.gain, self._survey.samples.dtype
        sparse = SparseGather(gather.samples, live, None, self._tiling, self._effort)
        sparse = replace(sparse, teaches=gather.index in self.first)
        taught = self._taught.get(self._teacher.get(gather.index, -1), Taught())
        method = None if self._method == "auto" else self._method
        outcome = fill_raw(sparse, method, self._denoise, gather.watch.advance, taught)
        if sparse.teaches:
            self._taught[gather.index] = Taught(outcome.lesson, outcome.balanced)
        faults = sorted([*gather.faults, *outcome.faults])
        rows = [fault.trace for fault in faults]
        mended = outcome.estimate.reshape(live.size, -1)[rows].astype(dtype) / gain
        error = outcome.error.astype(dtype, copy=False)
        error /= gain
        energies = np.stack([outcome.signal(live), outcome.missed])
        energies[0] += (gather.bias * gain) ** 2 * gather.samples.shape[-1]
        self._findings[gather.index] = Findings(
            error,
            energies / gain / gain,
            outcome.held,
            outcome.predictions.astype(dtype) / gain + gather.bias,
            outcome.scores,
            outcome.weights,
            outcome.sigma and outcome.sigma / gain,
            [fault._replace(trace=fault.trace + gather.index * live.size) for fault in faults],
            mended + gather.bias * (mended != 0),
        )
        yield outcome.estimate

    def all_findings(self) -> list[Findings]:
        count = len(self._survey.live_by_gather)
        dead = [] if len(self._findings) == count else [self._of_a_dead_gather()]
        return [self._findings.get(index) or dead[0] for index in range(count)]

    def _of_a_dead_gather(self) -> Findings:
        """It stays zero, and so is wrong by as much as the recorded traces are large."""
        traces, shape = self._survey.samples[self._survey.live], self._survey.gather_shape
        power = np.square(traces, dtype=float).mean(axis=0)
        error = np.broadcast_to(np.sqrt(power).astype(traces.dtype), shape)
        energies = np.full((2, *shape[:-1]), power.sum())
        return Findings(error, energies, np.zeros(shape[:-1], bool), traces[:0])

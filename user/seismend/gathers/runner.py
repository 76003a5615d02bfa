"""Running a method over the gathers of a survey: threads, scaling, progress and iterates."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags, Floats, unit_gain
from seismend.errors import SurveyWarning, warn
from seismend.gathers.dc_bias import bias_of, unbiased
from seismend.gathers.edits import tamed
from seismend.gathers.iterates import Watch, together
from seismend.gathers.layout import Gridded
from seismend.gathers.mutes import muted
from seismend.gathers.progress import Progress, Tally, reporting

Callback = Callable[[int, Array], object]


@dataclass(frozen=True)
class Gather:
    """One gather with some live traces, scaled by `gain` to about unit size.

    `index` is its position in `Gridded.by_gather`. A `bias` and any spikes were taken out first.
    """

    samples: Floats
    live: Flags
    index: int
    gain: float
    watch: Watch
    bias: float = 0.0

    def like_the_samples(self, others: Array) -> Floats:
        return np.asarray(tamed(unbiased(others, self.bias)) * self.gain, np.float32)


# A method yields its estimate after each iteration, or only the last if nobody is watching.
Method = Callable[[Gather], Iterator[Floats]]


def solve(
    survey: Gridded,
    method: Method,
    *,
    keep_recorded: bool = True,
    only_fills: bool = True,
    callback: Callback | None = None,
    progress: Progress | None = None,
) -> Array:
    """The survey after `method` has run on each gather."""
    recorded, live = survey.by_gather(survey.samples), survey.live_by_gather
    result = np.empty(recorded.shape, recorded.dtype)  # no memory is used before it is written
    indices = [index for index in range(len(live)) if live[index].any()]
    dead = ~live.reshape(len(live), -1).any(axis=1)
    result[dead] = recorded[dead]
    warn_of_gathers(live.reshape(len(live), -1), keep_recorded and only_fills)
    watch = Watch(callback is not None, Tally(progress).advance).part(1 / len(indices))

    def run(index: int) -> Iterator[int]:
        bias = bias_of(recorded[index], live[index])
        usable = tamed(unbiased(recorded[index], bias))
        gain = unit_gain(usable)
        samples = np.asarray(usable * gain, np.float32, order="C")
        del usable
        changed = ~live[index] if keep_recorded else ...
        levels = bias and bias * ~muted(recorded[index], live[index])[changed]
        estimates = method(Gather(samples, live[index], index, gain, watch, bias))
        for count, estimate in enumerate(estimates):
            if not count:
                result[index] = recorded[index]
            result[index][changed] = estimate[changed].astype(result.dtype) / gain + levels
            yield index

    with reporting(None):  # the watch does it
        for iteration, _ in enumerate(together(list(map(run, indices)), watch), 1):
            if callback is not None:
                callback(iteration, result.reshape(survey.samples.shape).copy())
    return result.reshape(survey.samples.shape)


def warn_of_gathers(live: Flags, only_fills: bool) -> None:
    """`live` has a row for each gather."""
    if dead := np.count_nonzero(~live.any(axis=1)):
        warn(f"{dead} of {len(live)} gathers have no live trace, and stay zero", SurveyWarning)
    if only_fills and live.all():
        warn(
            "no trace is missing; ratio= densifies, and mask= marks bad traces",
            SurveyWarning,
        )

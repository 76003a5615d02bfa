"""Running a method over the gathers of a survey: threads, scaling, progress and iterates."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from threading import Lock

import numpy as np

from seismend.arrays import Array, Flags, Floats, unit_gain
from seismend.errors import warn
from seismend.parallel import each
from seismend.survey import Survey

Callback = Callable[[int, Array], object]
Progress = Callable[[float], object]


@dataclass(frozen=True)
class Gather:
    """One gather with some live traces, scaled by `gain` to about unit size.

    `index` is its place in `Survey.by_gather`. A method tells `advance` each share of the gather's
    work that it finishes.
    """

    samples: Floats
    live: Flags
    index: int
    gain: float
    advance: Callable[[float], None]


# A method yields its estimate after each iteration.
Method = Callable[[Gather], Iterator[Floats]]


def solve(
    survey: Survey,
    method: Method,
    *,
    keep_recorded: bool = True,
    callback: Callback | None = None,
    progress: Progress | None = None,
) -> Array:
    """The survey after `method` has run on each gather.

    With a `callback` all gathers step together, so that it can see the whole of every iterate.
    """
    recorded, live = survey.by_gather(survey.samples), survey.live_by_gather
    result = recorded.copy()
    indices = [index for index in range(len(live)) if live[index].any()]
    if len(indices) < len(live):
        warn(f"{len(live) - len(indices)} of {len(live)} gathers have no live trace, and stay zero")
    if keep_recorded and live.all():
        warn("no trace is missing; give ratio=2 to densify, or mask= to mark bad traces")
    advance = _meter(progress, len(indices))

    def begin(index: int) -> tuple[Gather, Iterator[Floats]]:
        gain = unit_gain(recorded[index])
        samples = np.asarray(recorded[index] * gain, np.float32)
        gather = Gather(samples, live[index], index, gain, advance)
        return gather, method(gather)

    def store(gather: Gather, estimate: Floats) -> None:
        changed = ~gather.live if keep_recorded else ...
        result[gather.index][changed] = estimate[changed].astype(result.dtype) / gather.gain

    def finish(index: int) -> None:
        gather, iterates = begin(index)
        store(gather, deque(iterates, maxlen=1).pop())

    def step(run: tuple[Gather, Iterator[Floats]]) -> bool:
        gather, iterates = run
        if (estimate := next(iterates, None)) is not None:
            store(gather, estimate)
        return estimate is not None

    if callback is None:
        each(finish, indices)
    else:
        runs, iteration = [begin(index) for index in indices], 0
        while any(each(step, runs)):
            iteration += 1
            callback(iteration, result.reshape(survey.samples.shape).copy())
    return result.reshape(survey.samples.shape)


def _meter(progress: Progress | None, gathers: int) -> Callable[[float], None]:
    """Adds up the shares of gathers that threads finish, and reports the share of the whole."""
    lock, done = Lock(), 0.0

    def advance(share: float) -> None:
        nonlocal done
        if progress is not None:
            with lock:
                done += share / gathers
                progress(min(done, 1.0))

    return advance

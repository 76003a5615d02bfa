"""The traces that are held out: a fold for each round, and a split for each kind of target."""

from dataclasses import dataclass

from seismend.arrays import Array, Flags
from seismend.auto.recording import Recording
from seismend.geometry.keys import Key


@dataclass(frozen=True)
class Fold:
    """Of the `hidden` traces, the rows `scored` are predicted, within `halo` and `times`."""

    hidden: Flags
    scored: Array
    halo: int | None = None
    times: tuple[int, int | None] = (0, None)
    is_full: bool = True  # whether a gap is as wide as the one that it stands for

    def view(self, recording: Recording) -> Recording:
        return recording.view(self.hidden, halo=self.halo, times=self.times)


@dataclass(frozen=True)
class Split:
    """One kind of `targets`, with its `folds`. Their gathers of these `keys` have no live trace.

    Their `nearness` is below 1 if they are nearer to live gathers than any held-out trace can be.
    """

    targets: Flags
    folds: list[Fold]
    keys: tuple[Key, ...] = ()
    is_gap: bool = False
    nearness: float = 1.0
    is_fair: bool = True  # whether the held-out traces are at least as hard
    beside_source: float = (
        0.0  # the offset that all its targets are nearer than, if that is its kind
    )

    @property
    def is_local(self) -> bool:
        return self.folds[0].halo is not None

"""A progress bar, which foretells the time that is left."""

import sys
import time
from collections.abc import Callable
from typing import Any

_STEPS = 10_000
_PATIENCE = 1.0  # seconds of a pass over a file, before it gets a bar unasked
_LAYOUT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


class Bar:
    """It appears with the first progress, and so never before the line of an early error."""

    def __init__(self, name: str, wanted: bool | None) -> None:
        self._name = name
        self._wanted = sys.stderr.isatty() if wanted is None else wanted
        self._bar: Any = None

    def __enter__(self) -> "Bar":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self.close(finished=failure is None)

    def close(self, finished: bool = True) -> None:
        if self._bar is not None:
            self._bar.update(finished * (_STEPS - self._bar.n))
            self._bar.close()

    def part(self, index: int, count: int) -> Callable[[float], None]:
        """Shows the progress of one of `count` equal parts."""
        return lambda share: self.show((index + share) / count)

    def show(self, share: float) -> None:
        if not self._wanted:
            return
        if self._bar is None:
            from tqdm import tqdm

            done = round(share * _STEPS)  # before its clock began, so it is no part of the rate
            self._bar = tqdm(
                None, self._name, _STEPS, initial=done, bar_format=_LAYOUT, smoothing=0
            )
        self._bar.update(round(share * _STEPS) - self._bar.n)


class PassBar(Bar):
    """Of a pass over a file. Most passes are too short to need one."""

    def __init__(self, name: str, wanted: bool | None) -> None:
        super().__init__(name, wanted)
        self._due = time.monotonic() + (0 if wanted else _PATIENCE)

    def show(self, share: float) -> None:
        if time.monotonic() >= self._due:
            super().show(share)
        if share >= 1:
            self.close()

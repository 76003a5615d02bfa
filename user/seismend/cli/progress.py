"""A progress bar with the time remaining."""

import sys
from typing import Any

from seismend.cli.job import Job

_STEPS = 10_000
_LAYOUT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


class Bar:
    """It appears with the first progress, and so never before the line of an early fault."""

    def __init__(self, job: Job) -> None:
        self._name = job.program
        self._wanted = sys.stderr.isatty() if job["verb"] is None else job["verb"]
        self._bar: Any = None

    def __enter__(self) -> "Bar":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def show(self, share: float) -> None:
        if not self._wanted:
            return
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(desc=self._name, total=_STEPS, bar_format=_LAYOUT, smoothing=0)
        self._bar.update(round(share * _STEPS) - self._bar.n)

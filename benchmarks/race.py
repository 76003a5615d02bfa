"""Timing several sides on one job, in turns, since a shared machine's speed drifts."""

import importlib.util
import shutil
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import seismend
from harness import Run, median
from seismend.arrays import Array

HEADING = "| work | by | seconds | peak MB | SNR, dB | times ours |\n|---|---|--:|--:|--:|--:|"

Contest = Callable[[], Run]  # which leaves its result in out.rsf


@dataclass
class _Side:
    who: str
    contest: Contest
    is_peer: bool
    once: bool = False
    absent: str = ""
    runs: list[Run] = field(default_factory=list)
    snr: float = 0.0


class Race:
    """Prints each side's median. A peer's row ends in its time over that of each of ours."""

    def __init__(
        self,
        work: str,
        folder: Path,
        truth: Array,
        score: Callable[[Array, Array], float] = seismend.snr,
        **inputs: Array,
    ) -> None:
        self._work, self._folder, self._truth, self._score = work, folder, truth, score
        self._sides: list[_Side] = []
        for name, samples in {"true": truth, **inputs}.items():
            seismend.write_rsf(folder / f"{name}.rsf", samples, d1=0.004)

    def ours(self, who: str, contest: Contest, warm: bool = True) -> None:
        if warm:
            contest()
        self._sides.append(_Side(who, contest, is_peer=False))

    def peer(self, who: str, needs: str, contest: Contest, once: bool = False) -> None:
        """`needs` names programs and packages. A slow peer runs `once`, in the middle turn."""
        absent = ", ".join(name for name in needs.split() if not _installed(name))
        self._sides.append(_Side(who, contest, True, once, absent))

    def run(self, turns: int) -> None:
        for turn in range(turns):
            for side in self._sides:
                if side.absent or (side.once and turn != turns // 2):
                    continue
                side.runs.append(side.contest())
                if len(side.runs) == 1:
                    result = seismend.read_rsf(self._folder / "out.rsf")[0]
                    side.snr = self._score(result.reshape(self._truth.shape), self._truth)
        ours = [median(side.runs).seconds for side in self._sides if not side.is_peer]
        for index, side in enumerate(self._sides):
            if side.absent:
                print(f"| | {side.who}: skipped, as {side.absent} is not installed | | | | |")
                continue
            done = median(side.runs)
            ratios = [done.seconds / seconds for seconds in ours if side.is_peer]
            last = ", ".join(f"{x:.0f}" if x >= 100 else f"{x:#.3g}" for x in ratios)
            row("" if index else self._work, side.who, done, f"{side.snr:.2f}", last)


def _installed(name: str) -> bool:
    return bool(shutil.which(name) if name.startswith("sf") else importlib.util.find_spec(name))


def row(work: str, who: str, done: Run, snr: str = "", last: str = "") -> None:
    cells = work, who, f"{done.seconds:.3g}", f"{done.megabytes:.0f}", snr, last
    print("|" + "".join(f" {cell} |" if cell else " |" for cell in cells), flush=True)

"""What the benchmarks share: the scoreboard's cases, and timing whole processes."""

import importlib
import math
import os
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

SHARED = Path(__file__).resolve().parents[2] / "shared"
GNU_TIME = "/usr/bin/time"


def board(name: str = "scoreboard") -> Any:
    """A module of `../shared`; without it a benchmark is skipped."""
    if not (SHARED / f"{name}.py").exists():
        print(f"skipped: the benchmark's data are not at {SHARED}")
        sys.exit(0)
    sys.path.append(str(SHARED))
    return importlib.import_module(name)


def case(name: str) -> tuple[Any, Any, Any]:
    """The truth, what was recorded, and the mask."""
    truth, seen, live = next(case for case in board().CASES if case.name == name).make()
    return truth, seen, live


class Run(NamedTuple):
    """`megabytes` is the peak of the largest process; NaN without GNU time."""

    seconds: float
    megabytes: float
    stdout: str
    stderr: str


def run(command: str, folder: Path) -> Run:
    """A shell command, run in `folder` with this Python's programs on PATH."""
    path = os.pathsep.join((sysconfig.get_path("scripts"), os.environ["PATH"]))
    environment = {**os.environ, "PATH": path, "DATAPATH": f"{folder}/"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installation has its bytecode
    meter = [GNU_TIME, "-f", "%M", "-o", "peak"] if os.path.exists(GNU_TIME) else []
    start = time.perf_counter()
    shell = [*meter, "bash", "-o", "pipefail", "-c", command]
    done = subprocess.run(shell, cwd=folder, env=environment, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if done.returncode:
        sys.exit(f"failed: {command}\n{done.stderr}")
    peak = int((folder / "peak").read_text()) / 1024 if meter else math.nan
    return Run(seconds, peak, done.stdout, done.stderr)


def median(runs: Iterable[Run]) -> Run:
    ranked = sorted(runs)
    return ranked[len(ranked) // 2]


def typical(command: str, folder: Path, repeats: int = 3) -> Run:
    """After a run that warms the caches."""
    run(command, folder)
    return median(run(command, folder) for _ in range(repeats))


def each_part(*parts: Callable[[Path], None]) -> None:
    """Run those that the command line names, or all, each in a folder of its own."""
    names = [part.__name__ for part in parts]
    if set(sys.argv[1:]) - set(names):
        sys.exit(f"the parts are {', '.join(names)}")
    for part in parts:
        if part.__name__ in (sys.argv[1:] or names):
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))

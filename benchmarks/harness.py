"""What the benchmarks share: the scoreboard's cases, a baseline, and timing whole processes."""

import importlib.util
import os
import subprocess
import sys
import sysconfig
import time
from pathlib import Path
from typing import Any

import numpy as np

from seismend.arrays import Array

SHARED = Path(__file__).resolve().parents[2] / "shared"


def scoreboard() -> Any:
    """The module `../shared/scoreboard.py`; without it a benchmark is skipped."""
    path = SHARED / "scoreboard.py"
    spec = importlib.util.spec_from_file_location("scoreboard", path)
    if not path.exists() or spec is None or spec.loader is None:
        print(f"skipped: the benchmark's data are not at {SHARED}")
        sys.exit(0)
    module = sys.modules["scoreboard"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def linear(seen: Array) -> Array:
    """Linear interpolation along the fastest spatial axis; a line with no live trace stays zero."""
    filled, traces = seen.copy(), np.arange(seen.shape[-2])
    for section in filled.reshape(-1, *seen.shape[-2:]):
        if len(live := np.flatnonzero(section.any(axis=1))):
            section.T[...] = [np.interp(traces, live, row) for row in section[live].T]
    return filled


def seconds(command: str, folder: Path) -> float:
    """The wall time of a shell command, run in `folder` with this Python's programs on PATH."""
    path = os.pathsep.join((sysconfig.get_path("scripts"), os.environ["PATH"]))
    environment = {**os.environ, "PATH": path, "DATAPATH": f"{folder}/"}
    start = time.perf_counter()
    shell = ["bash", "-o", "pipefail", "-c", command]
    done = subprocess.run(shell, cwd=folder, env=environment, stderr=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(f"failed: {command}\n{done.stderr}")
    return time.perf_counter() - start

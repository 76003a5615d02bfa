"""What the benchmarks share: the scoreboard's cases, and timing whole processes."""

import importlib.util
import os
import subprocess
import sys
import sysconfig
import time
from pathlib import Path
from typing import Any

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

"""What the benchmarks share: their command line, timing whole processes, and printing tables."""

import argparse
import math
import os
import subprocess
import sys
import sysconfig
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TypeVar

import seismend

HERE = Path(__file__).resolve().parent
GNU_TIME = "/usr/bin/time"
Item = TypeVar("Item")


class Run(NamedTuple):
    """`megabytes` is the peak of the largest process; NaN without GNU time."""

    seconds: float
    megabytes: float
    stdout: str
    stderr: str


def environment_for(folder: Path) -> dict[str, str]:
    """With this Python's programs on PATH, and their data in `folder`."""
    searched = {"PATH": sysconfig.get_path("scripts"), "PYTHONPATH": str(HERE)}
    environment = {**os.environ, "DATAPATH": f"{folder}/"} | {
        name: os.pathsep.join(filter(None, (first, os.environ.get(name))))
        for name, first in searched.items()
    }
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installation has its bytecode
    return environment


def run(command: str, folder: Path) -> Run:
    """A shell command, run in `folder` with this Python's programs on PATH."""
    meter = [GNU_TIME, "-f", "%M", "-o", "peak"] if os.path.exists(GNU_TIME) else []
    start = time.perf_counter()
    done = subprocess.run(
        [*meter, "bash", "-o", "pipefail", "-c", command],
        cwd=folder,
        env=environment_for(folder),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    seconds = time.perf_counter() - start
    if done.returncode:
        sys.exit(f"failed: {command}\n{done.stderr}")
    peak = int((folder / "peak").read_text()) / 1024 if meter else math.nan
    return Run(seconds, peak, done.stdout, done.stderr)


def run_warm(command: str, folder: Path) -> Run:
    """Run again if the first run had to compile kernels."""
    done = run(command, folder)
    return run(command, folder) if "compiling" in done.stderr else done


def median(runs: Iterable[Run]) -> Run:
    ranked = sorted(runs)
    return ranked[len(ranked) // 2]


def command_line(doc: str | None, seeded: bool = False) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=doc, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("words", nargs="*", help="run only what has one of these in its name")
    if seeded:
        parser.add_argument("--seed", type=int, default=0, help="0 gives the manual's cases")
    return parser


def chosen(items: Mapping[str, Item], words: list[str]) -> dict[str, Item]:
    """Those whose names hold any of the words; all if there is none."""
    for word in words:
        if not any(word in name for name in items):
            sys.exit(f"nothing is called {word}; choose from {', '.join(items)}")
    return {name: x for name, x in items.items() if not words or any(w in name for w in words)}


@contextmanager
def workspace() -> Iterator[Path]:
    """A scratch folder. Data that cannot be had end the benchmark with one line, and status 1."""
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore", seismend.SeismendWarning)
        try:
            yield Path(scratch)
        except seismend.SeismendError as error:
            sys.exit(f"{Path(sys.argv[0]).name}: {error}")


def each_part(words: list[str], *parts: Callable[[Path], None]) -> None:
    """Run those that the words name, or all, each in a folder of its own."""
    for part in chosen({part.__name__: part for part in parts}, words).values():
        with workspace() as folder:
            part(folder)


def heading(*titles: str, text: int = 1) -> None:
    """Of a Markdown table whose first `text` columns hold words, and the others numbers."""
    row(*titles)
    print("|" + "---|" * text + "--:|" * (len(titles) - text))


def row(*cells: str | float | None) -> None:
    """Numbers get one decimal. None and NaN leave their cell empty."""
    texts = (x if isinstance(x, str) else "" if x is None or x != x else f"{x:.1f}" for x in cells)
    print("|" + "".join(f" {text} |" if text else " |" for text in texts), flush=True)

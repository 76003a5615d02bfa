"""Remake the tables and pictures of the manual, in place: about 45 minutes on two cores.

A page marks each table with the command that prints it:

    <!-- made by: python benchmarks/surveys.py -->
    <!-- end -->

A command that several pages name runs once. One that fails leaves its table as it was, and makes
the exit status 1. The peers that are installed are measured, and their figures recorded.
"""

import os
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path

from harness import HERE, chosen, command_line
from peers import RENEW

ROOT = HERE.parent
PICTURES = "python docs/make_pictures.py"  # last, since one is drawn from a table
BLOCK = re.compile(r"^(<!-- made by: (python [^\n]*) -->\n).*?^(<!-- end -->)", re.S | re.M)


def pages(root: Path) -> list[Path]:
    return [root / "README.md", *sorted(root.glob("docs/*.md"))]


def commands(root: Path) -> list[str]:
    named = [x[2] for page in pages(root) for x in BLOCK.finditer(page.read_text("utf-8"))]
    return list(dict.fromkeys(named))


def remake(command: str, root: Path) -> bool:
    """Run it, and put what it prints into each block that names it. False if it failed."""
    print(f"{command} ...", flush=True)
    began, words = time.perf_counter(), [sys.executable, *shlex.split(command)[1:]]
    environment = {**os.environ, RENEW: "1"}
    done = subprocess.run(words, cwd=root, env=environment, stdout=subprocess.PIPE, text=True)
    print(f"{done.stdout}{time.perf_counter() - began:.0f} s\n", flush=True)
    if done.returncode:
        return False
    for page in pages(root):
        old = page.read_text("utf-8")
        new = BLOCK.sub(
            lambda x: f"{x[1]}\n{done.stdout}\n{x[3]}" if x[2] == command else x[0], old
        )
        if new != old:
            page.write_text(new, "utf-8")
    return True


if __name__ == "__main__":
    everything = dict.fromkeys([*commands(ROOT), PICTURES])
    selected = chosen(everything, command_line(__doc__).parse_args().words)
    if failed := [command for command in selected if not remake(command, ROOT)]:
        sys.exit(f"not remade: {'; '.join(failed)}")

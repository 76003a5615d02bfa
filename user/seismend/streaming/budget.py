"""How many samples a filling function can take at once."""

import os
from contextlib import suppress
from pathlib import Path

# About how many bytes each needs for an output sample; `benchmarks/survey.py memory` measures it.
APPETITES = {"assess": 300, "denoise": 300, "pocs": 250, "mwni": 150, "spitz": 32}
BLOCK_MEMORY = 2048  # MB, with a checkpoint or a scheduler


def most_samples(function: str, megabytes: float | None, resumable: bool) -> int:
    budget = megabytes or (BLOCK_MEMORY if resumable else _available() / 2 / 2**20)
    return int(budget * 2**20 / APPETITES[function])


def _available() -> int:
    """The machine's memory, or a container's if that is less."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)

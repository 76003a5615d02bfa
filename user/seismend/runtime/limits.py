"""How many cores and how much memory this process may use.

In a container or a batch job that is less than the machine has. `proclimits` reads the control
groups of both versions, at every level above the process, which is where Slurm puts its limits.
"""

import math
import os
from functools import cache

from seismend.errors import SeismendError

_MEMORY_IF_UNKNOWN = 8 * 2**30


def cores_allowed() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(math.ceil(min(cores or 1, _cpu_quota())), 1)


@cache
def _cpu_quota() -> float:
    import proclimits

    return proclimits.get_cpu_limit() or math.inf


@cache
def memory_allowed() -> int:
    """In bytes."""
    import proclimits

    budget = proclimits.get_memory_budget()
    return budget.limit if budget else proclimits.get_machine_memory_bytes() or _MEMORY_IF_UNKNOWN


def check_fits(what: str, needed: float, advice: str) -> None:
    """Refuse work that would need more bytes than there are, before the system kills it."""
    if needed > memory_allowed():
        raise SeismendError(
            f"{what} needs about {needed / 2**30:,.1f} GB of memory, and there are"
            f" {memory_allowed() / 2**30:,.1f}; {advice}"
        )

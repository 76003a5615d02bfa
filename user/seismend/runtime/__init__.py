"""Compiling, caching and threads, and the machine's limits. It knows no geophysics.

The rest of the package uses only the names below, and the vectors of `runtime.simd`.
"""

from seismend.runtime.allocator import keep_freed_arrays
from seismend.runtime.blas import single_threaded_blas
from seismend.runtime.buffers import aligned
from seismend.runtime.jit import kernel, scratch
from seismend.runtime.limits import check_fits, cores_allowed, memory_allowed
from seismend.runtime.locks import Taken, locked
from seismend.runtime.parallel import by_rows, each, once, split, thread_count, use_threads

__all__ = [
    "Taken",
    "aligned",
    "by_rows",
    "check_fits",
    "cores_allowed",
    "each",
    "keep_freed_arrays",
    "kernel",
    "locked",
    "memory_allowed",
    "once",
    "scratch",
    "single_threaded_blas",
    "split",
    "thread_count",
    "use_threads",
]

"""Whether the kernels' source on disk is still that which this process has loaded.

An upgrade may replace it at any time. Code that is compiled afterwards belongs to neither version,
and must not be stored under the name of either.
"""

import hashlib
from functools import cache
from pathlib import Path


def _files() -> dict[Path, tuple[int, int]]:
    here = Path(__file__).parent
    paths = sorted([*here.glob("*.py"), *here.with_name("kernels").glob("*.py")])
    found = {path: path.stat() for path in paths}
    return {path: (status.st_size, status.st_mtime_ns) for path, status in found.items()}


_AS_LOADED = _files()


def unchanged() -> bool:
    try:
        return _files() == _AS_LOADED
    except OSError:
        return False


@cache
def digest() -> bytes:
    """Of the source as it was loaded."""
    found = hashlib.sha256(b"".join(path.read_bytes() for path in _AS_LOADED)).digest()
    if not unchanged():
        raise RuntimeError("seismend was changed while it ran")
    return found

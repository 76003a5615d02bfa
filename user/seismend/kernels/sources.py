"""Whether the kernels' source on disk is still that which this process has loaded.

An upgrade may replace it at any time. Code that is compiled afterwards belongs to neither version,
and must not be stored under the name of either.
"""

import hashlib
from functools import cache
from pathlib import Path


def _files() -> dict[Path, tuple[int, int]]:
    found = {path: path.stat() for path in sorted(Path(__file__).parent.glob("*.py"))}
    return {path: (status.st_size, status.st_mtime_ns) for path, status in found.items()}


_AS_LOADED = _files()


def unchanged() -> bool:
    try:
        return _files() == _AS_LOADED
    except OSError:
        return False


@cache
def digest() -> bytes | None:
    """Of the source as it was loaded; None if that is gone."""
    try:
        found = hashlib.sha256(b"".join(path.read_bytes() for path in _AS_LOADED)).digest()
    except OSError:
        return None
    return found if unchanged() else None

"""Where compiled kernels are kept. With no place to write, they are compiled for each run."""

import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from seismend.runtime.locks import Taken, locked

PATIENCE = 20  # seconds to wait for another process that is compiling; it may have been stopped


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "seismend")
    else:
        yield Path(__file__).with_name("__pycache__")
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.path.isdir(os.path.dirname(caches)):
        yield Path(caches, "seismend", "kernels")
    if hasattr(os, "getuid"):
        import tempfile

        with suppress(OSError):
            folder = Path(tempfile.gettempdir(), f"seismend-{os.getuid()}")
            folder.mkdir(0o700, exist_ok=True)
            # Anyone may have made it, and what it holds will be run.
            status = folder.lstat()
            if status.st_uid == os.getuid() and status.st_mode & 0o777 == 0o700:
                yield folder


def _checksum(code: bytes) -> bytes:
    return zlib.crc32(code).to_bytes(4, "little")


def read(name: str) -> bytes | None:
    """From the first folder that has it whole, looking no further than one that could take it."""
    for folder in _folders():
        with suppress(OSError):
            stored = (folder / f"{name}.kernel").read_bytes()
            if len(stored) > 4 and stored[-4:] == _checksum(stored[:-4]):
                return stored[:-4]
        if _writable(folder):
            break
    return None


def _writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.path.isdir(folder) and os.access(folder, os.W_OK)


def _write(path: Path, code: bytes) -> None:
    partly = path.with_suffix(f".{os.urandom(4).hex()}")
    try:
        with suppress(OSError):
            partly.write_bytes(code + _checksum(code))
            partly.replace(path)
    finally:
        with suppress(OSError):
            partly.unlink()


@contextmanager
def turn_to_write(name: str) -> Iterator[Callable[[bytes], None]]:
    """Wait for any other process that is compiling, and yield a function to store this kernel."""
    folder = next(filter(_writable, _folders()), None)
    if folder is None:
        yield lambda code: None
        return
    with ExitStack() as stack:
        with suppress(OSError, Taken):  # without the lock, the work is only done twice
            stack.enter_context(locked(folder / "lock", PATIENCE))
        yield partial(_write, folder / f"{name}.kernel")

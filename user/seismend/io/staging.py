"""Output files that replace earlier ones together, and only once all of them are whole."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO

from seismend.errors import SeismendError


class Stage:
    """Files are written under hidden names beside their own.

    A later run with the same output takes its hidden name over, as it must from a run that was
    killed. An earlier run that still goes on then writes to a file with no name, and fails.
    """

    def __init__(self) -> None:
        self._waiting: list[Path] = []
        self._published: list[Path] = []
        self._own: dict[
            Path, IO[bytes]
        ] = {}  # held open, so that no other file gets their identity

    def name_for(self, name: str) -> str:
        """A device or a pipe is written directly, as is a file in a folder that takes no other."""
        path = Path(name).resolve()
        if os.path.exists(name) and not (path.is_file() and os.access(path.parent, os.W_OK)):
            return name
        partial = _hidden(path, "partial")
        partial.unlink(missing_ok=True)
        self._own[path] = partial.open("xb")
        self._waiting.append(path)
        return str(partial)

    def _is_own(self, path: Path) -> bool:
        """Whether its hidden file is still the one that this run made."""
        with suppress(OSError, KeyError):
            return os.path.samestat(
                os.fstat(self._own[path].fileno()), _hidden(path, "partial").stat()
            )
        return False

    def publish(self) -> None:
        """Give the files their names. The earlier ones are kept until the run has ended well."""
        if taken := [x for x in self._waiting if not self._is_own(x)]:
            raise SeismendError(f"another run has taken over {taken[0]}; give each its own output")
        while self._waiting:
            path = self._waiting[0]
            self._own.pop(path).close()
            _hidden(path, "earlier").unlink(missing_ok=True)
            if path.exists():
                shutil.copymode(path, _hidden(path, "partial"))
                try:
                    os.link(path, _hidden(path, "earlier"))
                except OSError:  # a file system without links
                    os.replace(path, _hidden(path, "earlier"))
            self._published.append(path)
            os.replace(_hidden(path, "partial"), path)
            del self._waiting[0]

    def close(self, undo: bool) -> None:
        for path in self._published:
            with suppress(OSError):
                if undo and _hidden(path, "earlier").exists():
                    os.replace(_hidden(path, "earlier"), path)
                elif undo:
                    path.unlink()
                _hidden(path, "earlier").unlink()
        for path in self._waiting:
            is_own = path not in self._own or self._is_own(path)
            if path in self._own:
                self._own.pop(path).close()
            if is_own:
                with suppress(OSError):
                    _hidden(path, "partial").unlink()


def _hidden(path: Path, kind: str) -> Path:
    return path.with_name(f".{path.name}.{kind}")


_current: ContextVar[Stage | None] = ContextVar("stage", default=None)


@contextmanager
def staging() -> Iterator[Stage]:
    """Inside another, it is part of that one."""
    if (outer := _current.get()) is not None:
        yield outer
        return
    token = _current.set(stage := Stage())
    failed = True
    try:
        yield stage
        stage.publish()
        failed = False
    except BrokenPipeError:  # the reader of stdout wants no more; what was published is whole
        failed = False
        raise
    finally:
        _current.reset(token)
        stage.close(undo=failed)

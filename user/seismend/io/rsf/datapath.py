"""Where the samples of an RSF file go and are found, by the rules of Madagascar's C library."""

import os
import re
import stat
from contextlib import suppress
from pathlib import Path

from seismend.errors import SeismendError, warn
from seismend.io.rsf.header import decode, unquote


def data_path(argument: str | None = None) -> str:
    """A prefix for the names of binaries: not a directory unless it ends in a slash."""
    prefix = _setting("datapath", argument)
    return "./" if prefix is None else prefix


def scratch_path(argument: str | None, data: str) -> str:
    """The folder for scratch files: that of the temporary data path, else of the `data` path.

    Where that is only the working folder, and it cannot be written, it is the system's own.
    """
    prefix = _setting("tmpdatapath", argument) or data
    if prefix == "./" and not os.access(prefix, os.W_OK):
        from tempfile import gettempdir

        return gettempdir()
    return prefix if os.path.isdir(prefix) else os.path.dirname(prefix) or "."


def _setting(name: str, argument: str | None) -> str | None:
    """The argument, the file `./.name`, the variable NAME, or the file `~/.name`."""
    for prefix in argument, _from_file(f".{name}"), os.environ.get(name.upper()):
        if prefix is not None:
            return prefix
    home = os.environ.get("HOME")
    return (_from_file(os.path.join(home, f".{name}")) if home else None) or None


def _from_file(name: str) -> str | None:
    """`datapath=PREFIX`, which a line `HOST datapath=PREFIX` overrides on that host."""
    general = None
    with suppress(OSError):
        for line in decode(Path(name).read_bytes()).splitlines():
            host, key, prefix = line.partition("datapath=")
            host = host.removesuffix("tmp")
            if key and host.strip() in ("", host_name()):
                prefix = unquote(prefix) if '"' in prefix else "".join(prefix.split()[:1])
                if host.strip():
                    return prefix
                general = prefix if general is None else general
    return general


def host_name() -> str:
    return os.uname().nodename if hasattr(os, "uname") else os.environ.get("COMPUTERNAME", "")


def name_here(status: os.stat_result) -> str | None:
    """The name that a file has in the working directory, if it has one."""
    with suppress(OSError), os.scandir() as entries:
        for entry in entries:
            if entry.inode() == status.st_ino and os.path.samestat(entry.stat(), status):
                return entry.name
    return None


def binary_for(header: Path | None, name: str | None, program: str, prefix: str) -> str:
    """The binary of a `header` that has this `name` in the working directory; else a fresh name.

    It stays relative if the `prefix` is, so that a folder can be moved or copied with its samples.
    A header outside the working directory would not move with it, and gets an absolute name.
    """
    if name is not None:
        return f"{prefix}{name}@"
    inside = header is not None and Path.cwd() in header.parents
    while True:
        path = f"{prefix}{program}{os.urandom(3).hex()}"
        if not os.path.lexists(path):
            return path if inside else os.path.abspath(path)


def find_binary(name: str, header: Path | None) -> Path:
    """The file that `in=name` means, which is relative to wherever its writer ran.

    Madagascar looks in the working directory alone. From any other folder that finds nothing, or
    the samples of another header of the same name.
    """
    own = _made_for(header, name) if header and not os.path.isabs(name) else []
    paths = [*own, Path(name), *([header.parent / name] if header else [])]
    found = [x for x in paths if x.exists() and not x.is_dir()]
    if not found:
        raise SeismendError(f"its samples, in={name}, are not there; restore them or correct in=")
    if Path(name) in found and not found[0].samefile(name):
        warn(
            f"in={name} is taken to be {found[0]}, which belongs to {header};"
            " Madagascar would read the file of that name in the working directory"
        )
    return found[0]


def _made_for(header: Path, name: str) -> list[Path]:
    """Where `name` leads from each folder in which a program would choose it for this `header`."""
    is_fresh = re.search(r"sf\w+[0-9A-Za-z]{6}$", name)
    return [
        folder / name
        for folder in header.parents
        if is_fresh or name.endswith(f"{header.relative_to(folder)}@")
    ]


def is_file(status: os.stat_result) -> bool:
    return stat.S_ISREG(status.st_mode)

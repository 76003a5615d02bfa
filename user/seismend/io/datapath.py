"""Where the samples of a new RSF file go, by the rules of Madagascar's C library."""

import os
import stat
from contextlib import suppress
from pathlib import Path

from seismend.io.header import decode, unquote


def data_path(argument: str | None = None) -> str:
    """A prefix for the names of binaries: not a directory unless it ends in a slash."""
    for prefix in argument, _from_file(".datapath"), os.environ.get("DATAPATH"):
        if prefix is not None:
            return prefix
    home = os.environ.get("HOME")
    return (_from_file(os.path.join(home, ".datapath")) if home else None) or "./"


def scratch_path(argument: str | None, data: str) -> str:
    """The folder for scratch files: `tmpdatapath=`, TMPDATAPATH, or that of the `data` path."""
    prefix = argument or os.environ.get("TMPDATAPATH") or data
    return prefix if os.path.isdir(prefix) else os.path.dirname(prefix) or "."


def _from_file(name: str) -> str | None:
    """`datapath=PREFIX`, which a line `HOST datapath=PREFIX` overrides on that host."""
    general = None
    with suppress(OSError):
        for line in decode(Path(name).read_bytes()).splitlines():
            host, key, prefix = line.partition("datapath=")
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


def binary_for(name: str | None, program: str, prefix: str) -> str:
    """The binary of a header with this `name` in the working directory; else a fresh name."""
    if name is not None:
        return os.path.abspath(f"{prefix}{name}@")
    while True:
        path = os.path.abspath(f"{prefix}{program}{os.urandom(3).hex()}")
        if not os.path.lexists(path):
            return path


def is_file(status: os.stat_result) -> bool:
    return stat.S_ISREG(status.st_mode)

"""What is installed: which programs there are, and a name for this exact source."""

import pkgutil
from functools import cache
from importlib import import_module
from pathlib import Path


@cache
def program_modules() -> dict[str, str]:
    """From each program's name to its module's, without importing any."""
    package = import_module("seismend.programs")
    names = sorted(module.name for module in pkgutil.iter_modules(package.__path__))
    return {f"sf{name[1:]}": f"{package.__name__}.{name}" for name in names}


@cache
def source_digest() -> str:
    """The same for the same source, whether it was installed by pip, by Madagascar or in place."""
    import hashlib

    folders = (Path(import_module(name).__path__[0]) for name in ("seismend", "seismend.programs"))
    sources = {path.read_bytes() for folder in folders for path in folder.rglob("*.py")}
    return hashlib.sha256(b"\0".join(sorted(sources))).hexdigest()

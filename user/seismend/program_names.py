"""Which programs there are."""

import pkgutil
from importlib import import_module


def program_modules() -> dict[str, str]:
    """From each program's name to its module's, without importing any."""
    package = import_module("seismend.programs")
    names = sorted(module.name for module in pkgutil.iter_modules(package.__path__))
    return {f"sf{name[1:]}": f"{package.__name__}.{name}" for name in names}

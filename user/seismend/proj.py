"""`from seismend.proj import *` gives Flow, Plot, Result, Fetch and End in an SConstruct.

With Madagascar this is `rsf.proj`, with our programs made known. Without it the same syntax runs on
plain SCons. In both, a failure anywhere in a pipe fails the target.
"""

import re
import shutil
from importlib import import_module
from typing import Any

from SCons.Errors import UserError

from seismend.errors import SeismendError
from seismend.flows import commands, datasets, plain

__all__ = ["MADAGASCAR", "End", "Fetch", "Flow", "Plot", "Result", "project"]

try:
    _theirs: Any = import_module("rsf.proj")
except ModuleNotFoundError as error:
    if error.name not in ("rsf", "rsf.proj"):
        raise
    _theirs = None

MADAGASCAR = _theirs is not None
project: Any = _theirs.project if MADAGASCAR else plain.Project()
commands.equip(project)

if MADAGASCAR:
    _more = {k: v for k, v in vars(_theirs).items() if k not in __all__ and k[0].isupper()}
    globals().update(_more)
    __all__ += list(_more)

_STOCK_PLOTS = {"grey": "section", "grey3": "cube", "graph": "curve"}


def Flow(target: Any, source: Any, flow: str, **keywords: Any) -> Any:
    """Make the targets by `< source flow > target`. Programs go without their `sf`."""
    return project.Flow(target, source, flow and commands.with_full_names(flow), **keywords)


def Plot(target: str, source: Any, flow: str | None = None, **keywords: Any) -> Any:
    """A picture: `target.png` from `mendplot`, or whatever Madagascar makes of its own plots."""
    return _draw("Plot", "", target, source, flow, keywords)


def Result(target: str, source: Any, flow: str | None = None, **keywords: Any) -> Any:
    """The same, in the folder `Fig`."""
    return _draw("Result", "Fig/", target, source, flow, keywords)


def _draw(
    rule: str, folder: str, target: str, source: Any, flow: str | None, keywords: dict[str, Any]
) -> Any:
    if flow is None:
        source, flow = target, source
    flow = commands.with_full_names(flow)
    before, pipe, stage = flow.rpartition("|")
    program = "".join(stage.split()[:1]).removeprefix("sf")
    if program != "mendplot":
        if MADAGASCAR:
            return getattr(_theirs, rule)(target, source, flow, **keywords)
        if program not in _STOCK_PLOTS:
            raise UserError(f"{rule} {target}: {program} needs Madagascar; use mendplot")
        shared = re.findall(r"""\b(?:title|clip|pclip)=(?:"[^"]*"|'[^']*'|\S+)""", stage)
        flow = f"{before}{pipe} sfmendplot type={_STOCK_PLOTS[program]} {' '.join(shared)}"
    return Flow(f"{folder}{target}.png", source, f"{flow} out=$TARGET", stdout=-1, **keywords)


def Fetch(files: Any, *place: Any, **keywords: Any) -> Any:
    """Get public field files that seismend knows, by checksum. Others go to Madagascar's Fetch."""
    wanted = plain.names(files, "")
    if unknown := [name for name in wanted if name not in datasets.DATASETS]:
        if MADAGASCAR and (place or keywords):
            return _theirs.Fetch(files, *place, **keywords)
        raise UserError(
            f"Fetch does not know {unknown[0]}; it knows {', '.join(datasets.DATASETS)}"
        )
    return [project.Command(name, None, project.Action(_copy, "Fetch $TARGET")) for name in wanted]


def _copy(target: Any, source: Any, env: Any) -> None:
    try:
        shutil.copyfile(datasets.locate(target[0].name), str(target[0]))
    except SeismendError as error:
        raise UserError(str(error)) from None


def End(**keywords: Any) -> None:
    """Closes an SConstruct. Madagascar adds its collective targets, such as `view`, here."""
    if MADAGASCAR:
        _theirs.End(**keywords)

"""`from seismend.proj import *` gives Flow, Plot, Result, Fetch and End in an SConstruct.

With Madagascar this is `rsf.proj`, with our programs made known. Without it the same syntax runs on
plain SCons. In both, a failure of one of our programs fails the target, wherever it is in a pipe.
"""

from importlib import import_module
from typing import Any

import SCons.Script
from SCons.Errors import UserError

from seismend.flows import commands, fetching, figures, plain, shell

__all__ = ["MADAGASCAR", "End", "Fetch", "Flow", "Get", "Plot", "Result", "project"]

try:
    _theirs: Any = import_module("rsf.proj")
except ModuleNotFoundError as error:
    if error.name not in ("rsf", "rsf.proj"):
        raise
    _theirs = None

MADAGASCAR = _theirs is not None
project: Any = _theirs.project if MADAGASCAR else plain.Project()
commands.equip(project)

# SConstructs lean on all that `from rsf.proj import *` happens to bring, these modules among it.
_MODULES = ("os", "sys", "re", "string", "copy", "json", "stat", "types")
_inherited = {name: import_module(name) for name in _MODULES} | {
    name: value
    for name, value in vars(_theirs or SCons.Script).items()
    if name not in __all__ and (name[0] != "_" if MADAGASCAR else name[0].isupper())
}
globals().update(_inherited)
__all__ += list(_inherited)

_OUR_PLOTS = ("mendplot", "mendcompare")
_STOCK_PLOTS = {"grey": "section", "grey3": "cube", "graph": "curve"}
_SHARED_KEYS = ("title=", "clip=", "pclip=")


def Flow(target: Any, source: Any, flow: Any, **keywords: Any) -> Any:
    """Make the targets by `< source flow > target`. Programs go without their `sf`."""
    return project.Flow(target, source, flow and commands.with_full_names(flow), **keywords)


def Plot(target: str, source: Any, flow: Any = None, **keywords: Any) -> Any:
    """A picture: `target.png` from our programs, or whatever Madagascar makes of its own plots."""
    return _draw("Plot", target, source, flow, keywords)


def Result(target: str, source: Any, flow: Any = None, **keywords: Any) -> Any:
    """The same in the folder `Fig`, also as PDF, with the targets `lock`, `test` and `view`."""
    return _draw("Result", target, source, flow, keywords)


def _draw(rule: str, target: str, source: Any, flow: Any, keywords: dict[str, Any]) -> Any:
    if not flow:
        source, flow = target, source
    flow = commands.with_full_names(flow)
    stage = next(reversed(shell.stages(flow)), [])
    word = shell.program_of(stage) or shell.ShellWord(0, flow)
    program = word.text.removeprefix("sf")
    if program not in _OUR_PLOTS:
        if MADAGASCAR:
            return getattr(_theirs, rule)(target, source, flow, **keywords)
        if program not in _STOCK_PLOTS:
            raise UserError(f"{rule} {target}: {program} needs Madagascar; use mendplot")
        shared = " ".join(x.text for x in stage if x.text.startswith(_SHARED_KEYS))
        flow = f"{flow[: word.start]}sfmendplot type={_STOCK_PLOTS[program]} {shared}"
    if rule == "Plot":
        return Flow([f"{target}.png"], source, f"{flow} out=$TARGET", stdout=-1, **keywords)
    files, flow = (
        [f"Fig/{target}.png", f"Fig/{target}.pdf"],
        f"{flow} out=$TARGET pdf=${{TARGETS[1]}}",
    )
    pictures = Flow(files, source, flow, stdout=-1, **keywords)
    figures.add_targets(project, target, pictures)
    return pictures[:1]


def Fetch(
    files: Any,
    dir: Any = None,
    private: Any = 0,
    *,
    server: str | None = None,
    top: str | None = "data",
    usedatapath: bool = True,
) -> Any:
    """Get `server/top/dir/file`, as Madagascar does. With no `dir`, one of the books' files."""
    wanted = plain.names(files, "")
    if dir is None:
        if server or private:
            raise UserError(f"Fetch {wanted[0]}: give the folder that it has on that server")
        return [fetching.known(project, name) for name in wanted]
    if server == "local" and not private:
        return [x for name in wanted for x in fetching.linked(project, name, str(dir), top)]
    if MADAGASCAR:
        return _theirs.Fetch(files, dir, private, server=server, top=top, usedatapath=usedatapath)
    if private:
        raise UserError(f"Fetch {wanted[0]}: a private server needs Madagascar")
    return [x for name in wanted for x in fetching.downloaded(project, name, dir, top, server)]


def Get(name: str) -> Any:
    """A variable of the environment in which the commands run."""
    return project["ENV"].get(name)


def End(**keywords: Any) -> None:
    """Closes an SConstruct. Madagascar adds its collective targets, such as `view`, here."""
    if MADAGASCAR:
        _theirs.End(**keywords)
    else:  # so that a flow with no result has them too
        project.Alias(["lock", "test", "view"])

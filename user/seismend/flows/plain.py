"""`Flow` on plain SCons, with the syntax of Madagascar's and the same folders for files."""

import os
from pathlib import Path
from typing import Any

from SCons.Errors import UserError
from SCons.Script.SConscript import SConsEnvironment

from seismend.flows import shell
from seismend.io.rsf.datapath import data_path

# These say where and in how many pieces a command runs, or how stock programs are named.
_WITHOUT_EFFECT = {"split", "reduce", "np", "jobmult", "local", "noderotate", "wall"}
_WITHOUT_EFFECT |= {"rsfflow", "prefix", "view", "vppen"}


def names(given: Any, suffix: str) -> list[str]:
    """From a list or a blank-separated string. The suffix goes on names without a dot."""
    listed = given.split() if isinstance(given, str) else map(str, given or ())
    return [name if "." in name else name + suffix for name in listed]


def _project_path() -> str:
    """The data path with a folder for each project, so that their names do not clash."""
    given = os.environ.get("DATAPATH") or data_path()
    if given.startswith("./"):
        return given
    folder = os.path.join(os.path.dirname(given), *Path.cwd().parts[1:][-3:])
    os.makedirs(folder, exist_ok=True)
    return os.path.join(folder, os.path.basename(given))


class Project(SConsEnvironment):  # type: ignore[misc]
    """An SCons environment with the rules of `rsf.proj`, for where Madagascar is not installed."""

    def __init__(self) -> None:
        self.path = _project_path()
        super().__init__(tools=[], ENV={**os.environ, "DATAPATH": self.path})

    def Flow(
        self,
        target: Any,
        source: Any,
        flow: str,
        stdout: int = 1,
        stdin: int = 1,
        suffix: str = ".rsf",
        src_suffix: str = ".rsf",
        workdir: str | None = None,
        **others: Any,
    ) -> Any:
        """With `split=` the command runs once, on the whole input."""
        if unknown := others.keys() - _WITHOUT_EFFECT:
            raise UserError(f"Flow {target}: {min(unknown)}= is not a keyword of Flow")
        if not flow:
            return None
        targets, sources = names(target, suffix), names(source, src_suffix)
        command = " ".join(flow.split())
        if sources and stdin:
            command = f"< $SOURCE {command}"
        command += {1: " > $TARGET", 0: f" > {os.devnull}"}.get(stdout, "")
        if stdout == 1 and "/" in targets[0] and targets[0].endswith(".rsf"):
            os.makedirs(os.path.dirname(os.path.join(self.path, targets[0])), exist_ok=True)
            if "--out=" not in command:
                command += f" --out={os.path.join(self.path, '${TARGET}@')}"
        if workdir:
            command = _in_a_new_folder(command, shell.escaped(workdir))
        nodes = self.Command(targets, sources, command)
        binaries = [f"{self.path}{name}@" for name in targets if name.endswith(".rsf")]
        self.Clean(nodes, binaries + [workdir] * bool(workdir))
        self.Default(nodes)
        return nodes


def _in_a_new_folder(command: str, folder: str) -> str:
    command = shell.with_file_variables(
        command, lambda files, _: f"${{{files}}}" if "." in files else f"${{{files}.abspath}}"
    )
    return f"rm -rf {folder} && mkdir {folder} && cd {folder} && {command}"

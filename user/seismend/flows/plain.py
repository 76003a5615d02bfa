"""`Flow` on plain SCons, with the syntax of Madagascar's."""

import os
import shlex
from pathlib import Path
from typing import Any

from SCons.Script.SConscript import SConsEnvironment

from seismend.io.datapath import data_path


def names(given: Any, suffix: str) -> list[str]:
    """From a list or a blank-separated string. The suffix goes on names without a dot."""
    listed = given.split() if isinstance(given, str) else map(str, given or ())
    return [name if "." in name else name + suffix for name in listed]


class Project(SConsEnvironment):  # type: ignore[misc]
    def __init__(self) -> None:
        prefix = os.environ.get("DATAPATH") or data_path()
        if not prefix.startswith("./"):  # one folder for each project, so that names do not clash
            prefix += "/".join(Path.cwd().parts[1:][-3:]) + "/"
            os.makedirs(prefix, exist_ok=True)
        super().__init__(tools=[], ENV={**os.environ, "DATAPATH": prefix})

    def Flow(
        self,
        target: Any,
        source: Any,
        flow: str,
        stdout: int = 1,
        stdin: int = 1,
        suffix: str = ".rsf",
        src_suffix: str = ".rsf",
        **parallel: Any,
    ) -> Any:
        """`split=` and its relatives are accepted, and the command runs once on the whole input."""
        targets, sources = names(target, suffix), names(source, src_suffix)
        command, prefix = " ".join(flow.split()), self["ENV"]["DATAPATH"]
        if sources and stdin:
            command = f"< $SOURCE {command}"
        if stdout == 1 and "/" in targets[0] and targets[0].endswith(".rsf"):
            binary = os.path.abspath(f"{prefix}{targets[0]}@")
            os.makedirs(os.path.dirname(binary), exist_ok=True)
            command += " " + shlex.quote(f"--out={binary}").replace("$", "$$")
        command += {1: " > $TARGET", 0: f" > {os.devnull}"}.get(stdout, "")
        nodes = self.Command(targets, sources, command)
        self.Clean(nodes, [f"{prefix}{name}@" for name in targets if name.endswith(".rsf")])
        self.Default(nodes)
        return nodes

"""Teaching an SCons environment to run our programs."""

import hashlib
import os
import re
import shutil
import sysconfig
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from SCons.Errors import UserError
from SCons.Util import is_List

from seismend.program_names import program_modules

PASSED_ON = ("NUMBA_CACHE_DIR", "MPLCONFIGDIR", "XDG_CACHE_HOME", "SEISMEND_DEBUG")
_STAGE = re.compile(r"(^|\||&&)(\s*)(\w+)(?=\s|$|\||&)")
_FILES = r"(?:SOURCE|TARGET)S?"
_FILE_NAME = re.compile(rf"(?<!\$)\$(?:({_FILES}(?:\.\w+)*)\b|\{{({_FILES}\b[^}}]*)\}})")
_THEIR_BINARY = re.compile(r"(?<=\$TARGET --out=).*@$")  # rsf.proj adds it for a subfolder
# A writer that its reader has left dies of SIGPIPE (141), which is no failure.
_CHECK = 'for s in "${PIPESTATUS[@]}"; do case $s in 0|141) ;; *) exit $s;; esac; done'


def with_full_names(command: str) -> str:
    """`mend` as the first word of a stage becomes `sfmend`."""
    ours = program_modules()
    return _STAGE.sub(lambda m: m[1] + m[2] + "sf" * (f"sf{m[3]}" in ours) + m[3], command)


@cache
def source_digest() -> str:
    digest = hashlib.sha256()
    for package in "seismend", "seismend.programs":
        for path in sorted(Path(import_module(package).__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _escaped(name: str) -> str:
    """Safe from the shell, and then from the substitution of SCons."""
    if re.search(r"[\t\n\r]", name):
        raise UserError(f"the file name {name!r} has a tab or a line break; rename it")
    return re.sub(r"[^\w@%+=:,./-]", r"\\\g<0>", name).replace("$", "$$")


def _quoted(files: Any) -> Any:
    """SCons quotes only names with blanks, and would leave the rest for the shell to interpret."""
    names = [str(file) for file in (files if is_List(files) else [files])]
    escaped = [_escaped(name) for name in names]
    return files if escaped == names else " ".join(escaped)


def equip(env: Any) -> None:
    """Put our programs on the path, rebuild when they change, check pipes, and quote names."""
    env.PrependENVPath("PATH", sysconfig.get_path("scripts"))
    if found := shutil.which("sfmend"):  # as after pip install --user
        env.AppendENVPath("PATH", str(Path(found).parent))
    env["ENV"].update({name: os.environ[name] for name in PASSED_ON if name in os.environ})
    env["SPAWN"] = _checking_pipes(env["SPAWN"])
    env["_quoted"] = _quoted
    command = env.Command

    def depending(target: Any, source: Any, action: Any, **keywords: Any) -> Any:
        if isinstance(action, str):
            action = _THEIR_BINARY.sub(lambda name: _escaped(name[0]), action)
            action = _FILE_NAME.sub(lambda name: f"${{_quoted({name[1] or name[2]})}}", action)
        nodes = command(target, source, action, **keywords)
        if isinstance(action, str) and "sfmend" in action:
            env.Depends(nodes, env.Value(source_digest()))
        return nodes

    env.Command = depending


def _checking_pipes(spawn: Callable[..., int]) -> Callable[..., int]:
    bash = shutil.which("bash")

    def run(shell: str, escape: Any, program: str, words: list[str], environment: Any) -> int:
        if bash is None or "|" not in " ".join(words):
            return spawn(shell, escape, program, words, environment)
        # Cut at && as rsf.proj does, so that each pipeline is checked.
        script = "\n".join(f"{pipe}\n{_CHECK}" for pipe in " ".join(words).split(" && "))
        return spawn(bash, escape, program, [script], environment)

    return run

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

from seismend.flows import quoting
from seismend.program_names import program_modules

PASSED_ON = ("NUMBA_CACHE_DIR", "MPLCONFIGDIR", "XDG_CACHE_HOME", "SEISMEND_DEBUG")
_STAGE = re.compile(r"(^|\||&&)(\s*)(\w+)(?=\s|$|\||&)")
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


def equip(env: Any) -> None:
    """Put our programs on the path, rebuild when they change, check pipes, and quote names."""
    env.PrependENVPath("PATH", sysconfig.get_path("scripts"))
    if found := shutil.which("sfmend"):  # as after pip install --user
        env.AppendENVPath("PATH", str(Path(found).parent))
    env["ENV"].update({name: os.environ[name] for name in PASSED_ON if name in os.environ})
    env["SPAWN"] = _checking_pipes(env["SPAWN"])
    env["_quoted"] = quoting.quoted
    command = env.Command

    def depending(target: Any, source: Any, action: Any, **keywords: Any) -> Any:
        if isinstance(action, str):
            action = quoting.with_names_quoted(action)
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

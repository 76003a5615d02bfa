"""Teaching an SCons environment to run our programs, and leaving its other commands as they are."""

import os
import shutil
import sysconfig
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from SCons.Errors import UserError
from SCons.Util import flatten

from seismend.cli.receipts import VARIABLE as RECEIPTS
from seismend.flows import shell
from seismend.installation import program_modules, source_digest
from seismend.runtime import cores_allowed

PASSED_ON = ("NUMBA_", "DASK_", "MPLCONFIGDIR", "XDG_CACHE_HOME", "SEISMEND_DEBUG")  # prefixes


def with_full_names(flow: object) -> str:
    """Our programs get their `sf`. A flow may also be one of m8r's filters."""
    return shell.with_full_names(str(flow), program_modules())


def equip(env: Any) -> None:
    """Put our programs on the path, rebuild when they change, and fail a rule when one fails."""
    env.PrependENVPath("PATH", sysconfig.get_path("scripts"))
    if found := shutil.which("sfmend"):  # as after pip install --user
        env.AppendENVPath("PATH", str(Path(found).parent))
    env["ENV"].update({name: x for name, x in os.environ.items() if name.startswith(PASSED_ON)})
    if "OMP_NUM_THREADS" in env["ENV"] and "OMP_NUM_THREADS" not in os.environ:
        env["ENV"]["OMP_NUM_THREADS"] = str(cores_allowed())  # rsf.proj counts the whole machine's
    env["SPAWN"] = _failing_with_our_programs(env["SPAWN"])
    env["_escaped"] = _escaped
    command = env.Command

    def depending(target: Any, source: Any, action: Any, **keywords: Any) -> Any:
        if isinstance(action, str):
            action = _safe_for_names(action, env, env.arg2nodes(flatten([target, source or []])))
        nodes = command(target, source, action, **keywords)
        if isinstance(action, str) and "sfmend" in action:
            env.Depends(nodes, env.Value(source_digest()))
        return nodes

    env.Command = depending


def _safe_for_names(action: str, env: Any, files: list[Any]) -> str:
    """SCons quotes a name only for its blanks, and rsf.proj does not quote its data path at all."""
    binary = f" --out={os.path.join(env.path, '${TARGET}@')}"
    if action.endswith(binary) and not shell.is_plain(env.path):
        safe = os.path.join(shell.escaped(env.path), "${TARGET}@")
        action = f"{action.removesuffix(binary)} --out={safe}"
    names = [getattr(file, "abspath" if ".abspath" in action else "path", "") for file in files]
    if all(map(shell.is_plain, names)):
        return action
    return shell.with_file_variables(
        action, lambda variable, within: f"${{_escaped({variable}, {[*map(ord, within)]})}}"
    )


def _escaped(files: Any, within: list[int]) -> str:
    """Called by SCons as it substitutes. The quotes come as numbers, which it leaves alone."""
    names = [str(file) for file in flatten(files)]
    for name in names:
        if set(name) & set("\t\n\r"):
            raise UserError(f"the file name {name!r} has a tab or a line break; rename it")
    return " ".join(shell.escaped(name, "".join(map(chr, within))) for name in names)


def _failing_with_our_programs(spawn: Callable[..., int]) -> Callable[..., int]:
    """A shell reports only the last stage of a pipe, so ours also report through `cli.receipts`."""

    def run(sh: str, escape: Any, program: str, words: list[str], environment: Any) -> int:
        with tempfile.TemporaryDirectory(prefix="seismend", ignore_cleanup_errors=True) as folder:
            status = spawn(sh, escape, program, words, {**environment, RECEIPTS: folder})
            return status or int(bool(os.listdir(folder)))

    return run

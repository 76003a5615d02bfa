"""Keeping the shell from interpreting file names. SCons quotes only those with blanks."""

import re
from typing import Any

from SCons.Errors import UserError
from SCons.Util import is_List

_FILES = r"(?:SOURCE|TARGET)S?"
# A file variable of SCons, or what opens and closes quotes, or hides a character from both.
_TOKEN = re.compile(rf"""\$({_FILES}(?:\.\w+)*)\b|\$\{{({_FILES}\b[^}}]*)\}}|\$\$|\\.|["']""")
_THEIR_BINARY = re.compile(r"(?<=\$TARGET --out=).*@$")  # rsf.proj adds it for a subfolder
# Outside quotes, inside double and inside single ones: what is special, and what stands for it.
_ESCAPES = [(r"[^\w@%+=:,./-]", r"\\\g<0>"), (r'["$`\\]', r"\\\g<0>"), ("'", r"'\\''")]
_QUOTES = ["", '"', "'"]


def _escaped(name: str, quotes: int) -> str:
    """Safe from the shell, and then from the substitution of SCons."""
    if re.search(r"[\t\n\r]", name):
        raise UserError(f"the file name {name!r} has a tab or a line break; rename it")
    return re.sub(*_ESCAPES[quotes], name).replace("$", "$$")


def quoted(files: Any, quotes: int) -> Any:
    names = [str(file) for file in (files if is_List(files) else [files])]
    if not any(re.search(_ESCAPES[0][0], name) for name in names):
        return files
    return " ".join(_escaped(name, quotes) for name in names)


def with_names_quoted(command: str) -> str:
    """Each file variable goes through `quoted`, which the environment must have as `_quoted`."""
    inside = ""

    def replace(token: re.Match[str]) -> str:
        nonlocal inside
        if variable := token[1] or token[2]:
            return f"${{_quoted({variable}, {_QUOTES.index(inside)})}}"
        if token[0] in _QUOTES and inside in ("", token[0]):
            inside = "" if inside else token[0]
        return token[0]

    return _TOKEN.sub(replace, _THEIR_BINARY.sub(lambda name: _escaped(name[0], 0), command))

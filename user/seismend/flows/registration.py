"""Making our programs known to a Madagascar installation."""

import os
import shlex
import sys
from pathlib import Path

from seismend import __version__
from seismend.cli import manual
from seismend.cli.program import programs
from seismend.errors import SeismendError
from seismend.installation import program_modules
from seismend.parameters.options import Samples

MODULE = "sfseismend"  # in the package rsf, whose module prog imports one for each user directory


def launcher(name: str) -> str:
    """A script that is at once shell and Python, since a #! line cannot hold a path with blanks."""
    return (
        f"#!/bin/sh\n'''exec' {shlex.quote(sys.executable)} \"$0\" \"$@\"\n' '''\n"
        f"from {program_modules()[name]} import main\n\n"
        'if __name__ == "__main__":\n    main()\n'
    )


def documentation() -> str:
    """The source of MODULE. Every value is a plain literal, or a slip would break all flows."""
    lines = ["# Written by seismend.", "import rsf.doc"]
    for program in programs():
        summary, _, comments = program.doc.strip().partition("\n")
        source = f"user/seismend/M{program.name[2:]}.py"
        lines.append(f"program = rsf.doc.rsfprog{program.name, source, summary}")
        for parameter in program.parameters:
            option = parameter.option
            allowed = option.allowed and f"[{option.allowed}]"
            meaning = manual.meaning(parameter)
            if option.kind == "file":  # Madagascar tells the direction from these words
                direction = "input" if isinstance(option, Samples) else "output"
                meaning = f"auxiliary {direction} file name: {meaning}"
            fields = option.kind, manual.default_text(parameter), allowed, meaning
            lines.append(f"program.par({parameter.name!r}, rsf.doc.rsfpar{fields})")
        synopsis = " ".join((program.name, program.files, *map(manual.setting, program.parameters)))
        lines.append(f"program.synopsis{synopsis, comments.strip()}")
        lines.append(f"program.version('seismend {__version__}')")
        lines.append(f"rsf.doc.progs[{program.name!r}] = program")
    return "\n".join(lines) + "\n"


def register(root: Path) -> None:
    """Add the programs to the Madagascar installed at `root`. They run on this Python."""
    indexes = sorted(root.glob("**/rsf/prog.py"))
    if not indexes or not (root / "bin").is_dir():
        raise SeismendError(f"there is no Madagascar at {root}; correct RSFROOT")
    for name in program_modules():
        script = root / "bin" / name
        if not (script.exists() and script.parent.samefile(Path(sys.executable).parent)):
            script.write_text(launcher(name))
            script.chmod(0o755)
    for index in indexes:
        index.with_name(f"{MODULE}.py").write_text(documentation(), encoding="utf-8")
        if f"import rsf.{MODULE}" not in (text := index.read_text()):
            index.write_text(f"{text}\nimport rsf.{MODULE}\n")


def main() -> None:
    """Register the programs with the Madagascar that RSFROOT names, and say what was done."""
    root = os.environ.get("RSFROOT")
    if not root:
        print("RSFROOT is not set, so there is no Madagascar to register the programs with.")
        return
    try:
        register(Path(root))
    except (SeismendError, OSError) as error:
        sys.exit(f"seismend: {error}")
    print(f"Registered {len(program_modules())} programs with the Madagascar at {root}.")


if __name__ == "__main__":
    main()

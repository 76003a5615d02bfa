"""Install seismend into .venv, and build a target of the SConstruct there. Needs only Python.

python3 bootstrap.py demo    fill an aliased synthetic shot, and draw it
python3 bootstrap.py test    run the tests
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = str(ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin") / "python")


def install(requirement: str) -> None:
    """Skipped if the same requirement was installed from the same pyproject.toml."""
    stamp = ENVIRONMENT / f"installed{requirement}"
    wanted = f"{ROOT}\n{(ROOT / 'pyproject.toml').read_text()}"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing seismend into {ENVIRONMENT} ...", flush=True)
    if not any(ENVIRONMENT.glob("installed*")):
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--editable", requirement]
    subprocess.run(pip, cwd=ROOT, check=True)
    stamp.write_text(wanted)


def main() -> int:
    if sys.version_info < (3, 10):  # noqa: UP036
        sys.exit("seismend needs Python 3.10 or later")
    targets = sys.argv[1:] or ["demo"]
    try:
        install("." if targets == ["demo"] else ".[test]")
    except subprocess.CalledProcessError:
        sys.exit("The installation failed; the messages above say why.")
    return subprocess.call([PYTHON, "-m", "SCons", "-Q", *targets], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main())

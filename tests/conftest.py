import importlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig

import numpy as np
import pytest

import seismend
from support import ROOT

SHARED = ROOT.parent / "shared"


class Shell:
    """Runs commands in a folder of its own, with our programs on PATH and no data path set."""

    def __init__(self, folder):
        self.folder = folder
        self.env = {k: v for k, v in os.environ.items() if k not in ("DATAPATH", "TMPDATAPATH")}
        self.env["PATH"] = os.pathsep.join((sysconfig.get_path("scripts"), self.env["PATH"]))
        self.env["MPLCONFIGDIR"] = str(folder.parent / "matplotlib")
        self.env["HOME"] = str(folder)

    def __call__(self, command, status=0, **env):
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command],
            cwd=self.folder,
            env={**self.env, **env},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=280,
        )
        done.stderr = done.stderr.decode(errors="replace")
        if "NUMBA_CACHE_DIR" not in env:  # whichever test needs a kernel first compiles it
            done.stderr = re.sub(r"sfmend\w*: compiling .*\n", "", done.stderr)
        assert done.returncode == status, done.stderr
        return done

    def python(self, text, **env):
        """The words that a script prints. It has NumPy and seismend."""
        (self.folder / "use.py").write_text(f"import numpy as np, seismend\n{text}")
        return self(f"timeout 100 '{sys.executable}' use.py", **env).stdout.decode().split()

    def put(self, name, samples, **keys):
        seismend.write_rsf(self.folder / name, samples, **keys)

    def get(self, name):
        return seismend.read_rsf(self.folder / name)[0]

    def header(self, name):
        return seismend.read_rsf(self.folder / name)[1]

    def names(self):
        return sorted(path.name for path in self.folder.iterdir())


@pytest.fixture
def sh(tmp_path):
    return Shell(tmp_path)


@pytest.fixture
def madagascar(sh):
    if not shutil.which("sfdip"):
        pytest.skip("Madagascar is not on PATH")
    return sh


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "scoreboard.py").exists():
        pytest.skip("the shared data are not at ../shared")
    return SHARED


@pytest.fixture(scope="session")
def board(shared):
    """From a name to that module of the shared folder."""
    sys.path.append(str(shared))
    return importlib.import_module


@pytest.fixture(scope="session")
def scoreboard(board):
    return board("scoreboard")


@pytest.fixture(scope="session")
def case(scoreboard):
    """From a scoreboard case's name to its truth, what was recorded, and the mask."""
    return lambda name: next(c for c in scoreboard.CASES if c.name == name).make()


@pytest.fixture
def rng():
    return np.random.default_rng(2015)

import shutil
import subprocess
import sys
import venv

import numpy as np
import pytest

import seismend
from seismend.installation import program_modules
from seismend.transforms.catalogue import CATALOGUE
from support import ROOT
from support.gathers import planes
from support.segy import write

EVERY_PROGRAM = """
sfmendsynth model=crossing n1=100 n2=24 > true.rsf
sfmendsample type=jitter keep=75 < true.rsf > seen.rsf
sfmendslope < seen.rsf > dip.rsf
sfmendseislet dip=dip.rsf < seen.rsf | sfmendthresh keep=9 | sfmendinsert data=seen.rsf > a.rsf
sfmenddreamlet < seen.rsf > a.rsf
sfmendspitz ratio=2 < true.rsf > a.rsf
sfmendmwni < seen.rsf | sfmendsnr ref=true.rsf > a.rsf
sfmenddenoise niter=2 < seen.rsf | sfmendplot > a.png
sfmend < seen.rsf | sfmendcompare ref=true.rsf > a.png
sfmendbin segy=in.sgy axes=xline,iline | sfmendsegy segy=back.sgy
sfmendsurvey segy=in.sgy to=out.sgy effort=quick
sfmendstatics segy=in.sgy table=statics.csv
"""


def test_the_wheel_alone_in_an_empty_environment_runs_every_program_and_transform(sh):
    for name in "user", "programs":
        shutil.copytree(ROOT / name, sh.folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, sh.folder)
    sh(f"'{sys.executable}' -m build --wheel --no-isolation && rm -r user programs")
    venv.create(empty := sh.folder / "empty", symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", empty / "bin/python", "install", "--no-compile"]
    done = subprocess.run([*pip, "--retries=1", *sh.folder.glob("dist/*.whl")], capture_output=True)
    if done.returncode and b"ConnectionError" in done.stderr:
        pytest.skip("the package index cannot be reached")
    assert not done.returncode, done.stderr.decode()

    site = next(empty.glob("lib/*/site-packages"))
    for source, installed in ("user/seismend", "seismend"), ("programs", "seismend/programs"):
        for path in (ROOT / source).rglob("*.py"):
            assert (site / installed / path.relative_to(ROOT / source)).exists()
    kernels = "seismend/runtime/__pycache__"  # those that are compiled already save half a minute
    shutil.copytree(ROOT / "user" / kernels, site / kernels, ignore=shutil.ignore_patterns("*.pyc"))

    shots, channels = divmod(np.arange(96), 12)
    traces = planes((96, 60), (0.05,)) * (np.arange(96) % 11 != 5)[:, None]
    places = {"sx": 20 * shots, "gx": 20 * (shots + channels + 1), "fldr": shots + 1}
    write(sh.folder / "in.sgy", traces, iline=shots + 1, xline=channels + 1, **places)
    script = EVERY_PROGRAM + "".join(
        f"sfmendpocs transform={name} niter=2 < seen.rsf > a.rsf\n" for name in CATALOGUE
    )
    assert set(program_modules()) <= set(script.split())
    sh(f"set -e\n{script}", PATH=f"{empty}/bin:/usr/bin:/bin", PYTHONPATH="")
    assert seismend.snr(sh.get("a.rsf"), sh.get("true.rsf")) > 3


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs/python.md").read_text()
    for name in seismend.__all__:
        assert getattr(seismend, name).__doc__
        assert f"`{name}" in page

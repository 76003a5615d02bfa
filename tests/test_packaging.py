import shutil
import sys
import zipfile

import seismend
from support import ROOT


def test_the_wheel_holds_every_module_and_program_and_runs_outside_the_checkout(sh):
    for name in "user", "programs":
        shutil.copytree(ROOT / name, sh.folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, sh.folder)
    sh(f"'{sys.executable}' -m build --wheel --no-isolation && rm -r user programs")
    with zipfile.ZipFile(next(sh.folder.glob("dist/*.whl"))) as wheel:
        wheel.extractall(sh.folder / "site")

    site = sh.folder / "site"
    for source, installed in ("user/seismend", "seismend"), ("programs", "seismend/programs"):
        for path in (ROOT / source).rglob("*.py"):
            assert (site / installed / path.relative_to(ROOT / source)).exists()
    scripts = next(site.glob("*/entry_points.txt")).read_text()
    for path in (ROOT / "programs").glob("M*.py"):
        assert f"sf{path.stem[1:]} = seismend.programs.{path.stem}:main" in scripts
    run = f"'{sys.executable}' -v -m seismend.programs.Mmendsynth model=crossing > a.rsf"
    assert str(ROOT / "user") + "/seismend" not in sh(run, PYTHONPATH=str(site)).stderr
    assert sh.get("a.rsf").shape == (256, 401)


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs/python.md").read_text()
    for name in seismend.__all__:
        assert getattr(seismend, name).__doc__
        assert f"`{name}" in page

"""The manual's examples run, and the code has the layers that it describes.

A `sh` or `python` block is run as it stands, in a folder with a small `shot.rsf` and `in.sgy`; a
Python block that imports `seismend.proj` is run by SCons. A `bash` block installs seismend or needs
a cluster, so only its syntax and its keys are checked.
"""

import ast
import graphlib
import re
import shutil
import sys
from collections import Counter
from functools import cache
from pkgutil import resolve_name

import numpy as np
import pytest

from seismend.cli.program import programs
from support import ROOT
from support.gathers import decimated, planes
from support.segy import write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    pytest.param(*block, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, block in enumerate(
        re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
    )
    if block[0] != "text"
]


@pytest.mark.parametrize(("language", "text"), EXAMPLES)
def test_example(sh, language, text):
    sh.put("shot.rsf", decimated(planes((25, 120)))[0], d1=0.004)
    lines, traces = np.divmod(np.delete(np.arange(42), [7, 15, 30]), 7)
    write(sh.folder / "in.sgy", planes((39, 50)), iline=1 + lines, xline=1 + traces)
    shutil.copy(ROOT / "docs/land_survey.py", sh.folder)
    name = "SConstruct" if "seismend.proj" in text else "example"
    (sh.folder / name).write_text(text, "utf-8")
    runners = {
        "sh": "bash -e -o pipefail",
        "bash": "bash -n",
        "python": f"'{sys.executable}' -W error",
    }
    done = sh("scons -Q" if name == "SConstruct" else f"{runners[language]} example")
    assert "unknown key" not in done.stderr
    known = {program.name: {x.name for x in program.parameters} for program in programs()}
    for program, arguments in re.findall(r"\b(sfmend\w*)((?:(?!sfmend).)*)", text):
        of_drivers = {"mod", "dat", "niter"} if "sfconjgrad" in text else set()
        assert set(re.findall(r" (\w+)=", arguments)) <= known[program] | of_drivers
    if "land_survey.py score" in text:
        assert "a 3D land survey" in done.stderr
        assert min(float(line.split()[-2]) for line in done.stdout.decode().splitlines()) > 20


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)
    for name, anchor in re.findall(r"\]\((?!https:)([^#)]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings]


@cache
def imports():
    """Each module of the package, and the modules of ours that it imports."""
    package = ROOT / "user/seismend"
    names = {
        ".".join(path.relative_to(package).with_suffix("").parts).removesuffix(".__init__"): path
        for path in set(package.rglob("*.py")) - {package / "__init__.py"}
    }
    found = {name: set() for name in names}
    for name, path in names.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("seismend"):
                for alias in node.names:
                    inner = f"{node.module}.{alias.name}".removeprefix("seismend.")
                    found[name].add(inner if inner in names else inner.rpartition(".")[0])
    return {name: imported - {""} for name, imported in found.items()}


def test_imports_point_down_the_table_of_the_architecture():
    rows = re.findall(r"^\| (`[^|]*) \|", (ROOT / "docs/architecture.md").read_text("utf-8"), re.M)
    depth = {name: i for i, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}
    for name, imported in imports().items():
        for other in imported:
            assert depth[other.split(".")[0]] >= depth[name.split(".")[0]], (name, other)
            if other.startswith("runtime.") and not name.startswith("runtime"):
                assert other == "runtime.simd", name


def test_imports_go_round_no_circle():
    assert len(list(graphlib.TopologicalSorter(imports()).static_order())) > 100


def test_no_two_files_or_classes_have_one_name():
    paths = sorted((ROOT / "user/seismend").rglob("*.py"))
    files = [x.name for x in paths if x.name != "__init__.py"]
    classes = [x for y in paths for x in re.findall(r"^class (\w+)", y.read_text("utf-8"), re.M)]
    assert [name for name, count in Counter(files + classes).items() if count > 1] == []


def test_the_architecture_names_functions_that_exist():
    text = (ROOT / "docs/architecture.md").read_text("utf-8")
    places = re.findall(r"`([\w/]+)\.py:([\w.]+)`", text)
    assert len(places) > 30
    for path, name in places:
        resolve_name(f"seismend.{path.replace('/', '.')}:{name}")

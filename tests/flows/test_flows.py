"""SCons flows, on plain SCons and inside a real Madagascar where RSFROOT names one."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import seismend
from seismend.flows import datasets
from seismend.flows.commands import with_full_names
from support import ROOT

SCONS = f"'{sys.executable}' -m SCons -Q"
SMALL = "mendsynth model=crossing n1=120 n2=20"


def use_madagascar(sh):
    found = list(Path(os.environ.get("RSFROOT", sh.folder)).glob("lib*/**/rsf/proj.py"))
    if not found:
        pytest.skip("RSFROOT names no Madagascar")
    sh.env["PYTHONPATH"] = str(found[0].parents[1])
    return found[0].parents[1]


@pytest.fixture(params=["plain", "madagascar"])
def world(request, sh):
    sh.env.pop("PYTHONPATH", None)
    if request.param == "madagascar":
        use_madagascar(sh)
    return sh


def write(sh, text, module="seismend.proj"):
    (sh.folder / "SConstruct").write_text(f"from {module} import *\n{text}\nEnd()\n")


def test_only_first_words_that_are_ours_get_their_prefix():
    given = "mend a=mend|mendplot title=mend && mender | bandpass |\n  sfmend"
    assert (
        with_full_names(given)
        == "sfmend a=mend|sfmendplot title=mend && mender | bandpass |\n  sfmend"
    )


def test_build_rebuild_and_clean(world):
    rules = f"""
Flow('a', None, '{SMALL}')
Flow('b mask', 'a', '''mendthresh value=0 |
     mendsample keep=%d maskout=${{TARGETS[1]}}''')
Flow('sub/c', 'a b', 'mendinsert data=${{SOURCES[1]}}')
"""
    (world.folder / "data").mkdir()
    world.env["DATAPATH"] = f"{world.folder}/data/"
    write(world, rules % 50)
    world(f"{SCONS} -j2")
    np.testing.assert_array_equal(world.get("sub/c.rsf"), world.get("a.rsf"))
    assert world.get("mask.rsf").sum() == 10
    assert b"sfmend" not in world(SCONS).stdout

    write(world, rules % 25)
    again = world(SCONS).stdout
    assert (b"sfmendsample" in again, b"sfmendsynth" in again) == (True, False)

    changed = "from seismend.flows import commands\ncommands.source_digest = lambda: 'changed'\n"
    write(world, changed + rules % 25)
    assert b"sfmendsynth" in world(SCONS).stdout

    world(f"{SCONS} -c")
    assert {path.name for path in world.folder.rglob("*.rsf*")} <= {".rsfproj"}


def test_the_digest_follows_the_source(monkeypatch, tmp_path):
    from seismend.installation import source_digest

    monkeypatch.setattr(seismend, "__path__", [str(tmp_path)])
    digests = set()
    for text in "a", "b":
        (tmp_path / "x.py").write_text(text)
        digests.add(source_digest.__wrapped__())
    assert len(digests) == 2


def test_a_failure_anywhere_in_a_pipe_fails_the_target_but_an_early_reader_does_not(world):
    write(
        world,
        "Flow('bad', None, 'mendsynth model=none | /bin/cat')\n"
        "Flow('good.txt', None, 'mendsynth model=shot | /usr/bin/head -c 5')",
    )
    world(f"{SCONS} good.txt")
    assert "model=none" in world(f"{SCONS} bad.rsf", status=2).stderr


def test_file_names_reach_the_shell_quoted(world):
    name = "sub/a; touch  hacked && (`x`)'b"
    first = f"Flow([{name!r}], None, '{SMALL}')"
    write(world, f"{first}\nFlow('c', [{name!r}], 'mendinsert data=$SOURCE | mendthresh value=0')")
    world(SCONS)
    np.testing.assert_array_equal(world.get("c.rsf"), seismend.synth("crossing", n1=120, n2=20))
    assert not [
        path for path in world.folder.rglob("*") if "$" in path.name or path.name == "hacked"
    ]


def test_each_target_in_a_subfolder_has_its_own_samples(world):
    world.put("in.rsf", np.full((2, 4), 5.0))
    write(world, "for i in 1, 2:\n    Flow(f'sub/{i}', 'in', f'mendthresh value={i}')")
    world(SCONS)
    assert [set(world.get(f"sub/{i}.rsf").flat) for i in (1, 2)] == [{4}, {3}]


def test_quoted_operators_belong_to_their_program(world):
    (world.folder / "p.txt").write_text("3 1\n-1 2\n2 5\n")
    write(world, """Flow("q.txt", "p.txt", "awk '$$1>0 && $$2>0' | /usr/bin/sort")""")
    world(SCONS)
    assert (world.folder / "q.txt").read_text() == "2 5\n3 1\n"


def test_the_usual_modules_come_with_the_import(world):
    write(world, "print(os.sep, sys.maxsize > 0, re.sub('a', 'b', 'a'))")
    assert world(SCONS).stdout.startswith(b"/ True b\n")


def test_a_program_that_is_killed_inside_a_pipe_fails_the_target(world):
    kill = "sh -c 'sleep 3 | sfmendthresh value=0 & sleep 2; kill -9 $$!'"
    write(world, f"Flow('a.txt', None, {kill!r} + ' | /bin/cat')")
    assert "a.txt" in world(SCONS, status=2).stderr


def test_a_flow_may_quote_names_itself(world):
    name = "line(1) `'a~.txt"
    (world.folder / name).write_text("x")
    rule = """/bin/cat "$SOURCE" '${SOURCES[0]}' $SOURCE"""
    write(world, f"Flow('o.txt', [{name!r}], {rule!r}, stdin=0)")
    world(SCONS)
    assert (world.folder / "o.txt").read_text() == "xxx"


def test_pictures(world):
    write(
        world,
        f"Flow('a', None, '{SMALL}')\n"
        "Result('a', 'grey title=\"A b\"')\nPlot('p', 'a', 'mendplot')",
    )
    world(SCONS)
    assert (world.folder / "p.png").read_bytes().startswith(b"\x89PNG")
    results = sorted(path.name for path in (world.folder / "Fig").iterdir())
    assert results == (["a.vpl"] if "PYTHONPATH" in world.env else ["a.pdf", "a.png"])


def test_results_are_locked_tested_and_viewed(world):
    rules = f"Flow('a', None, '{SMALL} | mendthresh keep=%d')\nResult('a', 'mendplot')"
    world.env |= {"RSFFIGS": str(world.folder / "figs"), "SEISMEND_VIEWER": "basename"}
    write(world, rules % 50)
    assert "run scons lock first" in world(f"{SCONS} test", 2).stderr
    world(f"{SCONS} lock")
    assert sorted(path.name for path in world.folder.glob("figs/**/a.*")) == ["a.pdf", "a.png"]
    assert {b"a.png", b"locked"} <= set(world(f"{SCONS} test view").stdout.split())
    write(world, rules % 10)
    assert "a.png has changed" in world(f"{SCONS} a.test", 2).stderr


def test_a_result_goes_into_a_users_own_paper(sh):
    use_madagascar(sh)
    if (
        not shutil.which("kpsewhich")
        or not sh("kpsewhich geophysics.cls || true", HOME=str(Path.home())).stdout
    ):
        pytest.skip("Madagascar's TeX classes are not installed")
    (sh.folder / "mine").mkdir()
    flow = f"Flow('a', None, '{SMALL}')\nResult('a', 'mendplot')"
    (sh.folder / "mine/SConstruct").write_text(f"from seismend.proj import *\n{flow}\nEnd()\n")
    write(sh, "", "rsf.tex")
    text = "\\title{Mine}\\maketitle\n\\inputdir{mine}\n\\plot{a}{width=5cm}{A gather.}\n"
    (sh.folder / "paper.tex").write_text(text)
    folders = {name: str(sh.folder / name) for name in ("RSFFIGS", "RSFBOOK")}
    sh(f"{SCONS} -C mine lock && rm -r mine/Fig && {SCONS}", HOME=str(Path.home()), **folders)
    assert "mine/Fig/a.pdf" in (sh.folder / "paper.log").read_text("latin-1")


def test_split_gives_the_result_of_one_process(world, rng):
    world.put("a.rsf", rng.standard_normal((4, 9, 40)), d1=0.004)
    rule = "Flow('{}', 'a', 'mendspitz ratio=2 dim=2'{})\n"
    splits = {"one": "", "cut": ", split=[3, 4]", "omp": ", split=[3, 'omp']"}
    write(world, "".join(rule.format(*item) for item in splits.items()))
    world(f"{SCONS} -j2", OMP_NUM_THREADS="2")  # with one, sfomp runs only one of its pieces
    for name in "cut.rsf", "omp.rsf":
        np.testing.assert_array_equal(world.get(name), world.get("one.rsf"))


@pytest.fixture
def registered(sh):
    """A private copy of Madagascar's Python side, in which `scons install` has run."""
    root, site = sh.folder / "root", use_madagascar(sh)
    shutil.copytree(site, root / "lib/site")
    index = root / "lib/site/rsf/prog.py"
    index.write_text(index.read_text().replace(os.environ["RSFROOT"], str(root)))
    (root / "bin").mkdir()
    for program in Path(os.environ["RSFROOT"], "bin").iterdir():
        if not program.name.startswith("sfmend"):
            (root / "bin" / program.name).symlink_to(program)
    sh.env |= {"RSFROOT": str(root), "PYTHONPATH": str(root / "lib/site")}
    for _ in range(2):
        sh(f"{SCONS} -f '{ROOT}/SConstruct' install")
    assert (root / "lib/site/rsf/prog.py").read_text().count("sfseismend") == 1
    return sh


def test_after_install_madagascar_knows_the_programs(registered):
    sh = registered
    assert b"also remove random noise" in sh("root/bin/sfdoc sfmend").stdout
    assert b"sfmendslope" in sh("root/bin/sfdoc -k dip").stdout
    write(sh, f"Flow('a', None, '{SMALL} | bandpass fhi=60 | mend ratio=2')", "rsf.proj")
    sh(f"{SCONS} CHECKPAR=y")
    sh(f"sf{SMALL} | sfbandpass fhi=60 | sfmend ratio=2 > by-hand.rsf")
    # A flow keeps few variables of the environment, so BLAS may round otherwise there.
    np.testing.assert_allclose(sh.get("a.rsf"), sh.get("by-hand.rsf"), atol=1e-5)
    (sh.folder / "use.py").write_text("""
import m8r, numpy as np, seismend
truth = seismend.synth("crossing", n1=120, n2=21)
assert seismend.snr(m8r.mend(ratio=2)[truth[::2].copy()], truth) > 20
file = m8r.put(d1=0.002)[m8r.File(truth)]
assert np.array_equal(seismend.slope(file, fhi=30), seismend.slope(truth, fhi=30, dt=0.002))
assert seismend.snr(file, ref=m8r.File(2 * truth)) > 6
""")
    sh(f"'{sys.executable}' use.py")


def test_it_builds_as_a_user_directory(sh):
    """Under a stand-in for Madagascar's top-level SConstruct, which exports these names."""
    (sh.folder / "user").mkdir()
    (sh.folder / "user/seismend").symlink_to(ROOT / "user/seismend")
    (sh.folder / "SConstruct").write_text(
        f"env, bindir, pkgdir = Environment(tools=[]), '{sh.folder}/bin', '{sh.folder}/site/rsf'\n"
        "VariantDir('build/user/seismend', 'user/seismend')\n"
        "SConscript('build/user/seismend/SConstruct', exports='env bindir pkgdir')\n"
    )
    sh(f"{SCONS} install && bin/sf{SMALL} > a.rsf", PYTHONPATH="site")
    np.testing.assert_array_equal(sh.get("a.rsf"), seismend.synth("crossing", n1=120, n2=20))
    assert (sh.folder / "site/seismend/solvers/mwni/exact.py").exists()
    compile((sh.folder / "site/rsf/sfseismend.py").read_text(), "sfseismend.py", "exec")


def test_fetch_takes_files_from_the_named_folder(world):
    write(world, "Fetch('f3.sgy')")
    assert "f3.sgy is not in SEISMEND_DATA" in world(f"{SCONS} f3.sgy", 2, **world.no_data).stderr
    world(f"{SCONS} f3.sgy", SEISMEND_DATA=str(datasets.locate("f3.sgy").parent))
    assert (world.folder / "f3.sgy").stat().st_size == 165060


def test_fetch_from_a_local_folder_takes_that_folders_file(world):
    (world.folder / "mine").mkdir()
    (world.folder / "mine/f3.sgy").write_text("my own")
    write(world, f"Fetch('f3.sgy', '{world.folder}/mine', server='local')")
    world(f"{SCONS} f3.sgy")
    assert (world.folder / "f3.sgy").read_text() == "my own"
    write(world, "Fetch('f3.sgy', 'other', server='local', top='.')")
    assert "finds no other/f3.sgy" in world(f"{SCONS} f3.sgy", status=2).stderr

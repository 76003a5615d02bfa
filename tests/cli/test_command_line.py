import runpy

import numpy as np
import pytest

import seismend
from seismend import SeismendError, SeismendWarning
from seismend.cli.arguments import read_arguments
from seismend.io.rsf.header import Header
from seismend.io.rsf.units import time_step
from seismend.parameters.options import parameters_of
from support import ROOT
from support.gathers import decimated, planes

PROGRAMS = sorted(f"sf{path.stem[1:]}" for path in (ROOT / "programs").glob("M*.py"))


def parsed(*argv, function=seismend.pocs):
    return read_arguments("sftest", argv, parameters_of(function)).values


@pytest.mark.parametrize("program", PROGRAMS)
def test_bare_program_documents_itself(sh, program):
    text = sh(program).stdout.decode()
    assert text.split()[:3] == ["NAME", program, "DESCRIPTION"]
    assert "PARAMETERS" in text


def test_reference_page_is_current():
    script = runpy.run_path(str(ROOT / "docs/make_reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["reference"](), (
        "run scons reference"
    )


def test_last_value_wins_and_par_stands_in_its_place(tmp_path):
    (tmp_path / "p").write_bytes(b'\xef\xbb\xbfniter=7\r\n# keep=3 mode="hard" other=1 par=p\r\n')
    values = parsed("niter=1", f"par={tmp_path / 'p'}", "keep=4", "datapath=x", "--out=y")
    assert (values["niter"], values["keep"], values["mode"]) == (7, 4, "hard")


@pytest.mark.parametrize(
    ("text", "ratio"), [("2", (2,)), ("2,,3,", (2, 3)), ("2x3", (3, 3)), ("1,2*2", (1, 2, 2))]
)
def test_lists(text, ratio):
    assert parsed(f"ratio={text}")["ratio"] == ratio


def test_truth_values():
    for words, meaning in ("y Y yes true True 1", True), ("n no false 0", False):
        for word in words.split():
            assert parsed("dip=d", f"inv={word}", function=seismend.seislet)["inv"] is meaning


def test_unknown_key_names_the_nearest():
    with pytest.warns(SeismendWarning, match="nitre=.*niter="):
        parsed("nitre=3")


@pytest.mark.parametrize(
    "word",
    ["niter=0", "niter=2.5", "niter=x", "niter=", "keep=101", "keep=nan", "mode=x", "ratio=0"],
)
def test_bad_values_are_refused_by_name(word):
    with pytest.raises(SeismendError, match=f"^{word}"):
        parsed(word)


def test_the_api_checks_the_same_declarations():
    with pytest.raises(SeismendError, match="keep=101"):
        seismend.pocs(planes(), keep=101)


@pytest.mark.parametrize(
    ("text", "fhi", "step"),
    [
        ("d1=0.002", 15, 0.002),
        ("d1=2 unit1=ms", 15, 0.002),
        ("d1=1", 0.1, 1),
        ("d1=5 unit1=m", None, 0.004),
        ("", None, 0.004),
    ],
)
def test_time_step(text, fhi, step):
    assert time_step(Header(text), fhi and "fhi", fhi) == step


@pytest.mark.parametrize("text", ["d1=0.005 unit1=km", "d1=4"])
def test_hertz_on_an_axis_that_may_not_be_time_is_refused(text):
    with pytest.raises(SeismendError, match="hertz"):
        time_step(Header(text), "fhi", 15)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("sfmend < cut.rsf", "truncated"),
        ("head -c 9000 in.rsf | sfmend", "truncated"),
        ("sfmenddreamlet < huge.rsf", "truncated"),
        ("sfmend < absurd.rsf", "too large"),
        ("cat piped.rsf | sfmend", "truncated"),
        ("cat piped.rsf | sfmendmwni dim=2", "truncated"),
        ("sfmend < folder.rsf", "in=., are not there"),
        ("sfmendspitz < complex.rsf memory=1 checkpoint=ck", "complex"),
        ("sfmenddreamlet < in.rsf win=100000", "win=100000"),
        ("sfmendsynth n1=1e9", "n1=1000000000"),
        ("sfmend < in.rsf mask=short.rsf", "mask has n1=40; give one value a trace (n1=41)"),
        ("sfmend < in.rsf mask=nowhere.rsf", "mask=nowhere.rsf"),
        ("sfmend < zero.rsf", "no live trace"),
        ("sfmend < complex.rsf", "complex"),
        ("sfmend < in.rsf ratio=2,2", "ratio=2,2"),
        ("sfmend < in.rsf curve=c.rsf", "ref="),
        ("sfmend < in.rsf datapath=nowhere/", "no such directory"),
        ("sfmend < in.rsf par=nowhere", "par=nowhere"),
        ("sfmend ratio=2", "empty"),
        ("true | sfmend", "empty"),
        ("sfmend in.rsf", "goes on stdin"),
        ("sfmendsynth | sfmendspitz", "manual"),
        ("sfmend < in.rsf par=zero.rsf", "not text"),
        ("sfmendpocs < in.rsf niter=-1", "niter=-1"),
        ("sfmendpocs < in.rsf ref=short.rsf curve=c.rsf", "ref has n1=40"),
        ("sfmendseislet < in.rsf", "dip= is missing"),
        ("sfmendseislet < in.rsf dip=short.rsf", "dip has n1=40"),
        ("sfmendthresh < in.rsf", "either keep="),
    ],
)
def test_a_fault_is_one_line_and_status_one(sh, command, cause):
    gather = decimated(planes())[0]
    sh.put("in.rsf", gather)
    sh.put("zero.rsf", 0 * gather)
    sh.put("complex.rsf", 1j * gather)
    sh.put("short.rsf", np.ones(40))
    gather.ravel()[:-1].tofile(sh.folder / "bin")
    headers = {
        "cut": "n2=41 in=bin",
        "huge": "n2=99999999999 in=bin",
        "absurd": "n2=99999999999 n3=99999999999 in=bin",
        "piped": "n2=100 n3=9999999 in=stdin\n\f\f\4data",
        "folder": "in=.",
    }
    for name, keys in headers.items():
        (sh.folder / f"{name}.rsf").write_text(f"n1=160 data_format=native_float {keys}")
    before = {name: (sh.folder / name).read_bytes() for name in sh.names()}

    (line,) = sh(f"{command} > out.rsf", status=1).stderr.splitlines()
    assert line.startswith(f"{command.split('| ')[-1].split()[0]}: ")
    assert cause in line
    after = {name: (sh.folder / name).read_bytes() for name in sh.names()}
    assert after == {**before, "out.rsf": b""}


def test_programs_without_kernels_import_nothing_heavy(sh):
    sh.put("in.rsf", planes())
    for command in "sfmendthresh keep=8 < in.rsf", "sfmend", "sfmendplot":
        imports = sh(command, PYTHONPROFILEIMPORTTIME="1").stderr
        assert "numpy" in imports
        assert not any(name in imports for name in ("llvmlite", "matplotlib", "scipy", "tqdm"))

"""Where a program's samples go, and what its header says."""

import os
import re
import socket

import numpy as np
import pytest

from seismend.io.rsf.datapath import scratch_path

COPY = "sfmendthresh value=0"
VALUES = np.arange(1, 13, dtype="f4").reshape(3, 4)


@pytest.fixture(autouse=True)
def source(sh):
    sh.put("in.rsf", VALUES, d1=0.004, label1="Two-way time")
    for name in "abcd":
        (sh.folder / name).mkdir()


@pytest.mark.parametrize("tail", ["out=ignored | cat >", "out=stdout >", "--out=stdout >"])
def test_packed(sh, tail):
    sh(f"{COPY} < in.rsf {tail} o.rsf")
    raw = (sh.folder / "o.rsf").read_bytes()
    assert raw.endswith(b'\tin="stdin"\n\n\x0c\x0c\x04' + VALUES.tobytes())
    assert sh.names() == [*"abcd", "in.rsf", "o.rsf"]


@pytest.mark.parametrize(
    ("arguments", "binary"),
    [
        ("", "./o.rsf@"),
        ("--out=a/x", "a/x"),
        ("out=a/y --out=a/x", "a/y"),
        ("datapath=p", "po.rsf@"),
    ],
)
def test_header_plus_binary(sh, arguments, binary):
    sh(f"{COPY} < in.rsf {arguments} > o.rsf")
    assert (sh.folder / binary).read_bytes() == VALUES.tobytes()
    assert sh.header("o.rsf")["in"] == binary


def test_a_header_elsewhere_gets_a_fresh_binary(sh):
    sh(f"{COPY} < in.rsf > a/o.rsf", DATAPATH="b/")
    assert re.fullmatch(r"b/sfmendthresh\w{6}", sh.header("a/o.rsf")["in"])
    sh(f"cd c && {COPY} < ../in.rsf > ../a/o.rsf")  # it would not move with the working directory
    assert re.fullmatch(rf"{sh.folder}/c/sfmendthresh\w{{6}}", sh.header("a/o.rsf")["in"])


def test_a_moved_or_copied_folder_has_its_own_samples(sh):
    sh(f"cd a && {COPY} < ../in.rsf > o.rsf && cd .. && mv a moved && cp -r moved copy")
    sh(f"cd copy && sfmendthresh value=1 < ../in.rsf > o.rsf && {COPY} < ../moved/o.rsf > p.rsf")
    np.testing.assert_array_equal(sh.get("moved/o.rsf"), VALUES)
    np.testing.assert_array_equal(sh.get("copy/o.rsf"), VALUES - 1)
    np.testing.assert_array_equal(sh.get("copy/p.rsf"), VALUES)


def test_sfrm_in_a_copied_folder_spares_the_original(madagascar):
    sh = madagascar
    sh(f"cd a && {COPY} < ../in.rsf > o.rsf && cp -r . ../copy && cd ../copy && sfrm o.rsf")
    assert not list((sh.folder / "copy").iterdir())
    np.testing.assert_array_equal(sh.get("a/o.rsf"), VALUES)


def test_order_of_the_scratch_paths(sh, monkeypatch):
    monkeypatch.chdir(sh.folder)
    monkeypatch.setenv("HOME", str(sh.folder / "a"))
    monkeypatch.delenv("TMPDATAPATH", raising=False)
    found = [scratch_path(None, "d/")]
    (sh.folder / "a/.tmpdatapath").write_text("tmpdatapath=a/\n")
    found.append(scratch_path(None, "d/"))
    monkeypatch.setenv("TMPDATAPATH", "b/")
    found.append(scratch_path(None, "d/"))
    (sh.folder / ".tmpdatapath").write_text("tmpdatapath=c/\n")
    assert [*found, scratch_path(None, "d/"), scratch_path("./", "d/")] == [
        f"{name}/" for name in "dabc."
    ]


def test_dev_null_leaves_nothing(sh):
    sh(f"{COPY} < in.rsf > /dev/null")
    assert sh.names() == [*"abcd", "in.rsf"]


def test_order_of_the_data_paths(sh):
    def folder(arguments="", **env):
        sh(f"{COPY} < in.rsf {arguments} > o.rsf", HOME=str(sh.folder / "a"), **env)
        return os.path.dirname(sh.header("o.rsf")["in"]) or "."

    (sh.folder / "a/.datapath").write_text("datapath=a/\nelsewhere datapath=d/\n")
    assert (folder(), folder(DATAPATH=""), folder(DATAPATH="b/")) == ("a", ".", "b")
    (sh.folder / ".datapath").write_text(f"datapath=d/\n{socket.gethostname()} datapath=c/\n")
    assert (folder(DATAPATH="b/"), folder("datapath=d/")) == ("c", "d")


def test_history_is_copied_and_extended(sh):
    before = b"old history\nn1=4 n2=3 label1=D\xe9port data_format=xdr_int in=bin\n"
    (sh.folder / "x.rsf").write_bytes(before)
    VALUES.astype(">i4").tofile(sh.folder / "bin")
    sh(f"cat x.rsf | {COPY} > o.rsf")
    after = (sh.folder / "o.rsf").read_bytes()
    assert after.startswith(before)
    block = rb"\n[^\t=]+\tsfmendthresh\t[^\t]+:\t\S+@\S+\t.+\n\n"
    block += b'\tdata_format="native_float"\n\tesize=4\n'
    assert re.match(block, after[len(before) :])
    np.testing.assert_array_equal(sh.get("o.rsf"), VALUES)


def test_dry_run_writes_the_header_and_an_empty_binary(sh):
    sh("sfmend < in.rsf ratio=3 --dryrun=y > o.rsf")
    assert (sh.folder / "o.rsf@").read_bytes() == b""
    assert "\tn2=7\n" in (sh.folder / "o.rsf").read_text()


def test_named_outputs_follow_the_same_rules_but_ignore_out(sh):
    sh("sfmendsample < in.rsf maskout=m.rsf out=stdout > o.rsf", DATAPATH="b/")
    assert np.fromfile(sh.folder / "b/m.rsf@", "i4").tolist() == [1, 0, 1]
    assert sh.header("m.rsf").shape == (1, 3)


def test_an_input_is_never_overwritten(sh):
    sh(f"cd a && {COPY} < ../in.rsf datapath=../ > o.rsf")
    for command in f"{COPY} < a/o.rsf > o.rsf", "sfmendsample < a/o.rsf maskout=a/o.rsf > p.rsf":
        assert "would overwrite" in sh(command, status=1).stderr
    np.testing.assert_array_equal(sh.get("a/o.rsf"), VALUES)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_leaves_no_finished_output(sh):
    done = sh("sfmendsample < in.rsf maskout=m.rsf out=/dev/full > o.rsf", status=1)
    assert "No space left" in done.stderr
    assert sh.names() == [*"abcd", "in.rsf", "o.rsf"]
    assert (sh.folder / "o.rsf").read_bytes() == b""


def test_a_closed_pipe_ends_quietly(sh):
    command = "sfmendsynth model=shot | head -c 1 > /dev/null"
    assert sh(command, status=141, PYTHONUNBUFFERED="1").stderr == ""

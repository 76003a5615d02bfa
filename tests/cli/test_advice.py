"""Odd inputs and places: the run works, or its message names the true cause."""

import os
import tempfile

import numpy as np
import pytest

import seismend
from seismend import SeismendError
from seismend.io.rsf.datapath import scratch_path
from seismend.io.rsf.writer import Target
from support.surveys import earth, line, write

GATHER = earth(np.zeros(12), 10.0 * np.arange(12), 40)


def test_packed_samples_without_their_mark(tmp_path):
    (tmp_path / "in.rsf").write_bytes(b'n1=40 n2=12 in="stdin"\n' + GATHER.tobytes())
    with pytest.raises(SeismendError, match="without the mark between them"):
        seismend.read_rsf(tmp_path / "in.rsf")


def test_time_on_axis_2(sh):
    sh.put("in.rsf", GATHER.T, unit1="m", unit2="s", d2=0.004)
    assert "exchange the two with sftransp" in sh("sfmend < in.rsf > out.rsf").stderr


def test_a_ratio_on_an_axis_of_one_trace(sh):
    sh.put("in.rsf", GATHER[:, None])
    said = sh("sfmend < in.rsf ratio=2 > out.rsf").stderr
    assert "axis 2 has one trace" in said
    assert "give ratio=2 " not in said


def test_stdout_needs_no_folder_that_can_be_written(tmp_path, monkeypatch):
    """Root may write anywhere, so the system is made to deny it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TMPDATAPATH", raising=False)
    system = tempfile.gettempdir()
    monkeypatch.setattr(os, "access", lambda path, mode: os.path.abspath(path) == system)
    assert scratch_path(None, "./") == system
    with pytest.raises(SeismendError):
        Target("out.sgy", None).check()
    Target("-", None).check()


def test_a_checkpoint_of_groups_makes_its_parent_folder(tmp_path):
    ends = line(4, 10)
    survey = write(tmp_path / "in.sgy", *ends, earth(*ends), np.arange(40) != 15)
    survey.mend(effort="quick", by="file", checkpoint=tmp_path / "runs" / "first")
    assert (tmp_path / "runs" / "first" / "file_1" / "checkpoint.json").is_file()
